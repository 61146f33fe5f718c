"""The posterior from the network's mixtures, under the user's priors.

The network reports the ring's shape and its size on the grid, and knows nothing of M. Exact
physics gives the size in M of each (a, i), and so links the two to the prior on the scale.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, i0e, logit, logsumexp, ndtr, softmax

from surrogate.inference.sampling.priors import (
    Prior,
    Priors,
    axis_terms,
    inclination_terms,
    wrapped,
)
from surrogate.inference.whole_image.locate import Sighting
from surrogate.networks.polar import RING_RADIUS, Mixture
from surrogate.physics.curves.outline import outline
from surrogate.support.checks import as_numbers
from surrogate.support.types import Array

_DRAWS, _MOST_DRAWS = 16_000, 250_000
_ENOUGH = 1 / 16  # effective draws for each one that was asked for
_NARROW = math.radians(4)  # a prior tighter than this is drawn from, and not used as a weight
_ANY_SCALE = 0.5  # SD of ln(scale) that stands for no knowledge
_QUARTER = math.pi / 2


class Draws(NamedTuple):
    """Weighted draws from the posterior."""

    spin: Array
    inclination: Array
    """Folded."""
    position_angle: Array
    scale: Array
    """theta_g over the value that was assumed."""
    below: Array
    """Each draw's probability that the inclination is above 90°."""
    weights: Array
    support: float
    """The Bayes factor of the priors on the angles, against flat ones."""
    log_evidence: float = 0.0
    """ln of the likelihood's mean over the priors, up to a constant that those set."""


def _cut_logistic(rng: np.random.Generator, mean: Array, scale: Array, top: float) -> Array:
    # Reflected so that the far bound is in the upper tail, where expit keeps its digits.
    sign, bounds = np.where(mean > top / 2, 1, -1), np.array([[0.0], [top]])
    low, high = expit(np.clip(sign * (bounds - mean) / scale, -600, 30))
    return np.clip(mean + sign * scale * logit(low + (high - low) * rng.random(len(mean))), 0, top)


def _log_expit(x: Array) -> Array:
    """SciPy's is not vectorised, and took most of the time of a campaign's pooling."""
    return np.minimum(x, 0) - np.log(1 + np.exp(-np.minimum(abs(x), 40)))


def _log_cut_logistic(value: Array, mean: Array, scale: Array, top: float) -> Array:
    z = (value - mean) / scale
    inside = _log_expit((top - mean) / scale) + _log_expit(mean / scale)
    return 2 * _log_expit(z) - z - np.log(-scale * np.expm1(-top / scale)) - inside


@dataclass(frozen=True)
class Pooled:
    """The components of all the grids of a sighting, as one mixture on the sky."""

    mixture: Mixture
    units: Array
    spread: float
    """As in `Sighting`."""

    @classmethod
    def of(cls, sighting: Sighting) -> "Pooled":
        each = sighting.mixture
        flip = np.where(sighting.mirrored, -1, 1)[:, None]
        # A mirror reverses the spin's sense, so the axis is the opposite of its reflection.
        axis = (flip * each.axis_x + 1j * each.axis_y) * np.exp(1j * sighting.turns)[:, None]
        axis = axis / 1j  # position angles start from +y
        each = each._replace(
            log_weight=each.log_weight - math.log(len(flip)),
            below=each.below * flip,
            axis_x=axis.real,
            axis_y=axis.imag,
        )
        units = np.repeat(sighting.units, each.spin.shape[1])
        return cls(Mixture(*(column.ravel() for column in each)), units, sighting.spread)

    def scaled(self, factor: float) -> "Pooled":
        """The same, with the image's lengths times `factor`."""
        return replace(self, units=self.units * factor)

    def widened(self, factor: float) -> "Pooled":
        return replace(self, mixture=self.mixture.widened(factor, self.spread))

    def take(self, rows: Array) -> "Pooled":
        mixture = Mixture(*(column[rows] for column in self.mixture))
        return Pooled(mixture, self.units[rows], self.spread)

    def log_spin(self, spin: Array) -> Array:
        """With each component's weight."""
        mixture = self.mixture
        return mixture.log_weight + _log_cut_logistic(spin, mixture.spin, mixture.spin_scale, 1.0)

    def log_inclination(self, spin: Array, inclination: Array) -> Array:
        mean = self.mixture.inclination_mean(spin)
        return _log_cut_logistic(inclination, mean, self.mixture.inclination_scale, _QUARTER)

    def log_axis(self, angle: Array) -> Array:
        x, y = self.mixture.axis_x, self.mixture.axis_y
        sharpness = np.hypot(x, y)
        return x * np.cos(angle) + y * np.sin(angle) - sharpness - np.log(math.tau * i0e(sharpness))

    def scale(self, spin: Array, inclination: Array, sd: float) -> tuple[Array, Array, Array]:
        """Under the prior N(0, sd) on ln(scale): its log evidence, mean and variance.

        An infinite `sd` stands for a flat prior.
        """
        expected = np.log(outline(spin, inclination).radius / (RING_RADIUS * self.units))
        mean = self.mixture.size_mean(spin, inclination)
        exponent, size, variance = self.mixture.size_evidence(mean, expected, sd, self.spread)
        width = sd if math.isfinite(sd) else 1.0
        evidence = exponent + np.log(np.sqrt(variance) / (self.mixture.size_sd * width))
        return evidence, size - expected, variance


def _draw_shapes(pooled: Pooled, count: int, rng: np.random.Generator) -> tuple:
    """Components, with a spin and an inclination from each."""
    chances = softmax(pooled.mixture.log_weight)
    parts = pooled.take(rng.choice(len(chances), count, p=chances))
    mixture = parts.mixture
    spin = _cut_logistic(rng, mixture.spin, mixture.spin_scale, 1.0)
    mean = mixture.inclination_mean(spin)
    return parts, spin, _cut_logistic(rng, mean, mixture.inclination_scale, _QUARTER)


def _from_prior(rng: np.random.Generator, prior: Prior, count: int) -> Array:
    return rng.normal(prior.mean, max(prior.sd, 1e-5), count)


def _draw(pooled: Pooled, priors: Priors, count: int, rng: np.random.Generator) -> Draws:
    parts, spin, inclination = _draw_shapes(pooled, count, rng)
    mixture, sd = parts.mixture, priors.scale_sd
    free = logsumexp(parts.scale(spin, inclination, sd)[0]) if any(priors.angles) else None
    pointing = np.arctan2(mixture.axis_y, mixture.axis_x)
    angle = rng.vonmises(pointing, np.hypot(mixture.axis_x, mixture.axis_y))
    log_prior = np.zeros(count)  # over that of the flat prior
    if (prior := priors.inclination) and prior.sd < _NARROW:
        inclination = np.arcsin(abs(np.sin(_from_prior(rng, prior, count))))
        log_prior += parts.log_inclination(spin, inclination) + math.log(_QUARTER)
    elif prior:
        log_prior += inclination_terms(prior, np.sin(inclination))[1]
        log_prior += math.log(_QUARTER / (min(prior.sd, 2) * math.tau**0.5))
    if (prior := priors.position_angle) and prior.sd < _NARROW:
        angle = _from_prior(rng, prior, count) + math.pi * rng.integers(2, size=count)
        log_prior += parts.log_axis(angle) + math.log(math.tau)
    elif prior:
        log_prior += axis_terms(prior, angle)[1]
        log_prior += math.log(math.pi / (min(prior.sd, 4) * math.tau**0.5))
    evidence, mean, variance = parts.scale(spin, inclination, sd)
    support = 1.0 if free is None else math.exp(logsumexp(evidence + log_prior) - free)
    log_scale = rng.normal(mean, np.sqrt(variance))
    if math.isfinite(sd):  # the user's prior is Gaussian in the scale, not in its logarithm
        log_prior += log_scale + (log_scale**2 - np.expm1(log_scale) ** 2) / (2 * sd**2)
    weights = softmax(evidence + log_prior)
    return Draws(
        spin=spin,
        inclination=inclination,
        position_angle=angle,
        scale=np.exp(log_scale),
        below=expit(mixture.below),
        weights=weights,
        support=support,
        log_evidence=float(logsumexp(evidence + log_prior)) - math.log(count),
    )


def draw_posterior(
    pooled: Pooled, priors: Priors, rng: np.random.Generator, count: int = _DRAWS
) -> Draws:
    """Importance sampling from the mixture; `priors.scale_sd` must be above zero."""
    draws = _draw(pooled, priors, count, rng)
    effective = 1 / (draws.weights**2).sum()
    if effective < _ENOUGH * count:
        more = int(2 * count * _ENOUGH * count / effective)
        draws = _draw(pooled, priors, min(more, _MOST_DRAWS), rng)
    return along_jet(draws, priors)


def along_jet(draws: Draws, priors: Priors) -> Draws:
    """If the priors are a jet's: a spin toward us points along it, and one away against it."""
    if not (priors.jet and (prior := priors.position_angle)):
        return draws
    off = abs(wrapped(draws.position_angle - prior.mean))
    along = expit(math.pi * (math.pi / 2 - off) / max(prior.sd, 1e-3) ** 2)
    toward, away = along * (1 - draws.below), (1 - along) * draws.below
    weights = draws.weights * (toward + away)
    return draws._replace(
        below=away / np.maximum(toward + away, 1e-300),
        weights=weights / weights.sum(),
        support=draws.support * 2 * float(weights.sum()),
    )


def scale_tension(pooled: Pooled, sd: float, rng: np.random.Generator) -> tuple[float, float]:
    """The scale that the image alone prefers, and the chance of its lying so far from the prior."""
    parts, spin, inclination = _draw_shapes(pooled, _DRAWS // 4, rng)
    unit = float(np.mean(pooled.units))
    evidence, mean, variance = parts.scaled(1 / unit).scale(spin, inclination, _ANY_SCALE)
    weights, mean = softmax(evidence), mean + math.log(unit)
    above = float(weights @ ndtr(np.expm1(mean) / np.sqrt(variance * np.exp(2 * mean) + sd**2)))
    return math.exp(weights @ mean), 2 * min(above, 1 - above)


@dataclass(frozen=True)
class ImageLikelihood:
    """An image's log-likelihood up to a constant, for a sampler of your own. It can be pickled.

    The flow, the centre, the scale and the side that we see are integrated out.
    """

    _pooled: Pooled
    _scale_sd: float

    def __call__(
        self,
        spin: ArrayLike,
        inclination: ArrayLike,
        position_angle: ArrayLike,
        noise: ArrayLike | None = None,
    ) -> Array:
        """Radians; arguments broadcast. -inf outside 0 <= a <= 1, 0 <= i <= pi.

        `noise` has no effect: the network judges the image's noise itself.
        """
        a, i, angle, _ = np.broadcast_arrays(
            as_numbers(spin, "spin"),
            as_numbers(inclination, "inclination", "rad"),
            as_numbers(position_angle, "position_angle", "rad"),
            as_numbers(0.0 if noise is None else noise, "noise"),
        )
        inside = (a >= 0) & (a <= 1) & (i >= 0) & (i <= math.pi) & np.isfinite(angle)
        a, i, angle = (v[inside][:, None] for v in (a, np.minimum(i, math.pi - i), angle))
        values = np.full(inside.shape, -np.inf)
        if inside.any():
            values[inside] = self.within_range(a, i, angle)
        return values[()]

    def within_range(self, spin: Array, inclination: Array, angle: Array) -> Array:
        """For (n, 1) checked values, with the inclination folded."""
        pooled = self._pooled
        terms = pooled.log_spin(spin) + pooled.log_inclination(spin, inclination)
        terms += pooled.log_axis(angle) + pooled.scale(spin, inclination, self._scale_sd)[0]
        return logsumexp(terms, axis=1)


def pooled_of(likelihood: ImageLikelihood) -> Pooled:
    """The mixture behind a likelihood, which is no part of its public face."""
    return likelihood._pooled
