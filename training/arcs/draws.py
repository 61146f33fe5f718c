"""Random measurements of random black holes: the points, and what their user knows."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.offsets import ROUGHNESS
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime
from training.arcs import errors, layouts
from training.arcs.posterior import NARROWEST_INCLINATION
from training.arcs.ranges import chosen, log_uniform, widened
from training.arcs.rings import draw_holes, offset_waves, trace_rings
from training.arcs.settings import ArcConfig, KnownPriors

_RADIAL_SHARE = 0.4  # of arcs have errors across the curve alone, as a traced ridge does
_PRECISE_SHARE = 0.5  # of arcs take the lower of two noises: narrow posteriors are harder to learn
_SIGMA_GIVEN_SHARE = 0.5
_SIGMA_ERROR = 0.04  # the standard deviation of ln(the sigma that is given / the true one)
_FIXED_OFFSET_SHARE = 0.12  # of offsets are known exactly
_FIXED_INCLINATION_SHARE = 0.15  # of inclinations are known exactly
_LEAST_UPSAMPLING = 1.2  # the points of a resampled arc, for each that was measured
_FEWEST_MEASURED = 14  # points, before resampling
# The degrees of the splines through the curve and through its errors, and the chance of each pair:
# chords, a cubic spline, a true curve with interpolated errors, and copies of each point.
_SPLINES = {(1, 1): 0.62, (3, 3): 0.18, (3, 1): 0.14, (0, 0): 0.06}
_JITTERED_SHARE = 0.45  # of resampled arcs get small errors afterwards, as from rounded digits
_JITTER = (0.001, 0.2)  # their size, over that of the first errors
_CUTS = 2  # stretches that may be missing from a resampled arc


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

    def rows(self, which: Array) -> "Arcs":
        return Arcs(*(column[which] for column in self))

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


def _measured(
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
    return Arcs(exact, moves, noise, sigma, scale_sd, offset, inclination, truth)


def _white(layout: layouts.Layout, rng: np.random.Generator) -> errors.Scatter:
    return errors.Scatter(errors.independent(layout.along.shape, rng), np.ones_like(layout.covered))


def _traced(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    layout = layouts.any_pieces(layouts.any_spacing(len(truth), count, rng), config.layouts, rng)
    scatter = errors.scatter(layout, config.errors, rng)
    return _measured(spacetime, config, truth, layout, scatter, rng)


def _digitised(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    layout = layouts.any_pieces(layouts.any_spacing(len(truth), count, rng), config.layouts, rng)
    arcs = _measured(spacetime, config, truth, layout, _white(layout, rng), rng)
    return arcs._replace(errors=errors.digitised(arcs.exact, arcs.noise, rng) - arcs.exact)


def _before_resampling(
    spacetime: Spacetime,
    config: ArcConfig,
    truth: Array,
    along: Array,
    rng: np.random.Generator,
) -> tuple[Arcs, Array]:
    """Arcs of one piece with independent errors, and their rows of `along`."""
    layout = layouts.one_piece(along, config.layouts, rng)
    scatter = _white(layout, rng)
    is_closed = layout.covered[:, 0] * np.ptp(along, axis=1) == 1
    scatter.errors[is_closed, -1] = scatter.errors[is_closed, 0]
    arcs = _measured(spacetime, config, truth, layout, scatter, rng)
    is_smooth = ~np.isnan(arcs.exact.sum(axis=1))
    return arcs.rows(is_smooth), along[is_smooth]


def _resampled(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    """Fewer points, joined by chords or by a cubic spline. Chords cut inside the curve."""
    rows, most = len(truth), count / _LEAST_UPSAMPLING
    # Of two draws the smaller is kept, since few points are the ones that get resampled.
    measured = round(log_uniform((min(_FEWEST_MEASURED, most), most), 2, rng).min())
    degrees = list(_SPLINES)[rng.choice(len(_SPLINES), p=list(_SPLINES.values()))]
    end_to_end = np.linspace(0, 1, measured)  # on a whole ring, the last point is the first
    along = np.where(chosen(0.5, rows, rng), end_to_end, layouts.even_spacing(rows, measured))
    if degrees[0] < 3:
        along = np.where(chosen(0.4, rows, rng), layouts.any_spacing(rows, measured, rng), along)
    arcs, along = _before_resampling(spacetime, config, truth, along, rng)

    rows, parts = len(along), (arcs.exact, arcs.errors)
    if degrees == (1, 1) and rng.random() < 0.5:
        exact, moves = (errors.along_chords(part, along, count) for part in parts)
    else:
        exact, moves = map(errors.resampled, parts, (count, count), degrees)
    jitter = log_uniform(_JITTER, (rows, 1), rng) * arcs.noise
    jitter *= chosen(_JITTERED_SHARE if degrees[0] else 1, rows, rng)
    for _ in range(_CUTS):
        width = rng.uniform(0, 0.2, (rows, 1)) * chosen(config.layouts.broken_share / 2, rows, rng)
        middle = rng.uniform(0.25, 0.75, (rows, 1))
        exact[abs(layouts.even_spacing(1, count) - middle) < width] = np.nan
    return arcs._replace(exact=exact, errors=moves + jitter * errors.independent(moves.shape, rng))


def draw_arcs(
    spacetime: Spacetime, config: ArcConfig, most: int, count: int, rng: np.random.Generator
) -> Arcs:
    """Up to `most` arcs of `count` points. Those of a hole with a cusp are NaN, or are left out."""
    shares = config.errors.resampled_share, config.errors.digitised_share
    way = rng.choice(3, p=[*shares, max(1 - sum(shares), 0)])
    draw = (_resampled, _digitised, _traced)[way]
    return draw(spacetime, config, draw_holes(spacetime, most, rng), count, rng)
