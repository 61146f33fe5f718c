"""What people do to traced points before a fit: smoothing, resampling and rounding.

Points are complex, one tracing to a row. All the rows go through the same steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from surrogate.core.types import Array
from training.arcs import filters, layouts
from training.arcs.errors import independent
from training.arcs.ranges import chosen, log_uniform, one_of
from training.arcs.settings import Errors

_SLIGHT_UPSAMPLING = (0.9, 2.2)  # points for each measured one, too few to show the chords
_SLIGHT_SHARE = 0.3  # of resampled arcs have so few
_FEWEST_MEASURED = 12  # points, before resampling
# The degrees of the splines through the curve and through its errors, and the chance of each pair:
# chords, a cubic spline, a true curve with interpolated errors, and copies of each point.
_SPLINES = {(1, 1): 0.64, (3, 3): 0.18, (3, 1): 0.13, (0, 0): 0.05}
_SPLINES_WITH_FILTER = {(1, 1): 0.8, (3, 3): 0.2}
_FILTERED_LAST_SHARE = 0.65  # of the arcs that were both smoothed and resampled
_WIDEST_FILTER = 0.06  # of the ring; it shrinks that by 0.35 M, which is all that spin can do
_FEWEST_FILTERS = 10  # an arc is at least this many of its filter's widths long
_EVEN_SHARE = 0.45  # of arcs had even points at first, besides those that chance gives
_QUOTED_UNFILTERED_SHARE = 0.42  # of filtered arcs come with the sigma that they had before
_PROBES = 8  # rows of noise, by which a chain's gain is measured
_PROBE_STEP = 100.0  # between their points, so that the noise leaves those in order
_LEAST_STEP = 1e-9  # M; it keeps the lengths along a row rising


class Points(NamedTuple):
    """Each step averages all three of these alike."""

    exact: Array
    errors: Array
    squares: Array
    """Of the exact points' distances from the origin."""

    @property
    def variances(self) -> Array:
        """Of the exact places that were averaged in each point. Over 2R, it is the shrinking."""
        return self.squares - abs(self.exact) ** 2


class _Smoothing(NamedTuple):
    given: int
    """The count of points that it takes."""
    width: float
    weights: Array
    ends: str

    def __call__(self, points: Points) -> Points:
        return Points(*(filters.filtered(part, self.weights, self.ends) for part in points))


class _Resampling(NamedTuple):
    given: int
    wanted: int
    degrees: tuple[int, int]
    is_by_length: bool
    """Whether the new points are even along the chords, and not as many on each."""

    def __call__(self, points: Points) -> Points:
        if self.is_by_length:
            seen = points.exact + points.errors
            lengths = (abs(np.diff(seen, prepend=seen[:, :1])) + _LEAST_STEP).cumsum(axis=1)
            return Points(*(_along_chords(part, lengths, self.wanted) for part in points))
        of_curve, of_errors = self.degrees
        parts = zip(points, (of_curve, of_errors, of_curve), strict=True)
        return Points(*(_on_spline(part, self.wanted, degree) for part, degree in parts))


def _along_chords(points: Array, lengths: Array, count: int) -> Array:
    # The rows are set end to end, for one call.
    along = lengths / lengths[:, -1:] + 2 * np.arange(len(points))[:, None]
    wanted = np.linspace(along[:, 0], along[:, -1], count, axis=1)
    return np.interp(wanted, along.ravel(), points.ravel())


def _on_spline(points: Array, count: int, degree: int) -> Array:
    given = points.shape[1]
    spline = make_interp_spline(np.arange(given), points, degree, axis=1, check_finite=False)
    return spline(np.linspace(0, given - 1, count))


def _any_smoothing(
    count: int, may_close: bool, config: Errors, rng: np.random.Generator
) -> _Smoothing:
    """That leaves this many points."""
    least, most = config.smoothing
    width = log_uniform((least, np.clip(count / _FEWEST_FILTERS, least, most)), None, rng)
    allowed = {end: share for end, share in filters.ENDS.items() if may_close or end != "closed"}
    weights, ends = filters.any_filter(width, rng), one_of(allowed, rng)
    return _Smoothing(count + (len(weights) - 1) * (ends == "dropped"), width, weights, ends)


def _any_resampling(
    count: int, splines: dict[tuple[int, int], float], rng: np.random.Generator
) -> _Resampling:
    """That leaves this many points."""
    most = count / _SLIGHT_UPSAMPLING[1]
    # Of two draws the smaller is kept, since few points are the ones that get resampled.
    given = round(log_uniform((min(_FEWEST_MEASURED, most), most), 2, rng).min())
    if rng.random() < _SLIGHT_SHARE:
        given = round(count / rng.uniform(*_SLIGHT_UPSAMPLING))
    degrees = one_of(splines, rng)
    return _Resampling(given, count, degrees, degrees == (1, 1) and rng.random() < 0.5)


class Chain(NamedTuple):
    """One step, or two in this order."""

    steps: list[_Smoothing | _Resampling]

    @property
    def _smoothing(self) -> _Smoothing | None:
        return next((step for step in self.steps if isinstance(step, _Smoothing)), None)

    @property
    def is_closed(self) -> bool:
        """Whether it needs a whole ring."""
        return bool(self._smoothing and self._smoothing.ends == "closed")

    @property
    def repeats_points(self) -> bool:
        return isinstance(self.steps[-1], _Resampling) and not self.steps[-1].degrees[0]

    @property
    def quoted_before(self) -> float:
        """The share of users who would state the sigma from before these steps."""
        return _QUOTED_UNFILTERED_SHARE if self._smoothing else 1.0

    def is_narrow(self, covered: Array) -> Array:
        """Whether its filter is one that training allows, on tracings of these shares of a ring."""
        own = self._smoothing
        return covered * (own.width / own.given if own else 0) < _WIDEST_FILTER

    def any_spacing(self, rows: int, rng: np.random.Generator) -> Array:
        """From 0 to 1, of the points that it takes. A cubic spline's must be even."""
        first = self.steps[0]
        even = layouts.even_spacing(rows, first.given)
        if isinstance(first, _Resampling):  # on a whole ring, the last point may be the first
            even = np.where(chosen(0.5, rows, rng), np.linspace(0, 1, first.given), even)
        if any(isinstance(step, _Resampling) and step.degrees[0] == 3 for step in self.steps):
            return even
        uneven = layouts.any_spacing(rows, first.given, rng)
        return np.where(chosen(_EVEN_SHARE, rows, rng), even, uneven)

    def gain(self, rng: np.random.Generator) -> float:
        """The factor by which it lowers independent errors."""
        white = independent((_PROBES, self.steps[0].given), rng)
        line = _PROBE_STEP * np.indices(white.shape)[1]
        return float(np.sqrt(np.mean(abs(self(line, white).errors) ** 2) / 2))

    def __call__(self, exact: Array, errors: Array) -> Points:
        points = Points(exact, errors, abs(exact) ** 2)
        for step in self.steps:
            points = step(points)
        return points


def any_chain(count: int, may_close: bool, config: Errors, rng: np.random.Generator) -> Chain:
    """That leaves this many points."""
    filtered = config.smoothed_share * config.filtered_share
    if filtered and config.resampled_share and rng.random() < config.combined_share:
        if rng.random() < _FILTERED_LAST_SHARE:
            smoothing = _any_smoothing(count, False, config, rng)
            return Chain([_any_resampling(smoothing.given, _SPLINES_WITH_FILTER, rng), smoothing])
        resampling = _any_resampling(count, _SPLINES_WITH_FILTER, rng)
        return Chain([_any_smoothing(resampling.given, may_close, config, rng), resampling])
    if rng.random() * (filtered + config.resampled_share) < filtered:
        return Chain([_any_smoothing(count, may_close, config, rng)])
    return Chain([_any_resampling(count, _SPLINES, rng)])


def rounded(points: Array, error: Array, rng: np.random.Generator) -> Array:
    """To pixels that are turned and shifted at random, and leave this (N, 1) error."""
    pixel = error * math.sqrt(12) * np.exp(1j * math.tau * rng.random(error.shape))
    corner = rng.random(error.shape) + 1j * rng.random(error.shape)
    return (np.round(points / pixel - corner) + corner) * pixel
