"""Random measurements of random black holes: the points, and what their user knows."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from surrogate.arcs.exact.offsets import ROUGHNESS
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime
from training.arcs import errors, filters, layouts
from training.arcs.posterior import NARROWEST_INCLINATION
from training.arcs.ranges import chosen, log_uniform, widened
from training.arcs.rings import draw_holes, offset_waves, trace_rings
from training.arcs.settings import ArcConfig, Errors, KnownPriors

_RADIAL_SHARE = 0.4  # of arcs have errors across the curve alone, as a traced ridge does
_PRECISE_SHARE = 0.5  # of arcs take the lower of two noises: narrow posteriors are harder to learn
_SIGMA_GIVEN_SHARE = 0.5
_SIGMA_ERROR = 0.04  # the standard deviation of ln(the sigma that is given / the true one)
_FIXED_OFFSET_SHARE = 0.12  # of offsets are known exactly
_FIXED_INCLINATION_SHARE = 0.15  # of inclinations are known exactly
_SLIGHT_UPSAMPLING = (0.9, 2.2)  # points for each measured one, too few to show the chords
_SLIGHT_SHARE = 0.3  # of resampled arcs have so few
_FEWEST_MEASURED = 14  # points, before resampling
# The degrees of the splines through the curve and through its errors, and the chance of each pair:
# chords, a cubic spline, a true curve with interpolated errors, and copies of each point.
_SPLINES = {(1, 1): 0.62, (3, 3): 0.18, (3, 1): 0.14, (0, 0): 0.06}
_JITTERED_SHARE = 0.45  # of resampled or filtered arcs get small errors later, as from rounding
_JITTER = (0.001, 0.3)  # their size, over that of the first errors
_CUTS = 2  # stretches that may be missing from such an arc
_WIDEST_FILTER = 0.06  # of the ring; it shrinks that by 0.35 M, which is all that spin can do
_FEWEST_FILTERS = 10  # an arc is at least this many of its filter's widths long
_EVENLY_FILTERED_SHARE = 0.6  # of filtered arcs had even points, besides those that chance gives
_QUOTED_UNFILTERED_SHARE = 0.42  # of them come with the sigma that they had before
_PASSES = {2: 0.45, 3: 0.3, 4: 0.12, 5: 0.08, 8: 0.05}  # of a stacked arc, and the chance of each
_FEWEST_IN_PASS = 12  # points

Choice = TypeVar("Choice")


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


def _one_of(chances: dict[Choice, float], rng: np.random.Generator) -> Choice:
    weights = np.array(list(chances.values()))
    return list(chances)[rng.choice(len(chances), p=weights / weights.sum())]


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


def _as_saved(
    arcs: Arcs, jittered_share: float, config: ArcConfig, rng: np.random.Generator
) -> Arcs:
    """Some get small errors of their own after all else, and some lose a stretch or two."""
    rows, count = arcs.exact.shape
    jitter = log_uniform(_JITTER, (rows, 1), rng) * arcs.noise * chosen(jittered_share, rows, rng)
    for _ in range(_CUTS):
        width = rng.uniform(0, 0.2, (rows, 1)) * chosen(config.layouts.broken_share / 2, rows, rng)
        middle = rng.uniform(0.25, 0.75, (rows, 1))
        arcs.exact[abs(layouts.even_spacing(1, count) - middle) < width] = np.nan
    return arcs._replace(errors=arcs.errors + jitter * errors.independent((rows, count), rng))


def _traced(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    layout = layouts.any_pieces(layouts.any_spacing(len(truth), count, rng), config.layouts, rng)
    own = config.errors
    plain = own.smoothed_share * max(1 - own.filtered_share - own.stacked_share, 0)
    scatter = errors.scatter(layout, plain / _shares(own)[_traced], own, rng)
    scatter = errors.with_shifts(scatter, layout.pieces, config.layouts.shifted_share, rng)
    return _measured(spacetime, config, truth, layout, scatter, rng)


def _stacked(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    """Several tracings of one arc. In order of angle, their errors look independent."""
    passes = max(min(_one_of(_PASSES, rng), count // _FEWEST_IN_PASS), 2)
    counts = [len(part) for part in np.array_split(range(count), passes)]
    layout = layouts.any_pieces(layouts.tracings(len(truth), counts, rng), config.layouts, rng)
    scatter = errors.of_tracings(layout, counts, config.errors, rng)
    return _measured(spacetime, config, truth, layout, scatter, rng)


def _filtered(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    """With x and y themselves smoothed. All the rows share one filter."""
    rows, (least, most) = len(truth), config.errors.smoothing
    width = log_uniform((least, np.clip(count / _FEWEST_FILTERS, least, most)), None, rng)
    weights, ends = filters.any_filter(width, rng), _one_of(filters.ENDS, rng)
    measured = count + (len(weights) - 1) * (ends == "dropped")
    along = layouts.any_spacing(rows, measured, rng)
    even = layouts.even_spacing(rows, measured)
    along = np.where(chosen(_EVENLY_FILTERED_SHARE, rows, rng), even, along)
    layout = layouts.one_piece(along, config.layouts, rng)
    if ends == "closed":
        layout = layout._replace(places=along + rng.random((rows, 1)), covered=np.ones((rows, 1)))
    gain = np.full((rows, 1), np.linalg.norm(weights))
    quoted = errors.quoted_sigma(gain, _QUOTED_UNFILTERED_SHARE, rng)
    scatter = errors.Scatter(errors.independent(along.shape, rng) / gain, quoted)
    arcs = _measured(spacetime, config, truth, layout, scatter, rng)
    exact, moves = (filters.filtered(part, weights, ends) for part in (arcs.exact, arcs.errors))
    is_narrow = width * layout.covered[:, 0] < _WIDEST_FILTER * measured
    arcs = arcs._replace(exact=exact, errors=moves).rows(is_narrow)
    return _as_saved(arcs, _JITTERED_SHARE, config, rng)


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
    rows, most = len(truth), count / _SLIGHT_UPSAMPLING[1]
    # Of two draws the smaller is kept, since few points are the ones that get resampled.
    measured = round(log_uniform((min(_FEWEST_MEASURED, most), most), 2, rng).min())
    if rng.random() < _SLIGHT_SHARE:
        measured = round(count / rng.uniform(*_SLIGHT_UPSAMPLING))
    degrees = _one_of(_SPLINES, rng)
    end_to_end = np.linspace(0, 1, measured)  # on a whole ring, the last point is the first
    along = np.where(chosen(0.5, rows, rng), end_to_end, layouts.even_spacing(rows, measured))
    if degrees[0] < 3:
        along = np.where(chosen(0.4, rows, rng), layouts.any_spacing(rows, measured, rng), along)
    arcs, along = _before_resampling(spacetime, config, truth, along, rng)

    parts = arcs.exact, arcs.errors
    if degrees == (1, 1) and rng.random() < 0.5:
        exact, moves = (errors.along_chords(part, along, count) for part in parts)
    else:
        exact, moves = map(errors.resampled, parts, (count, count), degrees)
    arcs = arcs._replace(exact=exact, errors=moves)
    return _as_saved(arcs, _JITTERED_SHARE if degrees[0] else 1, config, rng)


def _shares(config: Errors) -> dict[Callable[..., Arcs], float]:
    """Of the ways to make an arc."""
    shares: dict[Callable[..., Arcs], float] = {
        _resampled: config.resampled_share,
        _digitised: config.digitised_share,
        _filtered: config.smoothed_share * config.filtered_share,
        _stacked: config.smoothed_share * config.stacked_share,
    }
    return shares | {_traced: max(1 - sum(shares.values()), 0)}


def draw_arcs(
    spacetime: Spacetime, config: ArcConfig, most: int, count: int, rng: np.random.Generator
) -> Arcs:
    """Up to `most` arcs of `count` points. Those of a hole with a cusp are NaN, or are left out."""
    draw = _one_of(_shares(config.errors), rng)
    return draw(spacetime, config, draw_holes(spacetime, most, rng), count, rng)
