"""Spacetimes whose radial potential is (P - a xi)² - Delta (eta + (xi - a)²), as Kerr's is.

A typed metric is a program for P and Delta. The built-in families, which run faster, have

    P = r (r + shift) + a²        Delta = P - 2 mu(r),  with mu = r m(r)

    kerr-newman   m = 1 - q² / 2r                 kerr-sen   m = 1, shift = q²
    bardeen       m = (r² / (r² + q²))^(3/2)      hayward    m = r³ / (r³ + q³)
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.physics.spacetimes.families import BARDEEN, HAYWARD, KERR_NEWMAN, KERR_SEN, TYPED
from surrogate.physics.typed.evaluate import quotient, run
from surrogate.support.jit import inlined, kernel, light, light_inlined
from surrogate.support.newton import bracketed_newton
from surrogate.support.types import Array

_DEEPEST_THROAT = 0.022  # M
_NUDGE = 1e-6  # of q, where a formula is 0/0
_OUTSIDE = 37.3  # M; a radius at which any formula should have a value


class Metric(NamedTuple):
    """What compiled code knows of a spacetime. Kerr has formulas of its own, and is None."""

    family: int
    q: float
    program: Array
    static: Array
    tables: Array
    """These three are a typed metric's, as in `Formula`, and else empty."""
    is_spun_up: bool
    """As in `Formula`."""
    is_rough: bool
    """Whether it has narrow features, so that searches must take small steps in r."""
    limits: Array
    """For a typed family: (2, n) values of q, and the squares of their `spin_limit`."""
    throat: float
    """Where a built-in family's Delta is least. The outer horizon lies at or beyond it."""
    spin_limit: float
    """The unit of the spin: the largest with a horizon and a smooth curve; NaN if none has."""


@light_inlined
def _mu(metric: Metric, r: float) -> tuple[float, float, float]:
    """r m(r) and its first two derivatives."""
    q = metric.q
    if metric.family == KERR_NEWMAN:
        return r - q * q / 2, 1.0, 0.0
    if metric.family == BARDEEN:
        inner = q * q / (r * r + q * q)
        m = (1 - inner) * math.sqrt(1 - inner)
        return r * m, m * (1 + 3 * inner), 3 * m * inner * (5 * inner - 1) / r
    if metric.family == HAYWARD:
        inner = q**3 / (r**3 + q**3)
        m = 1 - inner
        return r * m, m * (1 + 3 * inner), 6 * m * inner * (3 * inner - 1) / r
    return r, 1.0, 0.0


@light_inlined
def potentials(metric: Metric, spin: float, r: float) -> tuple[tuple, tuple]:
    """P and Delta, each with its first two derivatives."""
    if metric.family == TYPED:
        return run(metric.program, metric.tables, metric.q, spin, r)
    shift = metric.q * metric.q if metric.family == KERR_SEN else 0.0
    p, dp = r * (r + shift) + spin * spin, 2 * r + shift
    mu, dmu, ddmu = _mu(metric, r)
    return (p, dp, 2.0), (p - 2 * mu, dp - 2 * dmu, 2 - 2 * ddmu)


@light_inlined
def sphere(metric: Metric, spin: float, r: float) -> tuple:
    """h, which is Sigma on the equator, with its first two derivatives."""
    if metric.family == TYPED:
        return run(metric.static, metric.tables, metric.q, spin, r)[1]
    return potentials(metric, 0.0, r)[0]


@light_inlined
def squared_lapse(metric: Metric, r: float) -> tuple:
    """f of the metric with no spin, with its first two derivatives."""
    if metric.family == TYPED:
        return run(metric.static, metric.tables, metric.q, 0.0, r)[0]
    p, delta = potentials(metric, 0.0, r)
    return quotient(delta, p)


@light_inlined
def is_defined(metric: Metric, spin: float) -> bool:
    """Whether the formulas have values at this q, outside any usual horizon."""
    p, delta = potentials(metric, spin, _OUTSIDE)
    return math.isfinite(p[0] + delta[0])


@inlined
def _changed(metric: Metric, q: float, throat: float, limit: float) -> Metric:
    formulas = metric.program, metric.static, metric.tables, metric.is_spun_up, metric.is_rough
    return Metric(metric.family, q, *formulas, metric.limits, throat, limit)


@inlined
def with_throat(metric: Metric, throat: float) -> Metric:
    """A typed metric with a radius inside which no orbit is sought, for one spin."""
    return _changed(metric, metric.q, throat, metric.spin_limit)


@light_inlined
def _dip_step(r: float, metric: Metric, spin: float) -> tuple:
    _, slope, bend = potentials(metric, spin, r)[1]
    return not slope > 0, -slope / bend, abs(slope / bend) < 1e-10 * r


_dip_radius = bracketed_newton(_dip_step)


@light
def dip(metric: Metric, spin: float, inner: float, outer: float) -> float:
    """Where Delta is least, between a radius at which it falls and one at which it rises."""
    return _dip_radius((metric, spin), (inner + outer) / 2, inner, outer)[0]


@light
def _throat(metric: Metric) -> float:
    """The outermost minimum of a built-in family's Delta, found by stepping inward."""
    if metric.family == KERR_SEN:
        return 1 - metric.q * metric.q / 2
    outer = 2.0
    while potentials(metric, 0.0, 0.92 * outer)[1][1] > 0:
        if outer <= _DEEPEST_THROAT:
            return outer
        outer *= 0.92
    return dip(metric, 0.0, 0.92 * outer, outer)


@kernel
def member(family: Metric, q: float) -> Metric:
    """The family's metric at q. A typed one with no `limits` keeps its unit of the spin."""
    metric = _changed(family, q, 0.0, family.spin_limit)
    if family.family != TYPED:
        r = _throat(metric)
        depth = -potentials(metric, 0.0, r)[1][0]
        limit = math.sqrt(max(depth, 0.0)) if depth > -1e-14 and r > -1e-14 else math.nan
        return _changed(family, q, r, limit)
    limit, qs = family.spin_limit, family.limits[0]
    if len(qs):
        k = min(max(int(np.searchsorted(qs, q)), 1), len(qs) - 1)
        share = (q - qs[k - 1]) / (qs[k] - qs[k - 1])
        square = (1 - share) * family.limits[1, k - 1] + share * family.limits[1, k]
        limit = math.sqrt(square) if -1e-9 <= share <= 1 + 1e-9 else math.nan
    p, delta = potentials(metric, 0.0, _OUTSIDE)
    return _changed(family, q + _NUDGE if math.isnan(p[0] + delta[0]) else q, 0.0, limit)


@inlined
def with_q(metric: Any, qs: Array, row: int) -> Any:
    """The metric of the same family with the row's own q, if `qs` has any."""
    if metric is None:
        return None
    return member(metric, qs[row]) if len(qs) else metric


@kernel
def spin_limits(metric: Metric, qs: Array) -> Array:
    """The unit of the spin, for each q of the metric's family."""
    out = np.empty(len(qs))
    for k in range(len(qs)):
        out[k] = member(metric, qs[k]).spin_limit
    return out


@kernel
def functions_at(family: Metric, spins: Array, qs: Array, radii: Array) -> Array:
    """(3, 3, holes, n): P, Delta and h with their derivatives, at each hole's row of radii."""
    out = np.empty((3, 3, *radii.shape))
    for k in range(len(radii)):
        metric = member(family, qs[k])
        for n in range(radii.shape[1]):
            p, delta = potentials(metric, spins[k], radii[k, n])
            h = sphere(metric, spins[k], radii[k, n])
            for order in range(3):
                out[0, order, k, n] = p[order]
                out[1, order, k, n] = delta[order]
                out[2, order, k, n] = h[order]
    return out
