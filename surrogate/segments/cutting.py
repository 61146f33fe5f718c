"""Cutting standardized segments from a trace."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.segments.local_curve import MIN_POINTS, chord_coefficients, fit_local_curve
from surrogate.segments.segment import CHORD
from surrogate.traces.circle import KERR_RADII, clockwise_angles, ring_centre
from surrogate.traces.trace import Trace

MIRROR = (-1.0) ** np.arange(8)  # swapping a segment's ends changes the sign of the odd c_n
_WIDEST_GAP = 0.7  # M; a wider one ends an arc
_SPACING = 0.2  # radians between segments
_MARGIN = 0.12  # radians beyond a segment's ends, whose points are used too
_LEAST_PER_ARC = 7


@dataclass(frozen=True)
class Segments:
    """The standardized segments of a trace."""

    c: Array
    """(k, 8) coefficients."""
    z: Array
    """(k, 8) observables."""
    covariance: Array
    """(k, 8, 8) of z, from the trace's noise and sampling."""
    ends: Array
    """(k, 2, 2): each segment's two ends on the screen, clockwise."""
    noise: float
    """The trace's noise in M, as given or as estimated, whichever is larger."""

    def __len__(self) -> int:
        return len(self.c)


def _stretches(points: Array, angles: Array, slack: float) -> Iterator[tuple[slice, float, float]]:
    """For each chord to cut: the points to fit, its left angle and its rough right angle."""
    breaks = 1 + np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > _WIDEST_GAP)
    for first, stop in zip(np.r_[0, breaks], np.r_[breaks, len(points)], strict=True):
        if stop - first < MIN_POINTS:
            continue
        arc, turn = points[first:stop], angles[first:stop]
        reach = np.hypot(*(arc - arc[-1]).T)
        if reach.max() < CHORD - slack:
            continue
        width = 2 * np.arcsin(min(CHORD / 2 / np.hypot(*arc.T).mean(), 1))
        fits = np.flatnonzero(reach >= CHORD - slack)[-1]
        last = turn[fits] if fits else turn[0]
        count = min(max(int((last - turn[0]) / _SPACING), _LEAST_PER_ARC), fits + 1)
        for left in np.linspace(turn[0], last, count):
            low, high = np.searchsorted(turn, [left - _MARGIN, left + width + _MARGIN])
            extra = max(MIN_POINTS + 4 - (high - low), 0)
            low = max(min(low - extra // 2, len(arc) - MIN_POINTS - 4), 0)
            high = min(max(high + extra - extra // 2, low + MIN_POINTS + 4), len(arc))
            yield slice(first + low, first + high), left, left + width


def cut_segments(
    trace: Trace, matrix: Array, upright: bool = True, radii: tuple[float, float] = KERR_RADII
) -> Segments:
    """Segments spread along the trace.

    If `upright`, the axes are alpha and beta: segments of the lower half are reflected up, and
    those that cross the alpha axis are skipped. Otherwise each is taken as of the upper half.
    """
    centre = ring_centre(trace.points, radii)[0]
    angles, order = clockwise_angles(trace.points - centre)
    points, angles = trace.points[order] - centre, angles[order]
    known = float(np.hypot(trace.rounding, 0 if trace.sigma is None else trace.sigma.max()))
    slack = 1e-6 + 5 * known
    cuts = []
    for rows, left, guess in _stretches(points, angles, slack):
        if len(np.unique(angles[rows])) < MIN_POINTS:
            continue
        curve = fit_local_curve(angles[rows], np.hypot(*points[rows].T))
        right, c, change = chord_coefficients(curve, left, guess)
        ends, directions = (values[:, 0] for values in curve.at(np.array([[left], [right]])))
        rightward, leeway = directions.real / abs(directions), 1e-5 + 50 * curve.scatter
        lower = upright and rightward.sum() < 0
        straddles = upright and (rightward * (-1 if lower else 1)).min() < -leeway
        if straddles or not abs(abs(ends[1] - ends[0]) - CHORD) < 1e-9:
            continue
        flip = MIRROR if lower else 1.0
        cuts.append((c * flip, change.T * flip, np.c_[ends.real, ends.imag] + centre, curve))
    if not cuts:
        raise InputError(
            f"the trace has no chord of 2 M{' within one half of the curve' * upright} with "
            f"{MIN_POINTS} points and no gap over {_WIDEST_GAP} M (it spans "
            f"{np.ptp(points, axis=0).max():.3g} M); check its unit, trace a longer arc, "
            "or use the arc method"
        )
    noise = max(known, float(np.median([curve.scatter for *_, curve in cuts])), 2e-15)
    covariance = []
    for _, change, _, curve in cuts:
        spread = change @ matrix * max(noise, curve.scatter) * (1 + 3 / curve.freedom)
        covariance.append(spread.T @ spread)
    c = np.array([cut[0] for cut in cuts])
    return Segments(c, c @ matrix, np.array(covariance), np.array([cut[2] for cut in cuts]), noise)
