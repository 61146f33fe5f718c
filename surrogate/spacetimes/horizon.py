"""The outer horizon of any `Metric`: the outermost root of Delta, if that is one."""

import math

import numpy as np

from surrogate.core.jit import kernel, no_alloc, no_alloc_inlined
from surrogate.core.newton import bisection, bracketed_newton
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.tables import OUTERMOST
from surrogate.spacetimes.metric import Metric, dip, member, potentials, sphere
from surrogate.spacetimes.radii import COARSE, FINE
from surrogate.spacetimes.surface import Surface, surface

FASTEST_SPIN = 3.0  # where some metrics have a horizon at every spin, searches stop here
_TOUCHING = 1e-13  # a dip of Delta to here is a double root


@no_alloc_inlined
def _root_step(r: float, metric: Metric, spin: float) -> tuple:
    p, (delta, slope, _) = potentials(metric, spin, r)
    is_inside = not delta > 0 or math.isnan(p[0])
    return is_inside, -delta / slope, abs(delta / slope) < 1e-14 * r and abs(delta) < 1e-6


_root_radius = bracketed_newton(_root_step)


@no_alloc
def _root(metric: Metric, spin: float, inner: float, outer: float) -> float:
    """Where Delta stops being positive; NaN if that is at a pole, or where a formula ends."""
    r = _root_radius((metric, spin), outer, inner, outer)[0]
    return math.nan if potentials(metric, spin, r)[1][0] >= 1e-7 else r


@no_alloc
def _outermost_root(metric: Metric, spin: float, radii: Array) -> float:
    outer, rising = math.nan, True
    for r in radii:
        p, (delta, slope, _) = potentials(metric, spin, r)
        if math.isnan(outer) and math.isnan(delta + p[0]) and r > OUTERMOST:
            continue  # a sampled function may have no value so far out
        if not delta > 0 or math.isnan(p[0]):
            return _root(metric, spin, r, outer)
        if rising and slope < 0 and r < outer:
            lowest = dip(metric, spin, r, outer)
            depth = potentials(metric, spin, lowest)[1][0]
            if depth < _TOUCHING:
                return lowest if depth >= 0 else _root(metric, spin, lowest, outer)
        outer, rising = r, slope >= 0
    return math.nan


@no_alloc
def horizon(metric: Metric, spin: float) -> float:
    """NaN if there is none, or if the metric is singular outside it.

    A spun-up metric has one only if it has one with no spin: a spin makes no throat a horizon.
    """
    radii = FINE if metric.is_rough else COARSE
    if not metric.is_spun_up:
        return _outermost_root(metric, spin, radii)
    kind, static = surface(metric, radii, math.inf)
    if kind != Surface.HORIZON:
        return math.nan
    if spin == 0:
        return static
    r = _outermost_root(metric, spin, radii)
    return r if sphere(metric, spin, r)[0] > 0 else math.nan


@kernel
def horizons(metric: Metric, spins: Array) -> Array:
    """For each spin."""
    return np.array([horizon(metric, spin) for spin in spins])


@no_alloc
def _has_horizon(spin: float, metric: Metric) -> bool:
    return horizon(metric, spin) > 0


_last_with_horizon = bisection(_has_horizon)


@kernel
def fastest_spins(family: Metric, qs: Array) -> Array:
    """For each q, the largest spin that has a horizon, up to FASTEST_SPIN; NaN if none has."""
    out = np.full(len(qs), math.nan)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        high = FASTEST_SPIN
        for low in np.linspace(FASTEST_SPIN, 0, 16):
            if horizon(metric, low) > 0:
                out[k] = _last_with_horizon((metric,), low, high, 1e-13)
                break
            high = low
    return out
