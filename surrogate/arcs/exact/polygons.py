"""Points that were interpolated along straight lines, which cut inside the ring.

A chord of length h lies h²/(12 R) inside a circle on average. For 60 chords that is 0.005 M, which
would pass for a change of several hundredths in the spin. Only the corners were measured. So they
are recovered if every side has three points or more, and otherwise that depth is allowed for.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from surrogate.core.types import Array
from surrogate.traces.circle import median

_FINEST = 1e-6  # M; points that were once float32 are no straighter than this
_TOLERANCE = 4.0  # times the rounding, within which three points are on a line
_CLEARLY = 8.0  # times that, by which the ring itself must bend between them
_BY_CHANCE = 1.5  # times the tolerance over the bend: thrice the share that noise can straighten
_FEWEST_SIDES = 7  # which have the 8 corners that a trace needs
_RESOLVED = 0.9  # of the points must be on sides that were found, for the corners to be known
_FAINT_BEND = 1.5  # of the ring within a triple, over its rounding, for a test of the median
_KINK = 3.5  # times that rounding, from which a triple holds a corner
_LONG_SIDE = 3.5  # steps that are each clearly straight, from which a side's corners are found
_GAP = 4.0  # times the usual spacing, from which two points are on separate pieces


class Polygon(NamedTuple):
    """What to fit in place of the points."""

    rows: Array
    """Of the points, nearest to each of the new ones."""
    points: Array
    depth: float
    """By which they lie inside the ring on average, in M; 0 if they are the corners."""


def _is_straight(z: Array, radius: float, tolerance: float) -> Array:
    """Whether each point is in line with its neighbours, where the ring's own points are not."""
    after = np.roll(z, -1) - z
    before = np.roll(after, 1)
    heights = np.abs((after * before.conj()).imag) / (np.abs(before + after) + 1e-300)
    bends = np.abs(before * after) / (2 * radius)
    return (heights < tolerance) & (bends > _CLEARLY * tolerance / 2)


def _corners(z: Array, firsts: Array, lasts: Array) -> tuple[Array, Array]:
    """Rows and places of the corners after each side, and of any points that are on no side."""
    sides, rows, corners = z[lasts] - z[firsts], [], []
    spacings = np.abs(sides) / ((lasts - firsts) % len(z))
    for k, last in enumerate(lasts):
        following = (k + 1) % len(sides)
        between = (last + np.arange((firsts[following] - last) % len(z) + 1)) % len(z)
        step = z[between[-1]] - z[last]
        if len(between) != 2 or abs(step) > _GAP * max(spacings[k], spacings[following]):
            rows.extend(between)
            corners.extend(z[between])
            continue
        along, ahead = sides[k] / abs(sides[k]), sides[following].conjugate()
        reach = (step * ahead).imag / ((along * ahead).imag or 1e-300)
        rows.append(last)
        corners.append(z[last] + along * min(max(reach, 0), 2 * abs(step)))
    return np.array(rows), np.array(corners)


def _side_despite_rounding(z: Array, spacing: float, radius: float, rounding: float) -> float:
    """The sides' length, or 0, where rounding hides the straightness of any one triple.

    A polygon's bend is all at its corners, so that most short triples have none of the ring's.
    """
    floor = math.sqrt(1.5) * rounding  # the rounding of a triple's height
    lag = max(round(math.sqrt(2 * radius * _FAINT_BEND * floor) / spacing), 1)
    if len(z) < 4 * lag * _FEWEST_SIDES:
        return 0.0
    before, across = z[lag:-lag] - z[: -2 * lag], z[2 * lag :] - z[: -2 * lag]
    heights = (before * across.conj()).imag / (np.abs(across) + 1e-300)
    sizes, bend = np.abs(heights), (lag * spacing) ** 2 / (2 * radius)
    if median(heights) > 0.7 * bend or median(sizes) > 1.5 * floor:
        return 0.0
    kinks = np.flatnonzero(
        (sizes == maximum_filter1d(sizes, 3 * lag | 1)) & (sizes > _KINK * floor)
    )
    if len(kinks) < _FEWEST_SIDES:
        return 0.0
    apart = median(np.diff(kinks))
    return spacing * apart if apart * len(kinks) > 0.6 * len(z) else 0.0


def _as_they_are(points: Array, side: float, radius: float) -> Polygon:
    return Polygon(np.arange(len(points)), points, side**2 / (12 * radius))


def find_polygon(points: Array, radius: float, rounding: float) -> Polygon | None:
    """For points in order around a ring of about this radius."""
    tolerance, z = _TOLERANCE * max(rounding, _FINEST), points @ (1, 1j)
    steps = np.abs(np.diff(z))
    spacing = median(steps)
    length = float(np.minimum(steps, _GAP * spacing).sum())
    stride = math.ceil(math.sqrt(2 * radius * _CLEARLY * tolerance) / spacing)
    side = _side_despite_rounding(z, spacing, radius, rounding) if rounding > _FINEST else 0.0
    if 0 < side < _LONG_SIDE * stride * spacing:
        return _as_they_are(points, side, radius)
    z = z[::stride]
    is_straight = _is_straight(z, radius, tolerance)
    bend = (stride * spacing) ** 2 / (2 * radius)
    if is_straight.sum() < max(_BY_CHANCE * tolerance / bend * len(z), _FEWEST_SIDES):
        return None
    firsts = np.flatnonzero(~is_straight & np.roll(is_straight, -1))
    lasts = np.flatnonzero(~is_straight & np.roll(is_straight, 1))
    lasts = np.roll(lasts, -1) if len(lasts) and lasts[0] <= firsts[0] else lasts
    if len(firsts) < _FEWEST_SIDES:
        return None
    if np.mean(is_straight | np.roll(is_straight, 1) | np.roll(is_straight, -1)) > _RESOLVED:
        rows, corners = _corners(z, firsts, lasts)
        return Polygon(rows * stride, np.column_stack([corners.real, corners.imag]), 0.0)
    # A corner bends two triples, or one if a point lies on it.
    return _as_they_are(points, length / max(len(firsts), (~is_straight).sum() / 2), radius)
