"""How far smoothing x and y moves a trace inward, as a nuisance of the fit.

A filter whose weights have the variance w² moves each point by w²/2R, where R is the curve's radius
of curvature, and by less near the ends. Its prior has several parts: nothing, or about that much
for each likely w. The covariance of the errors holds one Gaussian with the mean and variance of
them all, which guides the search; `log_correction` then puts the parts in its place.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from surrogate.arcs.exact.filters import Filter
from surrogate.core.types import Array
from surrogate.traces.circle import median, piece_numbers

MOST_POINTS = 600  # that are looked at; a filter too narrow to show in these shrinks by 10⁻⁴ M
_LEAST_CHANCE = 0.02  # a filter that is less likely could not move a 95% interval much
_DEEPEST = 0.6  # M; a ring that had shrunk by more would be far smaller than any of Kerr's
_LEAST_SD = 0.14  # of each part's depth, which is over half the step to the next
_NEARLY_NOTHING = 0.02  # of the depth: the SD of the prior's first part, which can then be sampled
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

    @cached_property
    def parts(self) -> tuple[Array, Array, Array]:
        """The weights, means and SDs of the prior's Gaussians, in shares of the depth."""
        shares = self.filter.variances / self.filter.variance
        return (
            np.append(max(1 - self.filter.chance, 1e-9), self.filter.chances),
            np.append(0, shares),
            np.append(_NEARLY_NOTHING, np.maximum(_LEAST_SD * shares, _NEARLY_NOTHING)),
        )

    @cached_property
    def _guide_sd(self) -> float:
        """That of the one Gaussian, whose mean is the filter's chance."""
        weights, means, sds = self.parts
        return math.sqrt(weights @ ((means - self.filter.chance) ** 2 + sds**2))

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
        """From the likelihood under the one Gaussian to that under the prior's parts.

        The arguments are the posterior means and variance of the first shape's weight.
        """
        chance, variance = self.filter.chance, min(max(variance, 0), 1 - 1e-6)
        # What the points alone say of the depth, as a share of the filter's.
        seen = chance + self._guide_sd * weights / (1 - variance)
        doubt = self._guide_sd**2 * variance / (1 - variance)

        def log_density(mean: Array | float, sd: Array | float) -> Array:
            return -0.5 * ((seen[:, None] - mean) ** 2 / (sd**2 + doubt) + np.log(sd**2 + doubt))

        of_parts = np.log(self.parts[0]) + log_density(*self.parts[1:])
        return np.logaddexp.reduce(of_parts, axis=1) - log_density(chance, self._guide_sd)[:, 0]


def _bends(feet: Array, normals: Array, pieces: Array, reach: int) -> Array:
    """The curvature over `reach` points, times the square of the step there over its mean.

    The steps are those of a long stretch. Single ones follow the noise, which a shape must not.
    """
    is_inside = np.diff(pieces) == 0
    steps = np.abs(np.diff(feet @ (1, 1j)))[is_inside]
    turns = np.abs(np.diff(normals @ (1, 1j)))[is_inside]
    curvatures = uniform_filter1d(turns, reach) / (uniform_filter1d(steps, reach) + 1e-300)
    stretch = len(steps) // _STRETCHES | 1
    usual = uniform_filter1d(median_filter(steps, stretch, mode="mirror"), stretch)
    bends = curvatures * usual**2 / np.mean(usual**2)
    return np.interp(np.arange(len(pieces)), np.flatnonzero(is_inside) + 0.5, bends)


def _at_ends(pieces: Array, width: float) -> Array:
    """(shapes, points), each 1 at one end of a piece."""
    sizes, points = np.bincount(pieces), np.arange(len(pieces))
    ends = np.concatenate([sizes.cumsum() - sizes, sizes.cumsum() - 1])[:, None]
    away = (points - ends) / (width * _END_REACHES[:, None, None])
    shapes = np.exp(-0.5 * np.minimum(away**2, 100)) * (pieces == pieces[ends])
    return shapes.reshape(-1, len(pieces))


def shrinkage_by(
    found: Filter, angles: Array, feet: Array, normals: Array, is_closed: bool
) -> Shrinkage | None:
    """For points in order, with their nearest places on the best curve and its normals there."""
    if found.chance < _LEAST_CHANCE:
        return None
    pieces, steps = piece_numbers(angles), np.abs(np.diff(feet @ (1, 1j)))
    width = math.sqrt(found.variance) / steps[np.diff(pieces) == 0].mean()  # in points
    depths = found.variance / 2 * _bends(feet, normals, pieces, 2 * math.ceil(width) + 1)
    if median(depths) > _DEEPEST:
        return None
    ends = _END_SD * math.sqrt(found.chance) * median(depths) * _at_ends(pieces, width)
    return Shrinkage(found, angles, depths, ends[:0] if is_closed else ends)
