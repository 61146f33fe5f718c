"""The spins over which a metric has a horizon and a smooth shadow at every inclination."""

import math

import numpy as np

from surrogate.core.jit import inlined, kernel
from surrogate.core.newton import bisection
from surrogate.core.ranges import intervals_where
from surrogate.core.types import Array
from surrogate.spacetimes.curves.general_curve import general_curve
from surrogate.spacetimes.horizon import FASTEST_SPIN, fastest_spins
from surrogate.spacetimes.metric import Metric, member

_STEP = 0.1
_NODES = 257
_EXTREMAL = 5e-11  # this close to a vanishing horizon, rounding hides whether the curve is smooth
_MARGIN = 2e-4  # of the squared limit, for the error of interpolating it in q


@inlined
def _is_smooth(spin: float, metric: Metric) -> bool:
    """Edge-on, where every photon orbit is seen."""
    return not math.isnan(general_curve(metric, spin, 1.0).span)


_last_smooth = bisection(_is_smooth)


@kernel
def smooth_limits(family: Metric, qs: Array, precision: float) -> Array:
    """For each q; NaN where not even a = 0 is smooth."""
    out = np.full(len(qs), math.nan)
    for k in range(len(qs)):
        metric, low = member(family, qs[k]), 0.0
        if not _is_smooth(low, metric):
            continue
        while low + _STEP < FASTEST_SPIN and _is_smooth(low + _STEP, metric):
            low += _STEP
        out[k] = _last_smooth((metric,), low, low + _STEP, precision)
    return out


def spin_limit(family: Metric, q: Array) -> float:
    """For one q. Where the curve stays smooth until the horizon vanishes, it is that spin."""
    smooth, fastest = smooth_limits(family, q, 1e-14)[0], fastest_spins(family, q)[0]
    return float(
        math.floor(fastest * 1e12 + 0.2) / 1e12 if abs(fastest - smooth) < _EXTREMAL else smooth
    )


def limit_table(family: Metric, low: float, high: float) -> Array:
    """(2, n): q, and the square of its limit, over the part of this range that has a horizon."""
    found = intervals_where(
        lambda qs: smooth_limits(family, qs, 1.0) >= 0, np.linspace(low, high, 65)
    )
    if not found:
        return np.empty((2, 0))
    qs = np.linspace(found[0][0], found[-1][1], _NODES)
    return np.array([qs, np.nan_to_num(smooth_limits(family, qs, 1e-6)) ** 2 * (1 - _MARGIN)])
