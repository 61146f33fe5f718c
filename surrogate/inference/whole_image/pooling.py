"""One posterior from many looks at a hole whose gas changes.

Much of a look's error belongs to the flow, and is the same in the next, so likelihoods must not be
multiplied. Their logarithms are averaged, and the mean counts `strength` times. That grows with
the number of looks, but only as far as they differ: what does not change cannot average away.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, expit, logsumexp, softmax

from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.mixture import (
    Draws,
    ImageLikelihood,
    Pooled,
    along_jet,
    draw_posterior,
)
from surrogate.networks.polar import RING_RADIUS
from surrogate.physics.outline import outline
from surrogate.support.types import Array

# Both were chosen on our own simulated campaigns, for their coverage.
_MOST_STRENGTH = 3.8  # of endless looks at a changing flow
_FULL_CHANGE = 0.28  # the looks' variance over their posteriors', from which a flow is changing
_DRAWS, _FEWEST_DRAWS = 16_000, 100  # in all, and from each input
_UNKNOWNS = 4  # spin, inclination, axis and scale
_FALSE_ALARM = 0.001
_SCALES = np.linspace(-4, 4, 33)  # SDs of the posterior, over which the scale is integrated out


class Pooling(NamedTuple):
    """The campaign's posterior."""

    draws: Draws
    strength: float
    tensions: Array
    """For each input, the χ² of the campaign's best holes above that of its own best."""


def _chances(night: Pooled, spin: Array, inclination: Array, angle: Array, scale: Array) -> Array:
    """(2, 2, draws) log-likelihoods: the axis as given or reversed, from above or below."""
    mixture = night.mixture
    spin, inclination, angle, scale = (each[:, None] for each in (spin, inclination, angle, scale))
    size = np.log(outline(spin, inclination).radius * scale / (RING_RADIUS * night.units))
    miss = (size - mixture.size_mean(spin, inclination)) / mixture.size_sd
    terms = night.log_spin(spin) + night.log_inclination(spin, inclination)
    terms += ((size / night.spread) ** 2 - miss**2) / 2 - np.log(mixture.size_sd)
    sides = expit(np.outer(mixture.below, [-1, 1]))
    ends = []
    for turn in (0, math.pi):
        whole = terms + night.log_axis(angle + turn)
        top = whole.max(axis=1, keepdims=True)
        ends.append((top + np.log(np.exp(whole - top) @ sides + 1e-300)).T)
    return np.array(ends)


def shares_of(looks: Array) -> Array:
    """Each look counts alike, and its inputs share its weight."""
    return 1 / (np.bincount(looks)[looks] * (looks.max() + 1))


def change_between(nights: Sequence[Pooled], looks: Array, scale_sd: float) -> float:
    """The variance of the looks' values over that of their posteriors, for spin and inclination."""
    if not looks.any():
        return 0.0
    means, variances = np.empty((2, len(nights), 2))
    for k, night in enumerate(nights):
        # The same seed, so that inputs that agree differ by no noise of the sampling.
        draws = draw_posterior(night, Priors(scale_sd), np.random.default_rng(0), 3000)
        values = np.array([draws.spin, draws.inclination])
        means[k] = values @ draws.weights
        variances[k] = (values - means[k, :, None]) ** 2 @ draws.weights
    by_look = np.array([means[looks == look].mean(axis=0) for look in range(looks.max() + 1)])
    return float((by_look.var(axis=0, ddof=1) / (shares_of(looks) @ variances)).mean())


def strength_of(count: int, change: float) -> float:
    """How many times the mean log-likelihood of so many looks counts."""
    most = 1 + (_MOST_STRENGTH - 1) * min(change / _FULL_CHANGE, 1)
    return count / (1 + (count - 1) / most)


def pool(
    nights: Sequence[Pooled],
    looks: Array,
    priors: Priors,
    strength: float,
    rng: np.random.Generator,
) -> Pooling:
    """`looks` numbers from 0 the inputs that saw the same gas.

    The inputs' own posteriors are the proposal. The end of the axis and the side that we see
    follow from how the gas turns, which no further look tests, so they keep a strength of 1.
    """
    count = max(_DRAWS // len(nights), _FEWEST_DRAWS)
    own = [draw_posterior(night, replace(priors, jet=False), rng, count) for night in nights]
    columns = [np.concatenate(column) for column in zip(*(each[:4] for each in own), strict=True)]
    weights = np.concatenate([each.weights for each in own])
    mean, proposal = np.zeros((2, 2, len(weights))), np.full(len(weights), -np.inf)
    totals = np.empty((len(nights), len(weights)), np.float32)
    shares = shares_of(looks)
    for k, share in enumerate(shares):
        chances = _chances(nights[k], *columns)
        totals[k] = total = logsumexp(chances, axis=(0, 1))
        mean += share * (chances - total)
        proposal = np.logaddexp(proposal, np.logaddexp(*chances[0]) - own[k].log_evidence)
    states = mean - logsumexp(mean, axis=(0, 1))
    as_given = np.logaddexp(*states[0])
    together = shares @ totals
    target = strength * together + as_given
    weights = softmax(np.log(weights + 1e-300) + target - proposal)
    support = math.exp(shares @ np.log([each.support + 1e-300 for each in own]))
    spin, inclination, angle, scale = columns
    below = np.exp(states[0, 1] - as_given)
    draws = Draws(spin, inclination, angle, scale, below, weights, support)
    best = np.argsort(-together)[: len(weights) // 100]
    tensions = 2 * (totals.max(axis=1) - totals[:, best].max(axis=1))
    return Pooling(along_jet(draws, priors), strength, tensions)


def contradicting(tensions: Array) -> Array:
    """The inputs that are further from the rest than chance allows; it may be a pair or all."""
    apart = tensions > chdtri(_UNKNOWNS, _FALSE_ALARM / len(tensions))
    overall = chdtri(_UNKNOWNS * max(len(tensions) - 1, 1), _FALSE_ALARM)
    if not apart.any() and tensions.sum() > overall:
        apart = tensions >= np.median(tensions)
    return np.flatnonzero(apart)


@dataclass(frozen=True)
class CampaignLikelihood(ImageLikelihood):
    """The same for a campaign, with one scale for all its inputs."""

    _nights: tuple[Pooled, ...]
    _looks: Array
    _strength: float
    _log_scale: tuple[float, float]
    """The mean and the SD of its posterior."""

    def within_range(self, spin: Array, inclination: Array, angle: Array) -> Array:
        """See `ImageLikelihood`."""
        terms = []
        for scale in np.exp(self._log_scale[0] + self._log_scale[1] * _SCALES):
            hole = spin[:, 0], inclination[:, 0], angle[:, 0], np.full(len(spin), scale)
            ends = np.array([logsumexp(_chances(each, *hole), axis=1) for each in self._nights])
            totals = np.logaddexp(ends[:, 0], ends[:, 1])
            states = np.tensordot(shares_of(self._looks), ends - totals[:, None], 1)
            term = self._strength * (shares_of(self._looks) @ totals)
            term += states[0] - np.logaddexp(*states)
            if math.isfinite(self._scale_sd):
                term += math.log(scale) - ((scale - 1) / self._scale_sd) ** 2 / 2
            terms.append(term)
        return logsumexp(terms, axis=0)
