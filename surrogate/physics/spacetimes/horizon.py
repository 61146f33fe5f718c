"""The outer horizon of any `Metric`: the outermost root of Delta."""

import math

import numpy as np

from surrogate.physics.spacetimes.families import TYPED
from surrogate.physics.spacetimes.metric import Metric, dip, member, potentials
from surrogate.physics.typed.tables import OUTERMOST
from surrogate.support.jit import kernel, light, light_inlined
from surrogate.support.newton import bracketed_newton
from surrogate.support.types import Array

FASTEST_SPIN = 3.0  # where some metrics have a horizon at every spin, searches stop here
SPIN_SLACK = 1e-12  # a spin this far past a built-in limit is taken to be on it
# The radii that are tried, from the outside in. Two roots between neighbours show as a dip.
_RADII = np.r_[
    np.geomspace(OUTERMOST, 3.1, 9)[:-1],
    np.geomspace(3.1, 0.0201, 40)[:-1],
    np.geomspace(0.0201, 1e-7, 16),
]
_TOUCHING = 1e-13  # a dip of Delta to here is a double root


@light_inlined
def _root_step(r: float, metric: Metric, spin: float) -> tuple:
    p, (delta, slope, _) = potentials(metric, spin, r)
    is_inside = not delta > 0 or math.isnan(p[0])
    return is_inside, -delta / slope, abs(delta / slope) < 1e-14 * r and abs(delta) < 1e-6


_root_radius = bracketed_newton(_root_step)


@light
def _root(metric: Metric, spin: float, inner: float, outer: float) -> float:
    """Where Delta stops being positive; NaN if that is at a pole, or where a formula ends."""
    r = _root_radius((metric, spin), outer, inner, outer)[0]
    return math.nan if potentials(metric, spin, r)[1][0] >= 1e-7 else r


@light
def horizon(metric: Metric, spin: float) -> float:
    """NaN if there is none, or if the metric is singular outside it."""
    if metric.family != TYPED:
        if not spin <= metric.spin_limit + SPIN_SLACK:
            return math.nan
        if spin >= metric.spin_limit:
            return metric.throat
        return _root(metric, spin, metric.throat, 2.5)
    rising = True
    for k in range(len(_RADII)):
        r = _RADII[k]
        p, (delta, slope, _) = potentials(metric, spin, r)
        if not delta > 0 or math.isnan(p[0]):
            return _root(metric, spin, r, _RADII[k - 1]) if k else math.nan
        if k and rising and slope < 0:
            lowest = dip(metric, spin, r, _RADII[k - 1])
            depth = potentials(metric, spin, lowest)[1][0]
            if depth < _TOUCHING:
                return lowest if depth >= 0 else _root(metric, spin, lowest, _RADII[k - 1])
        rising = slope >= 0
    return math.nan


@kernel
def horizons(metric: Metric, spins: Array) -> Array:
    """For each spin."""
    return np.array([horizon(metric, spin) for spin in spins])


@kernel
def fastest_spins(family: Metric, qs: Array) -> Array:
    """For each q, the largest spin that has a horizon, up to FASTEST_SPIN; NaN if none has."""
    out = np.full(len(qs), math.nan)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        if metric.family != TYPED:
            out[k] = metric.spin_limit
            continue
        high = FASTEST_SPIN
        for low in np.linspace(FASTEST_SPIN, 0, 16):
            if horizon(metric, low) > 0:
                while high - low > 1e-13:
                    middle = (low + high) / 2
                    low, high = (middle, high) if horizon(metric, middle) > 0 else (low, middle)
                out[k] = low
                break
            high = low
    return out
