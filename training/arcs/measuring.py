"""A ring as it is measured: its points, their errors, and what their user knows."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.offsets import ROUGHNESS
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime
from training.arcs import errors, layouts
from training.arcs.posterior import NARROWEST_INCLINATION
from training.arcs.ranges import chosen, log_uniform, widened
from training.arcs.rings import offset_waves, trace_rings
from training.arcs.settings import ArcConfig, KnownPriors

_RADIAL_SHARE = 0.4  # of arcs have errors across the curve alone, as a traced ridge does
_PRECISE_SHARE = 0.5  # of arcs take the lower of two noises: narrow posteriors are harder to learn
_SIGMA_GIVEN_SHARE = 0.5
_SIGMA_ERROR = 0.04  # the standard deviation of ln(the sigma that is given / the true one)
_FIXED_OFFSET_SHARE = 0.12  # of offsets are known exactly
_FIXED_INCLINATION_SHARE = 0.15  # of inclinations are known exactly


class Arcs(NamedTuple):
    """Arcs with one count of points. Each array has a row for each arc."""

    exact: Array
    """Complex points, with no noise."""
    errors: Array
    noise: Array
    """(N, 1): the standard deviation of those."""
    sigma: Array
    """(N, 1): the noise as the network is told it; 0 if it is to be estimated."""
    scale_sd: Array
    offset: Array
    """(N, 2): the prior's mean and standard deviation."""
    inclination: Array
    """The same; the standard deviation is infinite for a flat prior."""
    truth: Array
    """(N, 2 or 3): the spin, the inclination, and perhaps q."""
    smoothing: Array
    """(N, 1), in M²: the mean variance of the places on the ring that were averaged in a point."""

    def rows(self, which: Array) -> "Arcs":
        return Arcs(*(column[which] for column in self))

    def padded(self, count: int) -> "Arcs":
        """With NaN, to this many points."""
        margins = (0, 0), (0, count - self.exact.shape[1])
        exact = np.pad(self.exact, margins, constant_values=np.nan)
        return self._replace(exact=exact, errors=np.pad(self.errors, margins))

    def inputs(self) -> tuple[Array, ...]:
        """Those of the network, in M."""
        points = np.ascontiguousarray(self.exact + self.errors, np.complex64)
        known = self.sigma[:, 0], self.scale_sd[:, 0], self.offset, self.inclination
        planar = points.view(np.float32).reshape(*points.shape, 2)
        return planar, *(each.astype(np.float32) for each in known)


def _offset_priors(config: KnownPriors, rows: int, rng: np.random.Generator) -> Array:
    sd = log_uniform(widened(config.offset_sd), (rows, 1), rng)
    sd *= ~chosen(_FIXED_OFFSET_SHARE, rows, rng)
    low, high = config.offset
    reach = 0.05 * (high - low)
    anywhere = rng.uniform(low - reach, high + reach, (rows, 1))
    like_its_sd = np.clip(sd * rng.normal(0.7, 1, (rows, 1)), low, high)
    mean = np.where(chosen(0.5, rows, rng), anywhere, like_its_sd)
    return np.c_[mean, sd] * chosen(config.offset_share, rows, rng)


def _inclination_priors(config: KnownPriors, truth: Array, rng: np.random.Generator) -> Array:
    """A measurement of each true inclination. As a prior it is `fit`'s, folded at 0 and 90°."""
    rows = len(truth)
    sd = log_uniform((NARROWEST_INCLINATION, math.pi / 2), (rows, 1), rng)
    sd = np.where(chosen(_FIXED_INCLINATION_SHARE, rows, rng), NARROWEST_INCLINATION, sd)
    mean = np.arccos(abs(np.cos(rng.normal(truth[:, 1:2], sd))))
    return np.where(chosen(config.inclination_share, rows, rng), np.c_[mean, sd], [0, math.inf])


def measured(
    spacetime: Spacetime,
    config: ArcConfig,
    truth: Array,
    layout: layouts.Layout,
    scatter: errors.Scatter,
    rng: np.random.Generator,
) -> Arcs:
    """These holes' rings, with an offset, a scale and errors of random sizes."""
    rows = len(truth)
    exact, normals = trace_rings(spacetime, truth, layout, rng)
    scale_sd = log_uniform(widened(config.priors.scale_sd), (rows, 1), rng)
    scale_sd *= chosen(config.priors.scale_share, rows, rng)
    exact *= rng.normal(1, scale_sd)

    offset = _offset_priors(config.priors, rows, rng)
    own = np.flatnonzero(offset.any(axis=1))
    roughness = ROUGHNESS * chosen(0.5, len(own), rng) * rng.normal(size=exact[own].shape)
    waves = offset_waves(normals[own], rng) + roughness
    exact[own] += normals[own] * (offset[own, :1] + offset[own, 1:] * waves)

    two = log_uniform(widened(config.errors.noise), (2, rows, 1), rng)
    quoted = np.where(chosen(_PRECISE_SHARE, rows, rng), two.min(axis=0), two[0])
    noise = quoted / scatter.quoted
    is_radial = chosen(_RADIAL_SHARE, rows, rng)
    moves = noise * np.where(is_radial, normals * scatter.errors.real, scatter.errors)
    sigma = quoted * np.exp(rng.normal(0, _SIGMA_ERROR, (rows, 1)))
    sigma *= chosen(_SIGMA_GIVEN_SHARE, rows, rng)
    inclination = _inclination_priors(config.priors, truth, rng)
    return Arcs(exact, moves, noise, sigma, scale_sd, offset, inclination, truth, 0 * noise)
