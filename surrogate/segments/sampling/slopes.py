"""Derivatives of residuals by differences inside a box, and their principal axes."""

import math
from collections.abc import Callable

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.types import Array
from surrogate.core.vectors import dot_float64 as dot
from surrogate.segments.sampling.straight import lean, stretch

# (points, the start that each belongs to) -> residuals in units of their noise
Residuals = Callable[[Array, Array], Array]

SIZE = 3  # coordinates of a point: asin a, sin i, and one more
_FAINT = 0.25  # asin a · sin i, below which the spin's valley is long and shallow
_SWEEPS = 12  # of Jacobi's rotations; three or four are usual


@kernel
def _probes(x: Array, low: Array, high: Array, pinned: bool) -> tuple[Array, Array, Array]:
    """Two points along each coordinate of each row, their steps, and each row's lean if used."""
    points = np.empty((len(x) * SIZE * 2, SIZE))
    steps, leans = np.empty((len(x), SIZE, 2)), np.empty(len(x))
    for row in range(len(x)):
        tilt, sine = x[row, 0], x[row, 1]
        # The signal falls as (a sin i)², and longer steps keep it above rounding.
        length = min(max(1e-5 / (tilt * sine + 1e-12), 1e-5), 3e-3)
        # Where a sin i is small, the spin is stepped with the ellipticity held. The faint slope
        # along this valley would otherwise be lost in the errors of the steep ones across it.
        in_valley = tilt * sine < _FAINT and tilt > 1e-4 and tilt + 2 * length < high[0]
        leans[row] = lean(tilt, sine, pinned) if in_valley else 0.0
        for p in range(SIZE):
            first = -length if x[row, p] + length > high[p] else length
            second = -first if low[p] <= x[row, p] - first <= high[p] else 2 * first
            if p == 0 and in_valley:
                first = min(length, 0.05 * tilt)
                second = 2 * first
            for side in range(2):
                probe = (row * SIZE + p) * 2 + side
                steps[row, p, side] = second if side else first
                for q in range(SIZE):
                    points[probe, q] = x[row, q]
                points[probe, p] += steps[row, p, side]
                if p == 0 and in_valley:
                    points[probe, 1] *= stretch(tilt, pinned) / stretch(points[probe, 0], pinned)
    return points, steps, leans


@kernel
def _differences(values: Array, r: Array, steps: Array, leans: Array) -> Array:
    slopes = np.empty((len(r), SIZE, r.shape[1]))
    for row in range(len(r)):
        for p in range(SIZE):
            first, second, probe = steps[row, p, 0], steps[row, p, 1], (row * SIZE + p) * 2
            near, far = second / first / (second - first), first / second / (second - first)
            for k in range(r.shape[1]):
                change = (values[probe, k] - r[row, k]) * near
                slopes[row, p, k] = change - (values[probe + 1, k] - r[row, k]) * far
        for k in range(r.shape[1]):
            slopes[row, 0, k] += leans[row] * slopes[row, 1, k]
    return slopes


def slopes_at(
    residuals: Residuals, x: Array, r: Array, rows: Array, box: tuple, pinned: bool = False
) -> Array:
    """(points, SIZE, residuals) second-order differences at x, where the residuals are r."""
    points, steps, leans = _probes(x, box[0], box[1], pinned)
    return _differences(residuals(points, rows.repeat(2 * SIZE)), r, steps, leans)


@kernel
def _rotate(rows: Array, p: int, q: int, cosine: float, sine: float) -> None:
    for k in range(rows.shape[1]):
        first, second = rows[p, k], rows[q, k]
        rows[p, k], rows[q, k] = cosine * first - sine * second, sine * first + cosine * second


@kernel
def orthogonalise(slopes: Array) -> Array:
    """Turn the SIZE rows of `slopes` in place until they are orthogonal; return the turn.

    This is Jacobi's singular value decomposition. It keeps the digits of a row that is 10⁻¹⁰ of the
    others, and at this size takes a tenth of LAPACK's time.
    """
    axes = np.empty((SIZE, SIZE))
    for p in range(SIZE):
        for q in range(SIZE):
            axes[p, q] = p == q
    for _ in range(_SWEEPS):
        has_turned = False
        for p in range(SIZE):
            for q in range(p):
                first, second = dot(slopes[p], slopes[p]), dot(slopes[q], slopes[q])
                overlap = dot(slopes[p], slopes[q])
                if abs(overlap) > 1e-14 * math.sqrt(first) * math.sqrt(second):
                    cotangent = (second - first) / (2 * overlap)  # of twice the angle
                    tangent = 1 / (cotangent + math.copysign(math.hypot(1, cotangent), cotangent))
                    cosine = 1 / math.sqrt(1 + tangent * tangent)
                    _rotate(slopes, p, q, cosine, cosine * tangent)
                    _rotate(axes, p, q, cosine, cosine * tangent)
                    has_turned = True
        if not has_turned:
            break
    return axes
