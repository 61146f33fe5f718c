"""The holes of a spacetime that have a horizon, laid out on a box."""

import math
from typing import Any

import numpy as np

from surrogate.physics.spacetimes.horizon import fastest_spins, horizon
from surrogate.physics.spacetimes.metric import member
from surrogate.physics.spacetimes.spacetime import Spacetime
from surrogate.support.jit import kernel
from surrogate.support.ranges import Intervals, intervals_where
from surrogate.support.types import Array


@kernel
def _have_horizons(family: Any, spin: float, qs: Array) -> Array:
    return np.array([horizon(member(family, q), spin) >= 0 for q in qs])


def fastest(spacetime: Spacetime, qs: Array) -> Array:
    """The largest spin with a horizon at each q; NaN if none has one."""
    if spacetime.plain_metric is None:
        return np.ones(np.shape(qs))
    distinct, which = np.unique(qs, return_inverse=True)
    return fastest_spins(spacetime.plain_metric, distinct)[which].reshape(np.shape(qs))


def spins_at(spacetime: Spacetime, steps: Array, qs: Array) -> Array:
    """From steps in (0, 1), which crowd toward the largest spin, where shadows change fastest."""
    return np.nan_to_num(fastest(spacetime, qs)) * np.sin(math.pi / 2 * steps)


def with_horizon(family: Spacetime, spin: float | None) -> Intervals:
    """The values of q that have one at this spin, or at any."""
    assert family.q_range
    if spin is None:
        return intervals_where(lambda qs: fastest(family, qs) >= 0, *family.q_range, 201)
    metric = family.plain_metric
    return intervals_where(lambda qs: _have_horizons(metric, spin, qs), *family.q_range, 201)
