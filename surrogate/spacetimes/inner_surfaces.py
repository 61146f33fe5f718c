"""The inner horizon and the ergosurface of any `Metric`.

The inner horizon is the next root of Delta inside the outer one. Nothing can stand still where
g_tt > 0, so the ergoregion ends at the outermost root of Delta - a² sin²θ.
"""

import math

import numpy as np

from surrogate.core.jit import kernel, no_alloc
from surrogate.core.newton import bisection
from surrogate.core.types import Array
from surrogate.spacetimes.metric import Metric, member, potentials, sphere
from surrogate.spacetimes.radii import FINE, MEDIUM

_ROOT = 1e-7  # a Delta that changes its sign while it is larger has a pole or an edge there
_DOUBLE_ROOT = 1e-6  # a slope of Delta at the horizon; rounding alone gives a tenth of it


@no_alloc
def _is_above(r: float, metric: Metric, spin: float, level: float) -> bool:
    return potentials(metric, spin, r)[1][0] > level


_last_above = bisection(_is_above)


@no_alloc
def _inner_horizon(metric: Metric, spin: float, outer: float) -> float:
    delta, slope, _ = potentials(metric, spin, outer)[1]
    if not abs(delta) < _ROOT:  # as in isotropic coordinates, which do not reach inside
        return math.nan
    if slope < _DOUBLE_ROOT:
        return outer
    for r in FINE if metric.is_rough else MEDIUM:
        if r >= outer:
            continue
        delta = potentials(metric, spin, r)[1][0]
        if math.isnan(delta) or not sphere(metric, spin, r)[0] + spin * spin > 0:
            break
        if delta > 0:
            root = _last_above((metric, spin, 0.0), r, outer, 0.0)
            is_root = potentials(metric, spin, root)[1][0] < _ROOT
            return root if is_root and sphere(metric, spin, root)[0] > 0 else math.nan
        outer = r
    return math.nan


@kernel
def inner_horizons(family: Metric, spins: Array, qs: Array, horizons: Array) -> Array:
    """For holes whose outer horizons are known; NaN where a singularity comes first."""
    out = np.empty(len(spins))
    for k in range(len(spins)):
        out[k] = _inner_horizon(member(family, qs[k]), spins[k], horizons[k])
    return out


@no_alloc
def _ergosurface(metric: Metric, spin: float, sine: float, horizon: float) -> float:
    level, outer = (spin * sine) ** 2, math.nan
    if level == 0:
        return horizon
    for place in FINE if metric.is_rough else MEDIUM:
        r = max(place, horizon)
        delta = potentials(metric, spin, r)[1][0]
        if delta <= level or r == horizon:
            return _last_above((metric, spin, level), outer, r, 0.0)
        outer = r
    return math.nan


@kernel
def ergosurfaces(family: Metric, spins: Array, sines: Array, qs: Array, horizons: Array) -> Array:
    """The radius of each hole's outer one, at the polar angle with this sine."""
    out = np.empty(len(spins))
    for k in range(len(spins)):
        out[k] = _ergosurface(member(family, qs[k]), spins[k], sines[k], horizons[k])
    return out
