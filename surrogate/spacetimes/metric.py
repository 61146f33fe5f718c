"""Spacetimes whose radial potential is (P - a xi)² - Delta (eta + (xi - a)²), as Kerr's is.

A metric is a program for P and Delta, and one for f and h. Spins are in units of M.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import inlined, kernel, no_alloc, no_alloc_inlined
from surrogate.core.newton import bracketed_newton
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.evaluate import run
from surrogate.spacetimes.formulas.native import Native

NUDGE = 1e-6  # of q, where a formula is 0/0
_OUTSIDE = 37.3  # M; a radius at which any formula should have a value


class Metric(NamedTuple):
    """What compiled code knows of a spacetime."""

    q: float
    program: Native
    static: Native
    tables: Array
    is_spun_up: bool
    """These four are as in `Formula`."""
    is_rough: bool
    """Whether it has narrow features, so that searches must take small steps in r."""


@no_alloc_inlined
def potentials(metric: Metric, spin: float, r: float) -> tuple[tuple, tuple]:
    """P and Delta, each with its first two derivatives."""
    return run(metric.program, metric.tables, metric.q, spin, r)


@no_alloc_inlined
def sphere(metric: Metric, spin: float, r: float) -> tuple:
    """h, which is Sigma on the equator, with its first two derivatives."""
    return run(metric.static, metric.tables, metric.q, spin, r)[1]


@no_alloc_inlined
def static_parts(metric: Metric, r: float) -> tuple[tuple, tuple]:
    """f and h of the metric with no spin, each with its first two derivatives."""
    return run(metric.static, metric.tables, metric.q, 0.0, r)


@no_alloc_inlined
def is_defined(metric: Metric, spin: float) -> bool:
    """Whether the formulas have values at this q, outside any usual horizon."""
    p, delta = potentials(metric, spin, _OUTSIDE)
    return math.isfinite(p[0] + delta[0])


@no_alloc_inlined
def _dip_step(r: float, metric: Metric, spin: float) -> tuple:
    _, slope, bend = potentials(metric, spin, r)[1]
    return not slope > 0, -slope / bend, abs(slope / bend) < 1e-10 * r


_dip_radius = bracketed_newton(_dip_step)


@no_alloc
def dip(metric: Metric, spin: float, inner: float, outer: float) -> float:
    """Where Delta is least, between a radius at which it falls and one at which it rises."""
    return _dip_radius((metric, spin), (inner + outer) / 2, inner, outer)[0]


@kernel
def member(family: Metric, q: float) -> Metric:
    """The family's metric at q."""
    p, delta = run(family.program, family.tables, q, 0.0, _OUTSIDE)
    q += NUDGE if math.isnan(p[0] + delta[0]) else 0.0
    programs = family.program, family.static, family.tables
    return Metric(q, *programs, family.is_spun_up, family.is_rough)


@inlined
def with_q(curves: Any, qs: Array, row: int) -> Any:
    """The `Spacetime.curves` of the same family with the row's own q, if `qs` has any."""
    if curves is None:
        return None
    return member(curves, qs[row]) if len(qs) else curves


@kernel
def static_functions_at(family: Metric, qs: Array, radii: Array) -> Array:
    """(3, 3, holes, n): f, g h and h with no spin, each with its derivatives."""
    out = np.empty((3, 3, *radii.shape))
    for k in range(len(radii)):
        metric = member(family, qs[k])
        for n in range(radii.shape[1]):
            f, h = static_parts(metric, radii[k, n])
            gh = potentials(metric, 0.0, radii[k, n])[1]
            for order in range(3):
                out[0, order, k, n] = f[order]
                out[1, order, k, n] = gh[order]
                out[2, order, k, n] = h[order]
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
