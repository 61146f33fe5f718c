"""The holes of a spacetime that have a horizon, laid out on a box."""

import math
from typing import Any

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.ranges import Intervals, every_scale, intervals_where
from surrogate.core.types import Array
from surrogate.spacetimes.curves.shadow import extent
from surrogate.spacetimes.horizon import FASTEST_SPIN, fastest_spins, horizon
from surrogate.spacetimes.metric import member
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.view import FROM_AFAR, View

_ANY_SPIN = np.linspace(0, FASTEST_SPIN, 16)


@kernel
def _have_horizons(family: Any, spins: Array, qs: Array) -> Array:
    """At any of the spins."""
    found = np.zeros(len(qs), np.bool_)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        for spin in spins:
            found[k] = found[k] or horizon(metric, spin) >= 0
    return found


def fastest(spacetime: Spacetime, qs: Array) -> Array:
    """The largest spin with a horizon at each q; NaN if none has one."""
    distinct, which = np.unique(qs, return_inverse=True)
    return fastest_spins(spacetime.metric, distinct)[which].reshape(np.shape(qs))


def spins_at(spacetime: Spacetime, steps: Array, qs: Array) -> Array:
    """From steps in (0, 1), which crowd toward the largest spin, where shadows change fastest."""
    return np.nan_to_num(fastest(spacetime, qs)) * np.sin(math.pi / 2 * steps)


def with_horizon(family: Spacetime, spin: float | None, view: View = FROM_AFAR) -> Intervals:
    """The values of q that have one at this spin, or at any."""
    assert family.q_range
    spins = _ANY_SPIN if spin is None else np.array([spin])

    def holds(qs: Array) -> Array:
        if spin == 0:
            return np.isfinite(extent(family, 0.0, 0.0, qs, view).horizon)
        return _have_horizons(family.metric, spins, qs)

    return intervals_where(holds, every_scale(*family.q_range, 401))
