"""A family's strength: a function of q from 0 to 1, in which the metric is nearly linear."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.jit import kernel
from surrogate.core.types import Array
from surrogate.spacetimes.metric import Metric, member, potentials
from surrogate.spacetimes.spacetime import Spacetime

_NODES = 4097
_RADII = (3.0, 4.0, 6.0)  # M; a metric's change is measured here, around the photon orbits
_SPIN = 0.5  # and at this spin, the middle of the range


class Strength(NamedTuple):
    """The map both ways."""

    of_q: Callable[[Array], Array]
    to_q: Callable[[Array], Array]


@kernel
def _probes(family: Metric, qs: Array) -> Array:
    """What bends light, Delta/P² and 1/P, at a few radii for each q."""
    out = np.empty((len(qs), 2, len(_RADII)))
    for k in range(len(qs)):
        for n, r in enumerate(_RADII):
            p, delta = potentials(member(family, qs[k]), _SPIN, r)
            out[k, 0, n], out[k, 1, n] = delta[0] / p[0] ** 2, 0.2 / p[0]
    return out.reshape(len(qs), -1)


@functools.lru_cache(maxsize=8)
def strength_of(family: Spacetime) -> Strength:
    """The length of the path that the metric takes as q rises."""
    qs = np.linspace(family.limit_table[0, 0], family.limit_table[0, -1], _NODES)
    steps = np.nan_to_num(np.diff(_probes(family.metric, qs), axis=0))
    lengths = np.linalg.norm(steps, axis=1)
    if not lengths.any():
        raise InputError(f"q does not change the light's paths in {family}; give it a value")
    along = steps @ np.linalg.svd(steps, full_matrices=False)[2][0]
    along *= np.sign(along.sum() or 1)
    if -along[along < 0].sum() > 0.01 * abs(along).sum():
        turn = qs[1:-1][np.diff(along > 0)][0]
        raise InputError(
            f"in {family}, values of q on both sides of {round(turn, 2):zg} give nearly one "
            "metric, so a fit cannot tell them apart; give a range on one side"
        )
    strengths = np.r_[0, np.cumsum(lengths + 1e-9 * lengths.mean())]
    strengths /= strengths[-1]
    return Strength(lambda q: np.interp(q, qs, strengths), lambda s: np.interp(s, strengths, qs))
