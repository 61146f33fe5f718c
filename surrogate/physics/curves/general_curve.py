"""The critical curve of any `Metric`, in a form that keeps its digits as a -> 0 and i -> 0.

With N = P Delta' - 2 Delta P' and e = a sin i, a spherical photon orbit appears at

    Delta' alpha    = -N / e
    Delta'² beta²   = 4 Delta P'² + 2 N Delta' - (e Delta')² - (Delta' alpha)²

Put r = r0 + e u, where N(r0) = 0. Then N / e is u times the mean of N' from r0 to r, and nothing
is divided by a small number. The second line has roots u0 < 0 < u1, and what is left when they
are divided out is a positive g. As for Kerr, with u = u0 + (u1 - u0) sin²(t/2),

    beta = (u1 - u0) sin(t/2) cos(t/2) sqrt(g) / Delta'

Delta', Delta' alpha and g are smooth even next to an extremal horizon, and are held as polynomials.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe import ndarray
from numpy.polynomial import chebyshev, legendre

from surrogate.physics.curves.capture import RIVAL, barrier
from surrogate.physics.curves.kerr_curve import from_parts
from surrogate.physics.spacetimes.families import TYPED
from surrogate.physics.spacetimes.horizon import horizon
from surrogate.physics.spacetimes.metric import Metric, potentials, with_throat
from surrogate.physics.typed.tables import OUTERMOST
from surrogate.support.jit import inlined, kernel, light, light_inlined, reduction
from surrogate.support.newton import bracketed_newton
from surrogate.support.types import Array

to_fixed_tuple: Any = ndarray.to_fixed_tuple
TERMS = 24
_ANGLES = math.pi * (np.arange(TERMS) + 0.5) / TERMS
_NODES = np.cos(_ANGLES)
_TO_CHEBYSHEV = np.cos(np.outer(np.arange(TERMS), _ANGLES)) * (2 / TERMS)
_TO_CHEBYSHEV[0] /= 2
_TO_POWERS = np.array(
    [np.r_[chebyshev.cheb2poly(row), np.zeros(TERMS)][:TERMS] for row in np.eye(TERMS)]
).T.copy()
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(7)
_CLOSE = 0.35  # of r0 - throat + 1/2; within it, N is integrated and not subtracted
# Where other orbits are sought, as shares of the way to the horizon and to the outermost radius.
_INWARD, _OUTWARD = 1 - np.linspace(0.95, 0.05, 12) ** 2, np.geomspace(0.004, 1, 12)
_FINE_OUTWARD = np.geomspace(0.004, 1, 1000)
_EXTREMAL = 1e-4  # M between the horizon and the first orbit, where rounding hides the slope
_SLOW, _DOUBLE_ROOT = 1e-3, 1e-5  # a sin i, and Delta' at a horizon that orbits may then touch
_FAST = 0.02  # a sin i, above which subtracting loses under two digits
_UNRESOLVED = 3e-9  # a last Chebyshev term above this share of the first spoils the ninth digit


class GeneralCurve(NamedTuple):
    """Polynomials in y = 2 sin²(t/2) - 1, lowest power first. `span` is NaN if it failed."""

    r_left: float
    stretch: float  # dr/du = a sin i
    span: float  # u1 - u0
    x: tuple  # Delta'
    x_alpha: tuple
    g: tuple


@light_inlined
def _n(metric: Metric, spin: float, r: float) -> tuple[float, float]:
    """N and N'."""
    (p, dp, ddp), (delta, ddelta, dddelta) = potentials(metric, spin, r)
    return p * ddelta - 2 * delta * dp, p * dddelta - dp * ddelta - 2 * delta * ddp


@light_inlined
def _polar_step(r: float, metric: Metric, spin: float) -> tuple:
    n, slope = _n(metric, spin, r)
    return n > 0, -n / slope, abs(n) < 1e-9 * abs(slope * r)


_polar_root = bracketed_newton(_polar_step)


@light
def _polar_orbit(metric: Metric, spin: float) -> float:
    """r0, or NaN."""
    inner, outer = metric.throat, 2 * metric.throat + 2
    while _n(metric, spin, outer)[0] > 0:
        inner, outer = outer, 1.5 * outer
    r, is_found = _polar_root((metric, spin), inner + 0.6 * (outer - inner), inner, outer)
    return r if is_found else math.nan


@light
def _orbit(metric: Metric, spin: float, e: float, r0: float, close: float, u: float) -> tuple:
    """Delta', Delta' alpha, Delta'² beta², and the last one's derivative by u."""
    (p, dp, ddp), (delta, x, dx) = potentials(metric, spin, r0 + e * u)
    dn = p * dx - dp * x - 2 * delta * ddp
    if abs(e * u) < close:
        x_alpha = 0.0
        for k in range(len(_GAUSS_NODES)):
            r = r0 + e * u * (1 + _GAUSS_NODES[k]) / 2
            x_alpha -= u * _GAUSS_WEIGHTS[k] / 2 * _n(metric, spin, r)[1]
    else:
        x_alpha = (2 * delta * dp - p * x) / e
    across = x_alpha + e * x  # the terms of Delta'² beta² that are negative make a square
    slope = e * (4 * x * dp * dp + 8 * delta * dp * ddp) - 2 * across * (e * e * dx - dn)
    return x, x_alpha, 4 * delta * dp * dp - across * across, slope


@light_inlined
def _axis_step(u: float, metric: Metric, spin: float, e: float, r0: float, close: float) -> tuple:
    x, _, value, slope = _orbit(metric, spin, e, r0, close, u)
    return value > 0, -value / slope, abs(value / slope) < 1e-9 * min(abs(x), 1.0)


_axis_root = bracketed_newton(_axis_step)


@light
def _axis_crossing(
    metric: Metric, spin: float, e: float, r0: float, close: float, side: float
) -> float:
    """The root of beta² on one side of u = 0."""
    if math.isnan(r0):
        return math.nan
    outer = 8.0 if side > 0 else -min(8.0, (r0 - metric.throat) / max(e, 1e-300))
    guess = side * min(1.6, 0.8 * abs(outer))
    return _axis_root((metric, spin, e, r0, close), guess, 0.0, outer)[0]


@reduction
def _transform(matrix: Array, source: Array, target: Array) -> None:
    for row in range(3):
        for n in range(TERMS):
            total = 0.0
            for k in range(TERMS):
                total += matrix[n, k] * source[row, k]
            target[row, n] = total


@light
def _is_edge(
    metric: Metric, spin: float, e: float, r_left: float, depth: float, values: Array
) -> bool:
    """Whether these orbits are all unstable, and no others turn back any ray within their curve."""
    if e > _SLOW and potentials(metric, spin, metric.throat)[1][1] < _DOUBLE_ROOT:
        return False
    for k in range(1, TERMS):
        if not values[1, k] / values[0, k] < values[1, k - 1] / values[0, k - 1] + 1e-7:
            return False
    outward = _FINE_OUTWARD if metric.is_rough else _OUTWARD
    for side, end, far in ((-1.0, r_left, metric.throat), (1.0, r_left + depth, OUTERMOST)):
        if abs(far - end) < _EXTREMAL:
            continue
        limit = barrier(metric, spin, e, side, end)[0]
        for share in _INWARD if side < 0 else outward:
            value, slope, _, _ = barrier(metric, spin, e, side, end + share * (far - end))
            if not value < limit * (RIVAL if side * slope > 0 else 1 + 1e-7):
                return False
    return True


@kernel
def general_curve(
    metric: Metric, share: float, sin_inclination: float, quick: bool
) -> GeneralCurve:
    """The curve for the spin `share` times the metric's `spin_limit`.

    A `quick` one is good to 1e-10, and lacks the further digits that inverting z needs.
    """
    spin = share * metric.spin_limit
    e = spin * sin_inclination
    if metric.family == TYPED and metric.throat == 0:  # else the caller has found the horizon
        metric = with_throat(metric, horizon(metric, spin))
    r0 = _polar_orbit(metric, spin)
    close = 0.0 if quick and e > _FAST else _CLOSE * (r0 - metric.throat + 0.5) / 2
    u0 = _axis_crossing(metric, spin, e, r0, close, -1.0)
    span = _axis_crossing(metric, spin, e, r0, close, 1.0) - u0
    values, series = np.empty((3, TERMS)), np.empty((3, TERMS))
    for k in range(TERMS):
        v = span * (1 + _NODES[k]) / 2
        values[0, k], values[1, k], squared, _ = _orbit(metric, spin, e, r0, close, u0 + v)
        values[2, k] = squared / (v * (span - v))
    _transform(_TO_CHEBYSHEV, values, series)
    if not abs(series[2, -1]) + abs(series[2, -2]) < _UNRESOLVED * series[2, 0]:
        span = math.nan
    if metric.family == TYPED and not _is_edge(metric, spin, e, r0 + e * u0, e * span, values):
        span = math.nan
    _transform(_TO_POWERS, series, values)
    x, x_alpha = to_fixed_tuple(values[0], TERMS), to_fixed_tuple(values[1], TERMS)
    return GeneralCurve(r0 + e * u0, e, span, x, x_alpha, to_fixed_tuple(values[2], TERMS))


@inlined
def _six_terms(c: tuple, y: float, value: float, slope: float) -> tuple[float, float]:
    """Horner's rule with its derivative, written out so that a loop over points vectorises."""
    value, slope = c[5] + y * value, value + y * slope
    value, slope = c[4] + y * value, value + y * slope
    value, slope = c[3] + y * value, value + y * slope
    value, slope = c[2] + y * value, value + y * slope
    value, slope = c[1] + y * value, value + y * slope
    return c[0] + y * value, value + y * slope


@inlined
def _polynomial(c: tuple, y: float, dy_dv: float) -> tuple[float, float]:
    value, slope = _six_terms(c[18:24], y, 0.0, 0.0)
    value, slope = _six_terms(c[12:18], y, value, slope)
    value, slope = _six_terms(c[6:12], y, value, slope)
    value, slope = _six_terms(c[0:6], y, value, slope)
    return value, slope * dy_dv


@inlined
def general_point(curve: GeneralCurve, sine: float, cosine: float) -> tuple:
    """alpha, beta and their derivatives by t, given the sine and cosine of t/2."""
    y, dy_dv = 2 * sine * sine - 1, 2 / curve.span
    x, m = _polynomial(curve.x, y, dy_dv), _polynomial(curve.x_alpha, y, dy_dv)
    g, dg = _polynomial(curve.g, y, dy_dv)
    return from_parts(curve.span, sine, cosine, x, m, (max(g, 1e-30), dg))
