"""One posterior from many epochs of a black hole whose gas changes.

Much of an epoch's error belongs to the flow, and is the same in the next, so likelihoods must not
be multiplied. Their logarithms are averaged as `weighing` says, and the mean counts several times.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, expit, logsumexp, softmax

from surrogate.campaigns.weighing import Weighing
from surrogate.core.intervals import moments, resampled
from surrogate.core.types import Array
from surrogate.images.network.likelihood import ImageLikelihood
from surrogate.images.network.mixture import Draws, Pooled, along_jet, draw_posterior
from surrogate.images.network.polar import RING_RADIUS
from surrogate.images.network.stand_ins import stand_ins
from surrogate.results.priors import Priors

# Every input is weighed at every draw, so there are fewer draws if there are many inputs.
_DRAWS = 16_000  # for a few inputs
_FEWEST_DRAWS = 4000  # however many there are
_WORK = 400_000  # draws times inputs, between those two
_MOST_PROPOSERS = 40  # inputs that are drawn from
_OWN_DRAWS = 200  # for the best hole of each other input
_BLOCK = 200  # draws at a time, whose arrays stay in the processor's cache
_UNKNOWNS = 4  # spin, inclination, axis and scale
_FALSE_ALARM = 0.001
_SCALES = np.linspace(-4, 4, 65)  # SDs of the posterior, over which the scale is integrated out


class Pooling(NamedTuple):
    """The campaign's posterior."""

    draws: Draws
    likelihood: "CampaignLikelihood"
    weighing: Weighing
    tensions: Array
    """For each input, the χ² of the campaign's best hole above that of its own best."""


def _holes(stand_in: Array, inclination: Array, angle: Array, radius: Array) -> Array:
    """(4, draws, 1), with the ring's radius as ln(radius / RING_RADIUS)."""
    return np.array([stand_in, inclination, angle, np.log(radius / RING_RADIUS)])[..., None]


def _holes_of(draws: Draws) -> Array:
    ring = draws.radius * draws.scale
    return _holes(draws.stand_in, draws.inclination, draws.position_angle, ring)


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


def _own_draws(night: Pooled, priors: Priors, count: int, rng: np.random.Generator) -> Draws:
    """No more than `count`, however many it took."""
    draws = draw_posterior(night, replace(priors, jet=False), rng, count)
    if len(draws.weights) == count:
        return draws
    rows = resampled(draws.weights, count, rng)
    even = np.full(count, 1 / count)
    return Draws(*(column[rows] for column in draws.columns), even, *draws[-2:])  # type: ignore[call-arg, arg-type]


def _true_scale(seen: Array, floor: float, sd: float, rng: np.random.Generator) -> Array:
    """Drawn, given the scale that the rings seem to have. `sd` is the true one's prior."""
    kept = 1 / (1 + (floor / sd) ** 2)
    return np.exp(rng.normal(kept * np.log(seen), floor * math.sqrt(kept)))


def pool(
    nights: Sequence[Pooled], weighing: Weighing, priors: Priors, rng: np.random.Generator
) -> Pooling:
    """Some inputs' own posteriors are the proposal.

    The end of the axis and the side that we see follow from how the gas turns, which no further
    epoch tests, so they keep a strength of 1.
    """
    shares, strength, floor = weighing
    nights = [night.with_spin_widened(weighing.spin_widening) for night in nights]
    seen = replace(priors, scale_sd=math.hypot(priors.scale_sd, floor))
    proposers = np.arange(len(nights))
    if len(nights) > _MOST_PROPOSERS:
        proposers = np.unique(resampled(shares, _MOST_PROPOSERS, rng))
    count = min(max(_WORK // len(nights), _FEWEST_DRAWS), _DRAWS) // len(proposers)
    own = {k: _own_draws(nights[k], seen, count, rng) for k in proposers.tolist()}
    columns = zip(*((*each.columns, each.weights) for each in own.values()), strict=True)
    draws = Draws(*map(np.concatenate, columns), 1.0)  # type: ignore[call-arg, arg-type]
    holes, size = _holes_of(draws), len(draws.weights)
    mean, proposal = np.zeros((2, 2, size)), np.full(size, -np.inf)
    totals, bests = np.empty((len(nights), size), np.float32), np.empty(len(nights))
    for k, night in enumerate(nights):
        chances = _chances(night, holes)
        totals[k] = total = np.logaddexp(*np.logaddexp(*chances))
        mean += shares[k] * (chances - total)
        if k in own:
            proposal = np.logaddexp(proposal, np.logaddexp(*chances[0]) - own[k].log_evidence)
        else:
            alone = _chances(night, _holes_of(_own_draws(night, seen, _OWN_DRAWS, rng)))
            total = np.r_[total, logsumexp(alone, axis=(0, 1))]
        bests[k] = total.max()
    states = mean - logsumexp(mean, axis=(0, 1))
    as_given, together = np.logaddexp(*states[0]), shares @ totals
    weights = softmax(np.log(draws.weights + 1e-300) + strength * together + as_given - proposal)
    supports = np.log([each.support + 1e-300 for each in own.values()])
    support = math.exp(np.average(supports, weights=shares[proposers]))
    draws = draws._replace(below=np.exp(states[0, 1] - as_given), weights=weights, support=support)
    draws = along_jet(draws, priors)
    table = stand_ins(priors.spacetime)
    likelihood = CampaignLikelihood(
        nights[0], seen.scale_sd, table, tuple(nights), weighing, _log_moments(draws)
    )
    draws = draws._replace(scale=_true_scale(draws.scale, floor, priors.scale_sd, rng))
    # One hole for all. Among several good ones, two camps of inputs would each find their own.
    return Pooling(draws, likelihood, weighing, 2 * (bests - totals[:, together.argmax()]))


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

    def within_range(self, spin: Array, inclination: Array, angle: Array, radius: Array) -> Array:
        """See `ImageLikelihood`."""
        shares, strength, _ = self._weighing
        terms = []
        for scale in np.exp(self._log_scale[0] + self._log_scale[1] * _SCALES):
            holes = _holes(spin[:, 0], inclination[:, 0], angle[:, 0], radius[:, 0] * scale)
            ends = np.array([logsumexp(_chances(each, holes), axis=1) for each in self._nights])
            totals = np.logaddexp(ends[:, 0], ends[:, 1])
            states = np.tensordot(shares, ends - totals[:, None], 1)
            term = strength * (shares @ totals)
            term += states[0] - np.logaddexp(*states)
            if math.isfinite(self._scale_sd):
                term += math.log(scale) - ((scale - 1) / self._scale_sd) ** 2 / 2
            terms.append(term)
        return logsumexp(terms, axis=0)
