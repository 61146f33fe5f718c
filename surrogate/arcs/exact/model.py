"""The statistical model of a trace: its likelihood, and its posterior as a sampler's target."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate.arcs.exact.distance import Placement, Shape
from surrogate.arcs.exact.marginal import CENTRE_SD, HARMONICS, SCALE, marginalise, placement_of
from surrogate.arcs.exact.offsets import ROUGHNESS, offset_harmonics
from surrogate.core.priors import axis_terms, inclination_terms
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.segments.sampling.proposals import Density
from surrogate.segments.sampling.straight import Straightening
from surrogate.spacetimes.coordinates import TILT_MAX, log_flat_prior
from surrogate.spacetimes.spins import spin_limits

FITTED = 5  # numbers fitted to the points: a, i, position angle and centre
TILT, SINE, ANGLE, LOG_NOISE = range(4)  # columns of x
_OWN_Q = np.empty(0)


@dataclass(frozen=True)
class Bins:
    """Points about the ring's rough centre; each may stand for several neighbours."""

    points: Array
    angles: Array
    counts: Array
    variance: Array
    """Of each bin's mean, from the noise that is known."""
    offset: Array
    """(n, 2) prior mean and SD of the distance outside the curve."""


@dataclass(frozen=True)
class ArcModel:
    """Rows x are (asin a, sin i, position angle), and then log noise if that is being sampled.

    Here a is a share of the largest spin that has a horizon.
    The noise is that of a typical point. What it exceeds the known noise by is added to all points.
    """

    bins: Bins
    priors: Priors
    noise: float
    """The value used where x has none."""
    least_noise: float
    """A typical point's known noise."""
    tilt_max: float = TILT_MAX

    @cached_property
    def harmonics(self) -> Array:
        return offset_harmonics(self.bins.angles, self.bins.offset[:, 1])

    def _weights(self, noise: Array) -> Array:
        extra = np.maximum(noise**2 - self.least_noise**2, 0)[:, None] / self.bins.counts
        return 1 / np.sqrt(self.bins.variance + (ROUGHNESS * self.bins.offset[:, 1]) ** 2 + extra)

    @cached_property
    def _usual_weights(self) -> Array:
        return self._weights(np.array([self.noise]))

    def likelihood(self, x: Array) -> tuple[Array, Array]:
        """Whitened residuals followed by the nuisances, and the log marginal likelihood."""
        return self.likelihood_at(x, _OWN_Q)

    def shape(self, x: Array) -> Shape:
        """The best curve for one row."""
        spacetime = self.priors.spacetime
        return Shape(spacetime.curves, spacetime.spin_limit * math.sin(x[TILT]), float(x[SINE]))

    def likelihood_at(self, x: Array, qs: Array) -> tuple[Array, Array]:
        """The same as `likelihood`, with a q for each row."""
        weights = usual = self._usual_weights
        if x.shape[1] > LOG_NOISE:
            weights = self._weights(np.exp(x[:, LOG_NOISE]))
        spacetime = self.priors.spacetime
        residuals, half_log_det = marginalise(
            spacetime.curves,
            qs,
            spin_limits(spacetime, qs if len(qs) else x[:, TILT]) * np.sin(x[:, TILT]),
            np.ascontiguousarray(x[:, :LOG_NOISE]),
            weights if len(weights) == len(x) else np.repeat(weights, len(x), axis=0),
            self.bins.points,
            self.bins.offset[:, 0].copy(),
            self.harmonics,
            self.priors.scale_sd,
        )
        value = np.log(weights).sum(axis=1) - half_log_det - 0.5 * np.vecdot(residuals, residuals)
        if x.shape[1] > LOG_NOISE:
            residuals[:, : weights.shape[1]] *= usual / weights
        return residuals, value

    def nuisances(self, x: Array) -> tuple[Placement, Array]:
        """The best placement, and weights of the offset's harmonics, for one row."""
        values = self.likelihood(x[None])[0][0, len(self.bins.points) :]
        placement = placement_of(values, self.priors.scale_sd, float(x[ANGLE]))
        return placement, values[HARMONICS : HARMONICS + len(self.harmonics)]

    def scale_spread(self) -> float:
        """The SD of the scale for a given curve, with the centre and offset integrated out."""
        angles, weights = self.bins.angles, self._usual_weights[0]
        radii = np.hypot(*self.bins.points.T)
        moves = CENTRE_SD * np.array([np.cos(angles), np.sin(angles)])
        design = np.vstack([moves, self.priors.scale_sd * radii, self.harmonics]) * weights
        covariance = np.linalg.inv(design @ design.T + np.eye(len(design)))
        return self.priors.scale_sd * math.sqrt(covariance[SCALE, SCALE])

    @property
    def _log_noise_sd(self) -> float:
        return (2 * max(len(self.bins.points) - FITTED, 2)) ** -0.5

    def evaluate(self, x: Array) -> tuple[Array, Array]:
        """Guiding residuals and the log posterior."""
        residuals, value = self.likelihood(x)
        guides, value = [residuals], value + log_flat_prior(x)
        for prior, terms, column in (
            (self.priors.inclination, inclination_terms, SINE),
            (self.priors.position_angle, axis_terms, ANGLE),
        ):
            if prior:
                guide, log_prior = terms(prior, x[:, column])
                guides.append(guide)
                value += log_prior
        if x.shape[1] > LOG_NOISE:
            share = 1 - (ROUGHNESS * self.bins.offset[:, 1] * self._usual_weights) ** 2
            guides.append(
                (x[:, LOG_NOISE] - math.log(self.noise)) * share.mean() / self._log_noise_sd
            )
        return np.column_stack(guides), value

    def target(self, free_noise: bool = False) -> Density:
        """The posterior. The noise's prior is flat in its logarithm."""
        low, high = [0.0, 0.0, -math.pi], [self.tilt_max, 1.0, math.pi]
        if free_noise:
            reach = 7 * self._log_noise_sd * (1 + 2 * self._log_noise_sd)
            rough = ROUGHNESS * np.median(self.bins.offset[:, 1] * np.sqrt(self.bins.counts))
            low.append(max(math.log(self.noise) - reach, math.log(self.least_noise)))
            high.append(math.log(math.hypot(self.noise, rough)) + reach)
        chart = Straightening(self.priors.inclination)
        return Density(self.evaluate, np.array(low), np.array(high), chart, periodic=True)
