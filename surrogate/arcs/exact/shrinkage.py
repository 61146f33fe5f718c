"""How far smoothing x and y moves a trace inward, as a nuisance of the fit.

A filter whose weights have the variance w² moves each point by w²/2R, where R is the curve's radius
of curvature, and by less near the ends. Its prior has two parts: nothing, or about that much. The
covariance of the errors holds one Gaussian with the mean and variance of both, which guides the
search; `log_correction` then puts the two parts in its place.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from surrogate.arcs.exact.filters import Filter, find_filter
from surrogate.core.types import Array
from surrogate.traces.circle import median, piece_numbers

MOST_POINTS = 600  # that are looked at; a filter too narrow to show in these shrinks by 10⁻⁴ M
_LEAST_CHANCE = 0.02  # a filter that is less likely could not move a 95% interval much
_DEEPEST = 0.6  # M; a ring that had shrunk by more would be far smaller than any of Kerr's
_LEAST_SD = 0.15  # of the depth, for filters whose shapes differ from those that are tried
_NEARLY_NOTHING = 0.02  # of the depth: the SD of the prior's first part, which can then be sampled
_CROWDED = 0.8  # of the later steps; filters leave 0.4 to 0.7 within a width of the end
_EVEN = 0.15  # the share by which those later steps may differ
_NARROWEST_CROWDED = 1.5  # points; over fewer, chance can crowd both ends
_CROWDED_CHANCE = 0.98  # that x and y were smoothed, if both ends are crowded
_STRETCHES = 5  # of a trace, each of which may have its own spacing
_END_REACHES = np.array([0.4, 0.7, 1.1, 1.7])  # filter widths, of the shapes that an end may take
_END_SD = 0.5  # of the depth, for each of those


@dataclass(frozen=True)
class Shrinkage:
    """For a trace whose x and y may have been smoothed."""

    filter: Filter
    angles: Array
    depths: Array
    """In M, at those angles, if they were."""
    ends: Array
    """(shapes, angles), with independent unit weights."""

    @property
    def depth(self) -> float:
        """A typical one."""
        return median(self.depths)

    @property
    def _depth_sd(self) -> float:
        """As a share of the depth, if they were smoothed."""
        return math.hypot(self.filter.spread, _LEAST_SD)

    @property
    def _guide_sd(self) -> float:
        """The same of the one Gaussian, whose mean is the filter's chance."""
        chance = self.filter.chance
        return math.sqrt(chance * (1 - chance + self._depth_sd**2))

    def mean(self, angles: Array) -> Array:
        """The distance outside the curve."""
        return -self.filter.chance * np.interp(angles, self.angles, self.depths)

    def shapes(self, angles: Array) -> Iterator[Array]:
        """About that mean, with independent unit weights. The first is of the whole trace."""
        for shape in (-self._guide_sd * self.depths, *self.ends):
            yield np.interp(angles, self.angles, shape)

    def share(self, weight: float) -> float:
        """Of the filter's depth, for this weight of the first shape."""
        return self.filter.chance + self._guide_sd * weight

    def log_correction(self, weights: Array, variance: float) -> Array:
        """From the likelihood under the one Gaussian to that under the prior's two parts.

        The arguments are the posterior means and variance of the first shape's weight.
        """
        chance, variance = self.filter.chance, min(max(variance, 0), 1 - 1e-6)
        # What the points alone say of the depth, as a share of the filter's.
        seen = chance + self._guide_sd * weights / (1 - variance)
        doubt = self._guide_sd**2 * variance / (1 - variance)

        def log_density(mean: float, sd: float) -> Array:
            return -0.5 * ((seen - mean) ** 2 / (sd**2 + doubt) + math.log(sd**2 + doubt))

        untouched = math.log1p(-chance + 1e-9) + log_density(0, _NEARLY_NOTHING)
        smoothed = math.log(chance) + log_density(1, self._depth_sd)
        return np.logaddexp(untouched, smoothed) - log_density(chance, self._guide_sd)


def _bends(feet: Array, normals: Array, pieces: Array, reach: int) -> Array:
    """The curvature over `reach` points, times the square of the usual step thereabouts.

    The steps are those of a long stretch. Single ones follow the noise, which a shape must not.
    """
    is_inside = np.diff(pieces) == 0
    steps = np.abs(np.diff(feet @ (1, 1j)))[is_inside]
    turns = np.abs(np.diff(normals @ (1, 1j)))[is_inside]
    curvatures = uniform_filter1d(turns, reach) / (uniform_filter1d(steps, reach) + 1e-300)
    stretch = len(steps) // _STRETCHES | 1
    usual = uniform_filter1d(median_filter(steps, stretch, mode="mirror"), stretch)
    return np.interp(np.arange(len(pieces)), np.flatnonzero(is_inside) + 0.5, curvatures * usual**2)


def _at_ends(pieces: Array, width: float) -> Array:
    """(shapes, points), each 1 at one end of a piece."""
    sizes, points = np.bincount(pieces), np.arange(len(pieces))
    ends = np.concatenate([sizes.cumsum() - sizes, sizes.cumsum() - 1])[:, None]
    away = (points - ends) / (width * _END_REACHES[:, None, None])
    shapes = np.exp(-0.5 * np.minimum(away**2, 100)) * (pieces == pieces[ends])
    return shapes.reshape(-1, len(pieces))


def _is_crowded(angles: Array, width: float) -> bool:
    """Whether the first points lie closer together than the even ones that follow.

    That is the mark of a filter which has to make up the points beyond an end.
    """
    places = round(width) * np.array([0, 1, 2, 3, 5])
    if width < _NARROWEST_CROWDED or places[-1] >= len(angles):
        return False
    first, _, third, further = np.abs(np.diff(angles[places])) / np.diff(places)
    return bool(first < _CROWDED * further and abs(third - further) < _EVEN * further)


def find_shrinkage(
    angles: Array, residuals: Array, feet: Array, normals: Array, rounding: float, is_closed: bool
) -> Shrinkage | None:
    """For points in order, with their nearest places on the best curve and its normals there."""
    pieces = piece_numbers(angles)
    sagitta = median(np.diff(angles)) * median(np.abs(np.diff(feet @ (1, 1j)))) / 8
    found = find_filter(residuals, pieces, sagitta, rounding)
    if found is None or found.chance < _LEAST_CHANCE:
        return None
    width = math.sqrt(found.variance)
    if not is_closed and _is_crowded(angles, width) and _is_crowded(angles[::-1], width):
        found = found._replace(chance=_CROWDED_CHANCE)
    bends = _bends(feet, normals, pieces, 2 * math.ceil(width) + 1)
    depths = found.variance / 2 * bends
    if median(depths) > _DEEPEST:
        return None
    ends = _END_SD * math.sqrt(found.chance) * median(depths) * _at_ends(pieces, width)
    return Shrinkage(found, angles, depths, ends[:0] if is_closed else ends)
