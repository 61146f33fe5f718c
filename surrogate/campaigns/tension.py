"""Whether one black hole fits every input of a campaign, by the inputs' own posteriors."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, logsumexp

from surrogate.core.intervals import resampled
from surrogate.core.types import Array
from surrogate.images.network.mixture import Pooled, draw_posterior
from surrogate.images.network.polar import RING_RADIUS
from surrogate.results.priors import Priors

_CANDIDATES = 4000  # holes at which every input is weighed
_MOST_PROPOSERS = 40  # inputs that those are drawn from
_OWN_DRAWS = 200  # for the best hole of each input alone
_BLOCK = 200  # holes at a time, whose arrays stay in the processor's cache
_UNKNOWNS = 4  # spin, inclination, axis and scale
_FALSE_ALARM = 0.001
_SPIN_ROOM = 1.3  # on each input's interval, since the shape of the gas can mimic a spin


def _holes(night: Pooled, priors: Priors, count: int, rng: np.random.Generator) -> Array:
    """(4, count, 1) from its posterior: the spin, both angles, and ln(radius / RING_RADIUS)."""
    draws = draw_posterior(night, priors, rng, max(count, _OWN_DRAWS))
    size = np.log(draws.radius * draws.scale / RING_RADIUS)
    holes = np.array([draws.kerr_spin, draws.inclination, draws.position_angle, size])
    return holes[:, resampled(draws.weights, count, rng), None]


def _block_likelihood(
    night: Pooled, spin: Array, inclination: Array, angle: Array, size: Array
) -> Array:
    mixture = night.mixture
    size = size - np.log(night.units)
    miss = (size - mixture.size_mean(spin, inclination)) / mixture.size_sd
    terms = night.log_spin(spin) + night.log_inclination(spin, inclination)
    terms += ((size / night.spread) ** 2 - miss**2) / 2 - np.log(mixture.size_sd)
    terms += np.logaddexp(night.log_axis(angle), night.log_axis(angle + math.pi))
    return logsumexp(terms, axis=1)


def _log_likelihood(night: Pooled, holes: Array) -> Array:
    """With the axis pointing either way; `agreement` looks for nights that are turned about."""
    blocks = np.split(holes, range(_BLOCK, holes.shape[1], _BLOCK), axis=1)
    return np.concatenate([_block_likelihood(night, *block) for block in blocks])


def tensions_of(nights: Sequence[Pooled], priors: Priors, rng: np.random.Generator) -> Array:
    """For each input, the χ² of the campaign's best hole above that of its own best.

    It is one hole for all. Among several good ones, two camps of inputs would each find their own.
    """
    nights = [night.with_spin_widened(_SPIN_ROOM) for night in nights]
    own = [_holes(night, priors, _OWN_DRAWS, rng) for night in nights]
    proposers = rng.permutation(len(nights))[:_MOST_PROPOSERS]
    count = _CANDIDATES // len(proposers)
    holes = np.concatenate([_holes(nights[k], priors, count, rng) for k in proposers], axis=1)
    totals = np.array([_log_likelihood(night, holes).astype(np.float32) for night in nights])
    alone = [_log_likelihood(*pair).max() for pair in zip(nights, own, strict=True)]
    bests = np.maximum(alone, totals.max(axis=1))
    # The roots keep one far stray from dragging the common hole away from all the others.
    common = np.sqrt(1 + bests[:, None] - totals).sum(axis=0).argmin()
    return 2 * (bests - totals[:, common])


def contradicting(tensions: Array) -> Array:
    """The inputs that are further from the rest than chance allows; it may be a pair or all."""
    apart = tensions > chdtri(_UNKNOWNS, _FALSE_ALARM / len(tensions))
    overall = chdtri(_UNKNOWNS * max(len(tensions) - 1, 1), _FALSE_ALARM)
    if not apart.any() and tensions.sum() > overall:
        apart = tensions >= np.median(tensions)
    return np.flatnonzero(apart)
