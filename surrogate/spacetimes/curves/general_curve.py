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

from surrogate.core.jit import inlined, kernel, no_alloc, no_alloc_inlined, reduction
from surrogate.core.newton import bracketed_newton
from surrogate.core.types import Array
from surrogate.spacetimes.curves.capture import RIVAL, barrier
from surrogate.spacetimes.curves.kerr_curve import from_parts
from surrogate.spacetimes.formulas.tables import OUTERMOST
from surrogate.spacetimes.horizon import horizon
from surrogate.spacetimes.metric import Metric, potentials

to_fixed_tuple: Any = ndarray.to_fixed_tuple
TERMS = 24
_ANGLES = math.pi * (np.arange(TERMS) + 0.5) / TERMS
_NODES = np.cos(_ANGLES)
_TO_CHEBYSHEV = np.cos(np.outer(np.arange(TERMS), _ANGLES)) * (2 / TERMS)
_TO_CHEBYSHEV[0] /= 2
_TO_POWERS = np.array(
    [np.r_[chebyshev.cheb2poly(row), np.zeros(TERMS)][:TERMS] for row in np.eye(TERMS)]
).T.copy()
# From a function's values at the nodes to its integral from y = -1 to each.
_TO_INTEGRAL = chebyshev.chebvander(_NODES, TERMS) @ chebyshev.chebint(_TO_CHEBYSHEV, lbnd=-1)
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(7)
_CLOSE = 0.14  # of r0 - horizon + 1/2; for a sin i below it, N is integrated and not subtracted
# Where other orbits are sought, as shares of the way to the horizon and to the outermost radius.
_INWARD = 1 - np.linspace(0.95, 0.05, 12) ** 2
_OUTWARD = np.geomspace(0.004, 1, 12)
_FINE_OUTWARD = np.geomspace(0.004, 1, 1000)
_EXTREMAL = 1e-4  # M between the horizon and the first orbit, where rounding hides the slope
_SLOW = 1e-3  # a sin i, above which orbits may touch an extremal horizon
_DOUBLE_ROOT = 1e-5  # Delta' at a horizon that counts as extremal
_ROUGHLY = 1e-5  # a sin i, above which subtracting still finds where to start integrating
_UNRESOLVED = 3e-9  # a last Chebyshev term above this share of the first spoils the ninth digit


class GeneralCurve(NamedTuple):
    """Polynomials in y = 2 sin²(t/2) - 1, lowest power first. `span` is NaN if it failed."""

    r_left: float
    stretch: float  # dr/du = a sin i
    span: float  # u1 - u0
    x: tuple  # Delta'
    x_alpha: tuple
    g: tuple


@no_alloc_inlined
def _n_of(p: tuple, delta: tuple) -> tuple[float, float]:
    """N and N'."""
    n = p[0] * delta[1] - 2 * delta[0] * p[1]
    return n, p[0] * delta[2] - p[1] * delta[1] - 2 * delta[0] * p[2]


@no_alloc_inlined
def _n(metric: Metric, spin: float, r: float) -> tuple[float, float]:
    return _n_of(*potentials(metric, spin, r))


@no_alloc_inlined
def _polar_step(r: float, metric: Metric, spin: float) -> tuple:
    n, slope = _n(metric, spin, r)
    return n > 0, -n / slope, abs(n) < 1e-9 * abs(slope * r)


_polar_root = bracketed_newton(_polar_step)


@no_alloc
def _polar_orbit(metric: Metric, spin: float, r_h: float) -> float:
    """r0, or NaN."""
    inner, outer = r_h, 2 * r_h + 2
    while _n(metric, spin, outer)[0] > 0:
        inner, outer = outer, 1.5 * outer
    r, is_found = _polar_root((metric, spin), inner + 0.6 * (outer - inner), inner, outer)
    return r if is_found else math.nan


@no_alloc_inlined
def _squared(p: tuple, delta: tuple, e: float, x_alpha: float) -> float:
    """Delta'² beta². Its terms that are negative make a square."""
    return 4 * delta[0] * p[1] * p[1] - (x_alpha + e * delta[1]) ** 2


@no_alloc
def _x_alpha(metric: Metric, spin: float, e: float, r0: float, u: float) -> float:
    """Delta' alpha, as the integral of N'."""
    total = 0.0
    for k in range(len(_GAUSS_NODES)):
        r = r0 + e * u * (1 + _GAUSS_NODES[k]) / 2
        total -= u * _GAUSS_WEIGHTS[k] / 2 * _n(metric, spin, r)[1]
    return total


@no_alloc_inlined
def _axis_step(u: float, metric: Metric, spin: float, e: float, r0: float, is_close: bool) -> tuple:
    p, delta = potentials(metric, spin, r0 + e * u)
    n, dn = _n_of(p, delta)
    x_alpha = _x_alpha(metric, spin, e, r0, u) if is_close else -n / e
    slope = 4 * e * p[1] * (delta[1] * p[1] + 2 * delta[0] * p[2])
    slope -= 2 * (x_alpha + e * delta[1]) * (e * e * delta[2] - dn)
    value = _squared(p, delta, e, x_alpha)
    return value > 0, -value / slope, abs(value / slope) < 1e-9 * min(abs(delta[1]), 1.0)


_axis_root = bracketed_newton(_axis_step)


@no_alloc
def _axis_crossing(
    metric: Metric, spin: float, e: float, r0: float, is_close: bool, outer: float
) -> float:
    """The root of beta² between u = 0 and `outer`."""
    if math.isnan(r0):
        return math.nan
    u = math.copysign(min(1.6, 0.8 * abs(outer)), outer)
    if e > _ROUGHLY or not is_close:
        u = _axis_root((metric, spin, e, r0, False), u, 0.0, outer)[0]
    return _axis_root((metric, spin, e, r0, True), u, 0.0, outer)[0] if is_close else u


@reduction
def _transform(matrix: Array, source: Array, target: Array) -> None:
    for row in range(len(target)):
        for n in range(TERMS):
            total = 0.0
            for k in range(TERMS):
                total += matrix[n, k] * source[row, k]
            target[row, n] = total


@no_alloc
def _is_edge(
    metric: Metric, spin: float, e: float, r_h: float, r_left: float, depth: float, values: Array
) -> bool:
    """Whether these orbits are all unstable, and no others turn back any ray within their curve."""
    if e > _SLOW and potentials(metric, spin, r_h)[1][1] < _DOUBLE_ROOT:
        return False
    for k in range(1, TERMS):
        if not values[1, k] / values[0, k] < values[1, k - 1] / values[0, k - 1] + 1e-7:
            return False
    outward = _FINE_OUTWARD if metric.is_rough else _OUTWARD
    for side, end, far in ((-1.0, r_left, r_h), (1.0, r_left + depth, OUTERMOST)):
        if abs(far - end) < _EXTREMAL:
            continue
        limit = barrier(metric, spin, e, side, end)[0]
        for share in _INWARD if side < 0 else outward:
            value, slope, _, _ = barrier(metric, spin, e, side, end + share * (far - end))
            if not value < limit * (RIVAL if side * slope > 0 else 1 + 1e-7):
                return False
    return True


@kernel
def general_curve(metric: Metric, spin: float, sin_inclination: float) -> GeneralCurve:
    """Its `span` is NaN if the hole has no horizon."""
    return curve_outside(metric, spin, sin_inclination, horizon(metric, spin))


@kernel
def curve_outside(metric: Metric, spin: float, sin_inclination: float, r_h: float) -> GeneralCurve:
    """The same for a hole whose horizon is known to be at r_h."""
    e, r0 = spin * sin_inclination, _polar_orbit(metric, spin, r_h)
    is_close = e < _CLOSE * (r0 - r_h + 0.5)
    u0 = _axis_crossing(metric, spin, e, r0, is_close, -min(8.0, (r0 - r_h) / max(e, 1e-300)))
    span = _axis_crossing(metric, spin, e, r0, is_close, 8.0) - u0
    values, series = np.empty((3, TERMS)), np.empty((3, TERMS))
    for k in range(TERMS):
        p, delta = potentials(metric, spin, r0 + e * (u0 + span * (1 + _NODES[k]) / 2))
        n, series[0, k] = _n_of(p, delta)
        values[0, k], values[1, k], values[2, k] = delta[1], -n / e, _squared(p, delta, 0.0, 0.0)
    if is_close:
        _transform(_TO_INTEGRAL, series, values[1:2])
        start = _x_alpha(metric, spin, e, r0, u0)
        for k in range(TERMS):
            values[1, k] = start - span / 2 * values[1, k]
    for k in range(TERMS):
        v = span * (1 + _NODES[k]) / 2
        values[2, k] = (values[2, k] - (values[1, k] + e * values[0, k]) ** 2) / (v * (span - v))
    _transform(_TO_CHEBYSHEV, values, series)
    if not abs(series[2, -1]) + abs(series[2, -2]) < _UNRESOLVED * series[2, 0]:
        span = math.nan
    if not _is_edge(metric, spin, e, r_h, r0 + e * u0, e * span, values):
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
