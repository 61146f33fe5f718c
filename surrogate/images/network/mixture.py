"""The posterior from the network's mixtures, under the user's priors.

The network reports the ring's shape and its size on the grid, and knows nothing of M. Exact
physics gives the size in M of each (a, i), and so links the two to the prior on the scale.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, i0e, logit, logsumexp, ndtr, softmax

from surrogate.core.priors import Prior, axis_terms, inclination_terms, wrapped
from surrogate.core.types import Array
from surrogate.images.network.kerr_equivalents import DrawnHoles, KerrEquivalents, kerr_equivalents
from surrogate.images.network.locate import RingDetection
from surrogate.images.network.polar import RING_RADIUS, Mixture
from surrogate.results.priors import Priors

_DRAWS = 16_000  # from the mixture, at first
_MOST_DRAWS = 250_000  # if the priors leave too few of those any weight
_ENOUGH = 1 / 16  # effective draws for each one that was asked for
_NARROW = math.radians(4)  # a prior tighter than this is drawn from, and not used as a weight
_ANY_SCALE = 0.5  # SD of ln(scale) that stands for no knowledge
_BEYOND_KERR = 0.1  # share of the draws that are flatter than any Kerr hole, if there are such
_HOPELESS = 1e-4  # a Bayes factor of the priors on the angles that more draws would not save
_MEMBERS = 32  # groups of q, each of which is tested for its size
_FAINT = 1e-3  # a group that is this much less likely than the best is not tested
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
    kerr_spin: Array
    """The Kerr spin that the network saw, at most 1."""
    radius: Array
    """The shadow's areal one, in M."""
    q: Array
    """NaN unless it is free."""
    weights: Array
    support: float
    """The Bayes factor of the priors on the angles, against flat ones."""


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
    """The components of all the grids of a detection, as one mixture on the sky."""

    mixture: Mixture
    units: Array
    spread: float
    """As in `RingDetection`."""

    @classmethod
    def of(cls, detection: RingDetection) -> "Pooled":
        each = detection.mixture
        flip = np.where(detection.mirrored, -1, 1)[:, None]
        # A mirror reverses the spin's sense, so the axis is the opposite of its reflection.
        axis = (flip * each.axis_x + 1j * each.axis_y) * np.exp(1j * detection.turns)[:, None]
        axis = axis / 1j  # position angles start from +y
        each = each._replace(
            log_weight=each.log_weight - math.log(len(flip)),
            below=each.below * flip,
            axis_x=axis.real,
            axis_y=axis.imag,
        )
        units = np.repeat(detection.units, each.spin.shape[1])
        return cls(Mixture(*(column.ravel() for column in each)), units, detection.spread)

    def scaled(self, factor: float) -> "Pooled":
        """The same, with the image's lengths times `factor`."""
        return replace(self, units=self.units * factor)

    def widened(self, factor: float) -> "Pooled":
        return replace(self, mixture=self.mixture.widened(factor, self.spread))

    def with_spin_widened(self, factor: float) -> "Pooled":
        scale = self.mixture.spin_scale * factor
        return replace(self, mixture=self.mixture._replace(spin_scale=scale))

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

    def scale(
        self, spin: Array, inclination: Array, radius: Array, sd: float
    ) -> tuple[Array, Array, Array]:
        """Under the prior N(0, sd) on ln(scale): its log evidence, mean and variance.

        The shadow has this radius in M. An infinite `sd` stands for a flat prior.
        """
        expected = np.log(radius / (RING_RADIUS * self.units))
        mean = self.mixture.size_mean(spin, inclination)
        exponent, size, variance = self.mixture.size_evidence(mean, expected, sd, self.spread)
        width = sd if math.isfinite(sd) else 1.0
        evidence = exponent + np.log(np.sqrt(variance) / (self.mixture.size_sd * width))
        return evidence, size - expected, variance


class _Shapes(NamedTuple):
    """Components, with a Kerr equivalent and an inclination from each."""

    parts: Pooled
    kerr_spin: Array
    inclination: Array
    log_weight: Array

    @property
    def seen(self) -> Array:
        return np.minimum(self.kerr_spin, 1)


def _draw_shapes(
    pooled: Pooled, table: KerrEquivalents, count: int, rng: np.random.Generator
) -> _Shapes:
    chances = softmax(pooled.mixture.log_weight)
    parts = pooled.take(rng.choice(len(chances), count, p=chances))
    mixture, log_weight = parts.mixture, np.zeros(count)
    spin = _cut_logistic(rng, mixture.spin, mixture.spin_scale, 1.0)
    if excess := table.flattest - 1:  # the likelihood goes on level from a Kerr equivalent of 1
        is_beyond = rng.random(count) < _BEYOND_KERR
        spin = np.where(is_beyond, 1 + excess * rng.random(count), spin)
        level = parts.log_spin(np.ones(count)) - mixture.log_weight
        log_weight = np.where(
            is_beyond, level + math.log(excess / _BEYOND_KERR), -math.log1p(-_BEYOND_KERR)
        )
    mean = mixture.inclination_mean(np.minimum(spin, 1))
    inclination = _cut_logistic(rng, mean, mixture.inclination_scale, _QUARTER)
    return _Shapes(parts, spin, inclination, log_weight)


def _weighed(
    shapes: _Shapes, table: KerrEquivalents, sd: float, rng: np.random.Generator
) -> tuple[DrawnHoles, Array, Array, Array]:
    """Holes of those shapes, with their log weights and the mean and variance of ln(scale)."""
    holes = table.drawn(shapes.kerr_spin, shapes.inclination, rng)
    evidence, mean, variance = shapes.parts.scale(shapes.seen, shapes.inclination, holes.radius, sd)
    return holes, evidence + holes.log_prior + shapes.log_weight, mean, variance


def _from_prior(rng: np.random.Generator, prior: Prior, count: int) -> Array:
    return rng.normal(prior.mean, max(prior.sd, 1e-5), count)


def _draw(pooled: Pooled, priors: Priors, count: int, rng: np.random.Generator) -> Draws:
    table, sd = kerr_equivalents(priors.spacetime), priors.scale_sd
    shapes = _draw_shapes(pooled, table, count, rng)
    parts, inclination, mixture = shapes.parts, shapes.inclination, shapes.parts.mixture
    free = logsumexp(_weighed(shapes, table, sd, rng)[1]) if any(priors.angles) else None
    pointing = np.arctan2(mixture.axis_y, mixture.axis_x)
    angle = rng.vonmises(pointing, np.hypot(mixture.axis_x, mixture.axis_y))
    log_prior = np.zeros(count)  # over that of the flat prior
    if (prior := priors.inclination) and prior.sd < _NARROW:
        inclination = np.arcsin(abs(np.sin(_from_prior(rng, prior, count))))
        log_prior += parts.log_inclination(shapes.seen, inclination) + math.log(_QUARTER)
    elif prior:
        log_prior += inclination_terms(prior, np.sin(inclination))[1]
        log_prior += math.log(_QUARTER / (min(prior.sd, 2) * math.tau**0.5))
    if (prior := priors.position_angle) and prior.sd < _NARROW:
        angle = _from_prior(rng, prior, count) + math.pi * rng.integers(2, size=count)
        log_prior += parts.log_axis(angle) + math.log(math.tau)
    elif prior:
        log_prior += axis_terms(prior, angle)[1]
        log_prior += math.log(math.pi / (min(prior.sd, 4) * math.tau**0.5))
    shapes = shapes._replace(inclination=inclination)
    holes, evidence, mean, variance = _weighed(shapes, table, sd, rng)
    support = 1.0 if free is None else math.exp(logsumexp(evidence + log_prior) - free)
    log_scale = rng.normal(mean, np.sqrt(variance))
    if math.isfinite(sd):  # the user's prior is Gaussian in the scale, not in its logarithm
        log_prior += log_scale + (log_scale**2 - np.expm1(log_scale) ** 2) / (2 * sd**2)
    weights = softmax(evidence + log_prior)
    return Draws(
        spin=holes.spin,
        inclination=inclination,
        position_angle=angle,
        scale=np.exp(log_scale),
        below=expit(mixture.below),
        kerr_spin=shapes.seen,
        radius=holes.radius,
        q=np.full(count, np.nan) if holes.q is None else holes.q,
        weights=weights,
        support=support,
    )


def draw_posterior(
    pooled: Pooled, priors: Priors, rng: np.random.Generator, count: int = _DRAWS
) -> Draws:
    """Importance sampling from the mixture; `priors.scale_sd` must be above zero."""
    draws = _draw(pooled, priors, count, rng)
    effective = 1 / (draws.weights**2).sum()
    if effective < _ENOUGH * count and draws.support > _HOPELESS:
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


def nearest_members(above: Array, weights: Array, q: Array | None) -> Array | None:
    """The weights of the draws whose q suits a size best, or None if some member has that size.

    `above` is each draw's chance of a scale above the prior's. If q is not free, all draws count.
    """
    if q is None or np.isnan(q).all():
        return weights
    edges = np.quantile(q, np.linspace(0, 1, _MEMBERS + 1))  # draws crowd where the size changes
    groups = np.digitize(q, edges[1:-1])
    totals = np.bincount(groups, weights, _MEMBERS)
    chances = np.bincount(groups, weights * above, _MEMBERS) / np.maximum(totals, 1e-300)
    densities = totals / np.maximum(np.diff(edges), 1e-300)
    is_seen = densities > _FAINT * densities.max()
    if chances[is_seen].min() < 0.5 < chances[is_seen].max():
        return None
    best = np.where(is_seen, abs(chances - 0.5), np.inf).argmin()
    return weights * (groups == best) / totals[best]


def scale_tension(pooled: Pooled, priors: Priors, rng: np.random.Generator) -> tuple[float, float]:
    """The scale that the image alone prefers, and the chance of its lying so far from the prior.

    For a family, both are for the members that suit the image best.
    """
    table, unit = kerr_equivalents(priors.spacetime), float(np.mean(pooled.units))
    shapes = _draw_shapes(pooled.scaled(1 / unit), table, _DRAWS // 4, rng)
    holes, evidence, mean, variance = _weighed(shapes, table, _ANY_SCALE, rng)
    mean = mean + math.log(unit)
    above = ndtr(np.expm1(mean) / np.sqrt(variance * np.exp(2 * mean) + priors.scale_sd**2))
    if (weights := nearest_members(above, softmax(evidence), holes.q)) is None:
        return 1.0, 1.0
    chance = float(weights @ above)
    return math.exp(weights @ mean), 2 * min(chance, 1 - chance)
