"""How much each input of a campaign counts.

Sharp inputs count more than blurred ones, so that a poor night does not spoil a good one. All of
them together count more than one does, but only as far as the epochs differ: what does not change
cannot average away.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.intervals import moments
from surrogate.core.types import Array
from surrogate.images.network.mixture import Pooled, draw_posterior
from surrogate.results.priors import Priors

# All three were chosen on our own simulated campaigns, for their coverage.
_MOST_STRENGTH = 3.8  # of endless epochs of a changing flow
_FULL_CHANGE = 0.28  # the epochs' variance over their posteriors', from which a flow is changing
_SPIN_ROOM = 0.45  # endless strength would widen each epoch's spin by this share
_DRAWS = 3000


class Weighing(NamedTuple):
    """The campaign's log-likelihood is `strength` times the inputs' mean under `shares`."""

    shares: Array
    strength: float
    size_floor: float = 0.0
    """The SD of an error in ln(the ring's size) that all inputs share, beyond what that leaves."""

    @property
    def spin_widening(self) -> float:
        """A flow's lasting shape mimics the spin, which so gains less from further epochs."""
        return 1 + _SPIN_ROOM * (1 - 1 / self.strength)


def _own_moments(nights: Sequence[Pooled], priors: Priors) -> Array:
    """(2, nights, 3): the means and the variances of the spin, the inclination and ln(scale)."""
    found = np.empty((2, len(nights), 3))
    for k, night in enumerate(nights):
        # The same seed, so that inputs that agree differ by no noise of the sampling.
        draws = draw_posterior(night, priors, np.random.default_rng(0), _DRAWS)
        values = np.column_stack([draws.stand_in, draws.inclination, np.log(draws.scale)])
        found[:, k] = moments(values, draws.weights)
    return found


def _change(means: Array, variances: Array, shares: Array) -> float:
    """The variance of the epochs' values over that of their posteriors, as a mean over columns."""
    precisions = shares[:, None] / variances
    middle = np.average(means, axis=0, weights=precisions)
    scatter = (precisions * (means - middle) ** 2).sum(axis=0)
    return float(scatter.mean() / (1 - shares @ shares))


def weigh(
    nights: Sequence[Pooled], epochs: Array, priors: Priors, endless: bool = False
) -> Weighing:
    """`epochs` numbers from 0 the inputs that saw the same gas. If `endless`, more such follow."""
    free = _own_moments(nights, Priors(math.inf))
    sharpness = 1 / free[1, :, 2]  # the precision of the ring's size, which no prior has touched
    within = sharpness / np.bincount(epochs, sharpness)[epochs]

    def by_epoch(values: Array) -> Array:
        return np.bincount(epochs, within * values)

    between = by_epoch(sharpness) / by_epoch(sharpness).sum()
    shares = between[epochs] * within
    if len(between) == 1:
        return Weighing(shares, 1.0)

    bare = Priors(priors.scale_sd, spacetime=priors.spacetime)
    under_prior = _own_moments(nights, bare) if math.isfinite(bare.scale_sd) else free
    means, variances = np.apply_along_axis(by_epoch, 1, under_prior[..., :2])
    strength = 1 + (_MOST_STRENGTH - 1) * min(_change(means, variances, between) / _FULL_CHANGE, 1)
    if not endless:
        count = 1 / (between @ between)
        best_once = 1 / between.max()  # no epoch may count more than once
        strength = float(min(count / (1 + (count - 1) / strength), best_once))
    # The flow sets most of an epoch's error in the ring's size, so the campaign keeps all of it.
    return Weighing(shares, strength, math.sqrt(max(1 - 1 / strength, 0) / (shares @ sharpness)))
