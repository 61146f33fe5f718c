"""A whole trace in order around its ring, and its reduction to bins."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace, Bins
from surrogate.arcs.exact.distance import Placement, Shape, measure_points, placed_curve
from surrogate.arcs.exact.filters import find_filter, may_be_filtered
from surrogate.arcs.exact.marginal import placement_of
from surrogate.arcs.exact.model import ANGLE, ArcModel
from surrogate.arcs.exact.offsets import offset_harmonics, rough_variance
from surrogate.arcs.exact.pixels import pixel_rounding
from surrogate.arcs.exact.polygons import Polygon, find_polygon
from surrogate.arcs.exact.shrinkage import MOST_POINTS, Shrinkage, shrinkage_by
from surrogate.arcs.exact.waves import Scatter
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.traces.circle import clockwise_angles, median, ring_centre, ring_radii
from surrogate.traces.trace import Trace

BINS = 48  # along a trace; more would narrow no interval by 1%
_CLOSED = 1.5  # times the usual step, within which a ring's ends meet
_SEAM = 2.5  # times any jump around it, from which one is where the tracing began
_AROUND_SEAM = np.arange(4, 10)  # points from it
_CHUNK = 20_000  # points that are measured at once


def _first_point(angles: Array, points: Array) -> int | None:
    """Where the tracing began; None for a ring that closes smoothly.

    On a whole ring no gap shows that place. But smooth errors need not join up there, and then the
    radius jumps.
    """
    if math.tau - np.ptp(angles) > _CLOSED * median(np.diff(angles)):
        return 0
    radii = np.hypot(*points.T)
    # A step of 1 gives the third differences 1, −2 and 1, where a corner gives two alike in sign.
    thirds = np.diff(np.r_[radii[-2:], radii, radii[0]], 3)
    first = int(np.abs(thirds).argmax())
    before, jump, after = thirds.take(first + np.arange(-1, 2), mode="wrap")
    around = thirds.take(first + np.r_[_AROUND_SEAM, -_AROUND_SEAM], mode="wrap")
    is_step = before * jump < 0 and after * jump < 0
    return first if is_step and abs(jump) > _SEAM * np.abs(around).max() else None


@dataclass(frozen=True)
class Comparison:
    """Every point of a ring against one placed curve."""

    shape: Shape
    placement: Placement
    distances: Array
    phases: Array
    residuals: Array
    """Distances less the fitted offset and shrinkage."""


@dataclass(frozen=True)
class TracedRing:
    """Points about a rough centre, in clockwise order."""

    centre: Array
    radius: float
    points: Array
    angles: Array
    noise: Array
    """Each point's known noise."""
    rounding: float
    """The part of that which comes from the file's digits, or from pixels."""
    offset: Array
    polygon: Polygon | None
    """If the trace was interpolated along straight lines."""
    is_closed: bool
    """Whether it is a whole ring that shows no ends."""
    shrinkage: Shrinkage | None = None
    """If its x and y may have been smoothed. The mean is then part of the offset's."""

    @classmethod
    def from_trace(cls, trace: Trace, priors: Priors) -> "TracedRing":
        scale_sd, radii = priors.scale_sd, ring_radii(priors.spacetime)
        offset = np.zeros((len(trace.points), 2)) if trace.offset is None else trace.offset
        mean, sd = offset.mean(axis=0)
        smallest = max(radii[0] * (1 - 3 * scale_sd) + mean - sd, 1.0)
        centre, radius = ring_centre(
            trace.points, (smallest, max(radii[1] * (1 + 3 * scale_sd) + mean + sd, 1.5))
        )
        points = trace.points - centre
        angles, rows = clockwise_angles(points)
        points, angles = points[rows], angles[rows]
        trace = replace(trace, rounding=pixel_rounding(points, trace.rounding))
        if polygon := find_polygon(points, radius, trace.rounding):
            angles, order = clockwise_angles(polygon.points)
            points, angles, rows = polygon.points[order], angles[order], rows[polygon.rows[order]]
            offset = offset - (polygon.depth, 0)
        if first := _first_point(angles, points):
            angles = np.concatenate([angles[first:], angles[:first] + math.tau])
            points, rows = np.roll(points, -first, axis=0), np.roll(rows, -first)
        noise, rounding, is_closed = trace.known_noise[rows], trace.rounding, first is None
        return cls(
            centre, radius, points, angles, noise, rounding, offset[rows], polygon, is_closed
        )

    @property
    def has_offset(self) -> bool:
        """Whether its distance from the curve is uncertain."""
        return bool(self.offset[:, 1].any())

    def with_shrinkage(self, against: Comparison, kept: Array) -> "TracedRing":
        """Allowing for any smoothing of x and y that the kept points show."""
        rows = np.flatnonzero(kept)[:: len(self.points) // MOST_POINTS + 1]
        # Weighed alike, a few noisy points would pass for a correlation.
        evened = (against.residuals * (median(self.noise) / self.noise))[rows]
        if not may_be_filtered(evened, self.rounding):
            return self
        smoothing = find_filter(self.points[rows], self.radius, median(self.offset[:, 1]))
        feet, normals = placed_curve(against.shape, against.placement, against.phases[rows])
        found = shrinkage_by(smoothing, self.angles[rows], feet, normals, self.is_closed)
        if found is None:
            return self
        offset = self.offset + np.outer(found.mean(self.angles), (1, 0))
        return replace(self, offset=offset, shrinkage=found)

    def _shrinkage_shapes(self, rows: Array | slice) -> Iterable[Array]:
        return self.shrinkage.shapes(self.angles[rows]) if self.shrinkage else ()

    def some(self, rows: Array) -> Bins:
        """The given points, each as a bin."""
        points, offset = self.points[rows], self.offset[rows]
        return Bins(
            points,
            points / np.hypot(*points.T)[:, None],
            self.angles[rows],
            np.ones(len(rows)),
            self.noise[rows] ** 2,
            offset,
            rough_variance(offset[:, 1], len(rows)),
            self.is_closed,
            self.shrinkage,
            np.reshape(list(self._shrinkage_shapes(rows)), (-1, len(rows))),
        )

    def compare(self, model: ArcModel[BinnedTrace], x: Array) -> Comparison:
        """Every point against the curve that `model` places for the row x."""
        residuals = model.residuals(x[None])[0]
        placement = placement_of(residuals, float(model.priors.scale_sd), float(x[ANGLE]))
        bins = model.data.bins
        harmonics = model.data.weights_of(bins.harmonics, residuals)
        shrunk = model.data.weights_of(bins.shrinkage_shapes, residuals)
        shape = model.shape(x)
        measured = np.empty((3, len(self.points)))
        for start in range(0, len(self.points), _CHUNK):
            rows = slice(start, start + _CHUNK)
            measured[:2, rows] = measure_points(shape, placement, self.points[rows])
            measured[2, rows] = measured[0, rows] - self.offset[rows, 0]
            shapes = offset_harmonics(self.angles[rows], self.offset[rows, 1])
            if len(shapes) and len(harmonics):
                measured[2, rows] -= harmonics @ shapes
            for weight, own in zip(shrunk, self._shrinkage_shapes(rows), strict=True):
                measured[2, rows] -= weight * own
        return Comparison(shape, placement, *measured)

    def binned(self, kept: Array, against: Comparison, variance: Array) -> tuple[Bins, Scatter]:
        """About BINS bins of the kept points, whose variances are given; and the scatter in them.

        Distances from a close curve are averaged, not positions, so that binning does not cut the
        ring's corners. That keeps it exact at any noise level.
        """
        rows = np.flatnonzero(kept)
        angles, weights = self.angles[rows], 1 / variance[rows]
        group = np.arange(len(rows))
        if len(rows) > 1.3 * BINS:
            gaps = np.diff(angles)
            width = np.minimum(gaps, np.ptp(angles) / BINS).sum() / BINS
            cells = np.floor((angles - angles[0]) / (width + 1e-300))
            group = np.concatenate([[0], np.cumsum(cells[1:] > cells[:-1])])
        total = np.bincount(group, weights)

        def mean(values: Array) -> Array:
            return np.bincount(group, weights * values) / total

        phases = np.arctan2(mean(np.sin(against.phases[rows])), mean(np.cos(against.phases[rows])))
        # Noise along a convex curve carries a point outward by sigma²/(2 radius) on average.
        outside = mean(against.distances[rows] - variance[rows] / (2 * self.radius))
        on_curve, normals = placed_curve(against.shape, against.placement, phases)
        rough_angles, counts = mean(angles), total**2 / np.bincount(group, weights**2)
        offset = np.column_stack([mean(self.offset[rows, 0]), mean(self.offset[rows, 1])])
        bins = Bins(
            on_curve + outside[:, None] * normals,
            normals,
            rough_angles + wrapped(np.arctan2(on_curve[:, 1], -on_curve[:, 0]) - rough_angles),
            counts,
            mean(weights * self.noise[rows] ** 2) / total,
            offset,
            rough_variance(offset[:, 1], len(rows)) / counts,
            self.is_closed,
            self.shrinkage,
            np.reshape(list(map(mean, self._shrinkage_shapes(rows))), (-1, len(counts))),
        )
        residuals, freedom = against.residuals[rows], len(rows) - len(bins)
        squares = weights @ (residuals - mean(residuals)[group]) ** 2
        return bins, Scatter(float(squares) / max(freedom, 1), freedom)
