"""The likelihood of (a, i, position angle), with the scale and the centre integrated out.

These three nuisances are nearly linear. Each is in units of its Gaussian prior. They are fitted by
Gauss-Newton, and integrated by Laplace's method. Only the last step, which is short, takes account
of the errors' correlations.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.arcs.exact import distance
from surrogate.arcs.exact.distance import DISTANCE, NORMAL_X, NORMAL_Y, Placement, X, Y
from surrogate.core.jit import inlined, kernel, multiply, no_alloc, reduction
from surrogate.core.types import Array
from surrogate.spacetimes.curves.curve import Curve, make_curve
from surrogate.spacetimes.metric import with_q

SCALE, CENTRE_X, CENTRE_Y = range(3)  # a row of residuals starts with the fitted nuisances
NUISANCES = 3
CENTRE_SD = 20.0  # M about the rough centre: flat in effect, and keeps a straight trace solvable
_MISS = 3  # the row of the design that holds the points' distances
_IMPOSSIBLE = 30.0  # M; the miss of each point from a curve that does not exist
RADIUS = 5.0  # M; roughly the ring's
_LONGEST_STEP = 2.0  # M
_STEPS = 15
_CHUNK = 32  # rows that are whitened by one product of matrices
_NO_GAIN = 1e-3  # in chi²
_FAR = 3e-3  # a curve that misses the points is placed only to this share of its miss


@inlined
def placement_of(nuisance: Array, scale_sd: float, angle: float) -> Placement:
    """The placement that a row of nuisances stands for."""
    scale = max(1 + scale_sd * nuisance[SCALE], 0.05)
    return Placement(CENTRE_SD * nuisance[CENTRE_X], CENTRE_SD * nuisance[CENTRE_Y], scale, angle)


class _Step(NamedTuple):
    """Of Gauss-Newton."""

    by: tuple[float, float, float]
    follow: tuple[float, float, float]
    """How each nuisance's best value changes with the scale's."""
    determinant: float
    """Of the precision."""
    squares: float
    """Chi² before the step, with the priors'."""
    drop: float
    """In chi², as foretold."""
    miss: float
    """The mean square of the distances that it leaves."""


@reduction
def _solve(design: Array, weights: Array, nuisance: Array) -> _Step:
    """For a design with these weights, by elimination: the centre first."""
    xx = yy = ss = 1.0
    xy = xs = ys = rr = total = 0.0
    xr, yr, sr = -nuisance[CENTRE_X], -nuisance[CENTRE_Y], -nuisance[SCALE]
    for k in range(design.shape[1]):
        s, x, y, r = design[SCALE, k], design[CENTRE_X, k], design[CENTRE_Y, k], design[_MISS, k]
        w = weights[k]
        xx, xy, xs, xr = xx + w * x * x, xy + w * x * y, xs + w * x * s, xr + w * x * r
        yy, ys, yr = yy + w * y * y, ys + w * y * s, yr + w * y * r
        ss, sr, rr, total = ss + w * s * s, sr + w * s * r, rr + w * r * r, total + w
    yy, ys, yr = max(yy - xy * xy / xx, 1.0), ys - xy * xs / xx, yr - xy * xr / xx
    ss, sr = max(ss - xs * xs / xx - ys * ys / yy, 1.0), sr - xs * xr / xx - ys * yr / yy
    step_s = sr / ss
    step_y = (yr - ys * step_s) / yy
    step_x = (xr - xy * step_y - xs * step_s) / xx
    follow_y = -ys / yy
    follow_x = -(xs + xy * follow_y) / xx
    drop = xr * xr / xx + yr * yr / yy + sr * sr / ss
    squares = rr + nuisance[SCALE] ** 2 + nuisance[CENTRE_X] ** 2 + nuisance[CENTRE_Y] ** 2
    steps, follows = (step_s, step_x, step_y), (1.0, follow_x, follow_y)
    return _Step(steps, follows, xx * yy * ss, squares, drop, max(rr - drop, 0.0) / total)


class Problem(NamedTuple):
    """What a trace brings to `marginalise`."""

    points: Array
    expected: Array
    """Each point's prior mean distance outside the curve."""
    weights: Array
    """One over each point's variance."""
    whitening: Array
    """Distances @ this are independent unit errors."""
    start: Array
    """Of the nuisances."""
    tolerance: float
    """In M, to which the distances are found."""


@no_alloc
def _place(
    curve: Curve, angle: float, scale_sd: float, problem: tuple, scratch: tuple, out: tuple
) -> None:
    """Fit the nuisances as if the errors were independent. `out` takes them, and their design."""
    points, expected, weights, _, _, tolerance = problem
    (feet, table), (nuisance, design) = scratch, out
    middle = distance.tabulate(curve, table)
    cosine, sine = CENTRE_SD * math.cos(angle), CENTRE_SD * math.sin(angle)
    moved, share, last, before = 1.0, 1.0, (0.0, 0.0, 0.0), math.inf
    for taken in range(_STEPS):
        placed = placement_of(nuisance, scale_sd, angle)
        distance.project(curve, table, middle, placed, points, tolerance, moved > 0.1, feet)
        for k in range(len(points)):
            nx, ny, outside = feet[NORMAL_X, k], feet[NORMAL_Y, k], feet[DISTANCE, k]
            reach = (feet[X, k] - middle) * nx + feet[Y, k] * ny - outside
            design[SCALE, k] = scale_sd * reach
            design[CENTRE_X, k] = cosine * nx - sine * ny
            design[CENTRE_Y, k] = sine * nx + cosine * ny
            design[_MISS, k] = placed.scale * outside - expected[k]
        step = _solve(design, weights, nuisance)
        if taken == _STEPS - 1:
            return
        if step.squares > before:  # it overshot, as it can along a short arc: go half-way back
            share /= 2
            for p in range(NUISANCES):
                nuisance[p] -= share * last[p]
            continue
        last, before = step.by, step.squares
        moved = CENTRE_SD * math.sqrt(last[CENTRE_X] ** 2 + last[CENTRE_Y] ** 2)
        moved += RADIUS * scale_sd * abs(last[SCALE])
        error = moved * moved / (2 * RADIUS)  # of taking that step as linear
        if error < tolerance + _FAR * math.sqrt(step.miss) or step.drop < _NO_GAIN:
            return
        share = min(1.0, _LONGEST_STEP / moved)
        for p in range(NUISANCES):
            nuisance[p] += share * last[p]


@no_alloc
def _last_step(design: Array, ones: Array, out: Array, by_scale: Array) -> float:
    """Move the nuisances that start `out` by a whitened design; return the log determinant."""
    step, follow, determinant, _, _, _ = _solve(design, ones, out)
    for p in range(NUISANCES):
        out[p], by_scale[p] = out[p] + step[p], follow[p]
    for k in range(design.shape[1]):
        s, x, y = design[SCALE, k], design[CENTRE_X, k], design[CENTRE_Y, k]
        taken = step[SCALE] * s + step[CENTRE_X] * x + step[CENTRE_Y] * y
        out[NUISANCES + k] = design[_MISS, k] - taken
        by_scale[NUISANCES + k] = -s - follow[CENTRE_X] * x - follow[CENTRE_Y] * y
    return math.log(determinant)


@kernel
def marginalise(
    metric: Any, qs: Array, spins: Array, x: Array, scale_sd: float, problem: tuple
) -> tuple[Array, Array, Array]:
    """For rows x of (asin a, sin i, position angle), and a `Problem` as a plain tuple.

    `qs` is empty, or holds each row's own q. `spins` are the rows' own, in M.

    Returns the fitted nuisances followed by the whitened residuals; how those change with the
    scale's nuisance, while the centre follows it; and the log determinant of their precision.
    """
    points, _, _, whitening, start, _ = problem
    count, size = len(points), NUISANCES + 1
    out, by_scale = np.empty((len(x), NUISANCES + count)), np.empty((len(x), NUISANCES + count))
    log_determinants, ones = np.empty(len(x)), np.empty(count)
    scratch = np.empty((distance.FEET_ROWS, count)), np.empty((3, distance.TABLE_SIZE))
    plain, whitened = np.empty((_CHUNK * size, count)), np.empty((_CHUNK * size, count))
    for k in range(count):
        ones[k] = 1.0
    for first in range(0, len(x), _CHUNK):
        rows = min(_CHUNK, len(x) - first)
        for n in range(rows):
            row, design = first + n, plain[n * size : (n + 1) * size]
            for p in range(NUISANCES):
                out[row, p] = start[p]
            curve = make_curve(with_q(metric, qs, row), spins[row], x[row, 1])
            if not math.isnan(curve.span):
                _place(curve, x[row, 2], scale_sd, problem, scratch, (out[row], design))
                continue
            for p in range(size):  # no horizon, or no smooth curve
                for k in range(count):
                    design[p, k] = _IMPOSSIBLE * (p == _MISS)
        multiply(plain[: rows * size], whitening, whitened[: rows * size])
        for n in range(rows):
            row, design = first + n, whitened[n * size : (n + 1) * size]
            log_determinants[row] = _last_step(design, ones, out[row], by_scale[row])
    return out, by_scale, log_determinants
