"""Points that were interpolated along straight lines, which cut inside the ring.

A chord of length h lies h²/(12 R) inside a circle on average. For 60 chords that is 0.005 M, which
would pass for a change of several hundredths in the spin.
"""

import math

import numpy as np

from surrogate.core.types import Array

_FINEST = 1e-6  # M; points that were once float32 are no straighter than this
_TOLERANCE = 4.0  # times the rounding, within which three points are on a line
_CLEARLY = 8.0  # times that, by which the ring itself must bend between them
_LEAST_STRAIGHT = 0.15  # of the triples; noise straightens under 0.06 of them
_FEWEST_SIDES = 10  # fewer make a shape of their own, and no trace of a ring
_GAP = 0.5  # radians between two points, from which they are on separate pieces


def chord_depth(points: Array, angles: Array, radius: float, rounding: float) -> float:
    """The mean depth of the points' chords, in M, for points in order; 0 if they have none."""
    tolerance = _TOLERANCE * max(rounding, _FINEST)
    length = radius * float(np.minimum(np.diff(angles), _GAP).sum())
    spacing = length / (len(points) - 1) + 1e-300
    stride = min(math.ceil(math.sqrt(2 * radius * _CLEARLY * tolerance) / spacing), len(points))
    steps = np.diff(points[::stride] @ (1, 1j))
    before, after = steps[:-1], steps[1:]
    heights = np.abs((after * before.conj()).imag) / (np.abs(before + after) + 1e-300)
    bends = np.abs(before * after) / (2 * radius)
    is_straight = (heights < tolerance) & (bends > _CLEARLY * tolerance / 2)
    if is_straight.sum() < max(_LEAST_STRAIGHT * len(is_straight), _FEWEST_SIDES):
        return 0.0
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_straight, [False]])))
    if len(edges) < 2 * _FEWEST_SIDES:
        return 0.0
    # A corner bends two triples, or one if a point lies on it.
    sides = max(len(edges) / 2, (~is_straight).sum() / 2)
    along = np.concatenate([[0], np.cumsum(np.abs(steps))])
    runs = along[edges[1::2] + 1] - along[edges[::2]] + stride * spacing
    unevenness = (runs**3).sum() / runs.sum() / runs.mean() ** 2
    return float(unevenness * (length / sides) ** 2 / (12 * radius))
