"""One posterior from many looks at a hole whose gas changes.

Much of a look's error belongs to the flow, and is the same in the next, so likelihoods must not be
multiplied. Their logarithms are averaged as `weighing` says, and the mean counts several times.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, expit, logsumexp, softmax

from surrogate.inference.sampling.intervals import moments
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.mixture import (
    Draws,
    ImageLikelihood,
    Pooled,
    along_jet,
    draw_posterior,
)
from surrogate.inference.whole_image.weighing import Weighing
from surrogate.networks.polar import RING_RADIUS
from surrogate.physics.curves.outline import outline
from surrogate.support.types import Array

_DRAWS, _FEWEST_DRAWS = 16_000, 100  # in all, and from each input
_BLOCK = 200  # draws at a time, whose arrays stay in the processor's cache
_UNKNOWNS = 4  # spin, inclination, axis and scale
_FALSE_ALARM = 0.001
_SCALES = np.linspace(-4, 4, 33)  # SDs of the posterior, over which the scale is integrated out


class Pooling(NamedTuple):
    """The campaign's posterior."""

    draws: Draws
    likelihood: "CampaignLikelihood"
    weighing: Weighing
    tensions: Array
    """For each input, the χ² of the campaign's best hole above that of its own best."""


def _holes(spin: Array, inclination: Array, angle: Array, scale: Array | float) -> Array:
    """(4, draws, 1), with ln(the ring's radius / RING_RADIUS) in place of the scale."""
    size = np.log(outline(spin, inclination).radius * scale / RING_RADIUS)
    return np.array([spin, inclination, angle, size])[..., None]


def _chances(night: Pooled, holes: Array) -> Array:
    """(2, 2, draws) log-likelihoods: the axis as given or reversed, from above or below."""
    blocks = np.split(holes, range(_BLOCK, holes.shape[1], _BLOCK), axis=1)
    return np.concatenate([_block_chances(night, *block) for block in blocks], axis=2)


def _block_chances(
    night: Pooled, spin: Array, inclination: Array, angle: Array, size: Array
) -> Array:
    mixture = night.mixture
    size = size - np.log(night.units)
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


def _log_moments(draws: Draws) -> tuple[float, float]:
    mean, variance = moments(np.log(draws.scale), draws.weights)
    return float(mean), math.sqrt(variance)


def pool(
    nights: Sequence[Pooled], weighing: Weighing, priors: Priors, rng: np.random.Generator
) -> Pooling:
    """The inputs' own posteriors are the proposal.

    The end of the axis and the side that we see follow from how the gas turns, which no further
    look tests, so they keep a strength of 1.
    """
    count = max(_DRAWS // len(nights), _FEWEST_DRAWS)
    own = [draw_posterior(night, replace(priors, jet=False), rng, count) for night in nights]
    columns = [np.concatenate(column) for column in zip(*(each[:4] for each in own), strict=True)]
    weights = np.concatenate([each.weights for each in own])
    mean, proposal = np.zeros((2, 2, len(weights))), np.full(len(weights), -np.inf)
    totals = np.empty((len(nights), len(weights)), np.float32)
    shares, strength = weighing
    holes = _holes(*columns)
    for k, share in enumerate(shares):
        chances = _chances(nights[k], holes)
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
    draws = along_jet(Draws(spin, inclination, angle, scale, below, weights, support), priors)
    # One hole for all. Among several good ones, two camps of inputs would each find their own.
    tensions = 2 * (totals.max(axis=1) - totals[:, together.argmax()])
    likelihood = CampaignLikelihood(
        nights[0], priors.scale_sd, tuple(nights), weighing, _log_moments(draws)
    )
    return Pooling(draws, likelihood, weighing, tensions)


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
    _weighing: Weighing
    _log_scale: tuple[float, float]
    """The mean and the SD of its posterior."""

    def within_range(self, spin: Array, inclination: Array, angle: Array) -> Array:
        """See `ImageLikelihood`."""
        shares, strength = self._weighing
        terms = []
        for scale in np.exp(self._log_scale[0] + self._log_scale[1] * _SCALES):
            holes = _holes(spin[:, 0], inclination[:, 0], angle[:, 0], scale)
            ends = np.array([logsumexp(_chances(each, holes), axis=1) for each in self._nights])
            totals = np.logaddexp(ends[:, 0], ends[:, 1])
            states = np.tensordot(shares, ends - totals[:, None], 1)
            term = strength * (shares @ totals)
            term += states[0] - np.logaddexp(*states)
            if math.isfinite(self._scale_sd):
                term += math.log(scale) - ((scale - 1) / self._scale_sd) ** 2 / 2
            terms.append(term)
        return logsumexp(terms, axis=0)
