"""The likelihood of (a, i, position angle), with the nearly linear nuisances integrated out.

The nuisances are the centre, the scale and the offset's harmonics, each in units of its Gaussian
prior. They are fitted by Gauss-Newton, and integrated by Laplace's method.
"""

import math
from typing import Any

import numpy as np

from surrogate.arcs.exact import distance
from surrogate.arcs.exact.distance import DISTANCE, NORMAL_X, NORMAL_Y, Placement, X, Y
from surrogate.core.jit import inlined, kernel, reduction
from surrogate.core.types import Array
from surrogate.spacetimes.curves.curve import make_curve
from surrogate.spacetimes.metric import with_q

SCALE, HARMONICS = 2, 3  # places among the nuisances, after the centre's two
CENTRE_SD = 20.0  # M about the rough centre: flat in effect, and keeps a straight trace solvable
_IMPOSSIBLE = 30.0  # M; the miss of each point from a curve that does not exist


@inlined
def placement_of(nuisance: Array, scale_sd: float, angle: float) -> Placement:
    """The placement that a row of nuisances stands for."""
    scale = max(1 + scale_sd * nuisance[SCALE], 0.05)
    return Placement(CENTRE_SD * nuisance[0], CENTRE_SD * nuisance[1], scale, angle)


@reduction
def _inner(rows: Array, first: int, second: int) -> float:
    total = 0.0
    for k in range(rows.shape[1]):
        total += rows[first, k] * rows[second, k]
    return total


@kernel
def _solve(design: Array, nuisance: Array, factor: Array, step: Array) -> tuple[float, float]:
    """The Gauss-Newton step, by Cholesky; the last row of `design` is the residual.

    Returns the drop in chi² that it predicts, and half the log determinant.
    """
    size, drop, half_log_det = len(nuisance), 0.0, 0.0
    for p in range(size):
        for q in range(p + 1):
            value = _inner(design, p, q) + (p == q)
            for s in range(q):
                value -= factor[p, s] * factor[q, s]
            factor[p, q] = math.sqrt(max(value, 1.0)) if p == q else value / factor[q, q]
        value = _inner(design, p, size) - nuisance[p]
        for s in range(p):
            value -= factor[p, s] * step[s]
        step[p] = value / factor[p, p]
        drop += step[p] ** 2
        half_log_det += math.log(factor[p, p])
    for p in range(size - 1, -1, -1):
        for s in range(p + 1, size):
            step[p] -= factor[s, p] * step[s]
        step[p] /= factor[p, p]
    return drop, half_log_det


@kernel
def marginalise(
    metric: Any,
    qs: Array,
    spins: Array,
    x: Array,
    weights: Array,
    points: Array,
    expected: Array,
    harmonics: Array,
    scale_sd: float,
) -> tuple[Array, Array]:
    """For rows x of (asin a, sin i, position angle), with (rows, n) weights 1/sigma.

    `qs` is empty, or holds each row's own q. `spins` are the rows' own, in M.
    `expected` is each point's prior mean distance, and `harmonics` is (K, n). Returns the whitened
    residuals followed by the fitted nuisances, and half the log determinant of their precision.
    """
    count, size = len(points), 3 + len(harmonics)
    out, half_log_det = np.zeros((len(x), count + size)), np.empty(len(x))
    feet, table = np.empty((distance.FEET_ROWS, count)), np.empty((3, distance.TABLE_SIZE))
    design, factor, step = np.empty((size + 1, count)), np.empty((size, size)), np.empty(size)
    for row in range(len(x)):
        curve = make_curve(with_q(metric, qs, row), spins[row], x[row, 1])
        if math.isnan(curve.span):  # no horizon, or no smooth curve
            out[row, :count], half_log_det[row] = _IMPOSSIBLE * weights[row], 0.0
            continue
        weight, nuisance = weights[row], out[row, count:]
        middle = distance.tabulate(curve, table)
        cosine, sine = CENTRE_SD * math.cos(x[row, 2]), CENTRE_SD * math.sin(x[row, 2])
        tolerance, moved = min(1e-4 / weight[0], 1e-6), 1.0
        for p in range(3, size):
            for k in range(count):
                design[p, k] = harmonics[p - 3, k] * weight[k]
        for _ in range(15):
            placed = placement_of(nuisance, scale_sd, x[row, 2])
            distance.project(curve, table, middle, placed, points, tolerance, moved > 0.1, feet)
            for k in range(count):
                nx, ny, outside = feet[NORMAL_X, k], feet[NORMAL_Y, k], feet[DISTANCE, k]
                reach = (feet[X, k] - middle) * nx + feet[Y, k] * ny - outside
                design[0, k] = (cosine * nx - sine * ny) * weight[k]
                design[1, k] = (sine * nx + cosine * ny) * weight[k]
                design[2, k] = scale_sd * reach * weight[k]
                design[size, k] = (placed.scale * outside - expected[k]) * weight[k]
            for p in range(3, size):
                for k in range(count):
                    design[size, k] -= nuisance[p] * design[p, k]
            drop, half_log_det[row] = _solve(design, nuisance, factor, step)
            moved = CENTRE_SD * (abs(step[0]) + abs(step[1])) + 5 * scale_sd * abs(step[2])
            share = min(1.0, 2 / (moved + 1e-300))
            for p in range(size):
                nuisance[p] += share * step[p]
                for k in range(count):
                    design[size, k] -= share * step[p] * design[p, k]
            if drop < 1e-3 + 1e-9 * _inner(design, size, size) or moved * moved < tolerance:
                break
        for k in range(count):
            out[row, k] = design[size, k]
    return out, half_log_det
