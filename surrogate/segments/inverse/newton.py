"""Bounded Gauss-Newton on exact physics, for one row of z, in smooth coordinates.

Steps are capped but not required to lower the residual: the map's singular values span five
decades, and a monotone method crawls along the curved valley that a full step crosses at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import inlined, kernel
from surrogate.core.types import Array
from surrogate.segments.coefficients import segment_coefficients, workspace
from surrogate.segments.segment import last_start
from surrogate.spacetimes.coordinates import HIGH
from surrogate.spacetimes.curves.curve import make_curve

_KERR_ROUNDING = 2e-15  # of z from the closed forms; a little above the largest seen
_GENERAL_ROUNDING = 6e-15  # the same for any other metric
_MAX_STEP = 0.25
_MAX_ITERATIONS = 40

Vector = tuple[float, float, float]
Columns = tuple[Vector, Vector, Vector]


class Problem(NamedTuple):
    """The spacetime and basis, and scratch space that is made once per batch."""

    metric: Any
    spin_limit: float
    rounding: float
    matrix: Array
    nodes: Array
    c: Array


@inlined
def rounding_of(metric: Any) -> float:
    """The error of z as it is computed."""
    return _KERR_ROUNDING if metric is None else _GENERAL_ROUNDING


@inlined
def make_problem(metric: Any, spin_limit: float, matrix: Array) -> Problem:
    return Problem(metric, spin_limit, rounding_of(metric), matrix, workspace(), np.empty(8))


@inlined
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def combine(u: Vector, weight: float, v: Vector) -> Vector:
    return u[0] + weight * v[0], u[1] + weight * v[1], u[2] + weight * v[2]


@inlined
def scaled(u: Vector, weight: float) -> Vector:
    return u[0] * weight, u[1] * weight, u[2] * weight


@inlined
def largest(u: Vector) -> float:
    return max(abs(u[0]), abs(u[1]), abs(u[2]))


@kernel
def miss_at(problem: Problem, x: Vector, z: Vector) -> Vector:
    """z(x) - z."""
    curve = make_curve(problem.metric, problem.spin_limit * math.sin(x[0]), x[1])
    segment_coefficients(curve, last_start(curve), x[2], problem.nodes, problem.c)
    z1 = z2 = z3 = 0.0
    for n in range(8):
        z1 += problem.matrix[n, 0] * problem.c[n]
        z2 += problem.matrix[n, 1] * problem.c[n]
        z3 += problem.matrix[n, 2] * problem.c[n]
    return z1 - z[0], z2 - z[1], z3 - z[2]


@kernel
def jacobian(problem: Problem, x: Vector, z: Vector, miss: Vector) -> Columns:
    """Forward differences, with longer steps where a sin i, and so the signal, is small."""
    h = min(max(1e-6 / (x[0] * x[1] + 1e-12), 2e-6), 3e-3)
    h0 = min(h, 1e-3 * x[0] + 1e-7)
    h1, h2 = (-h if x[1] > 0.5 else h), (-h if x[2] > 0.5 else h)
    return (
        scaled(combine(miss_at(problem, (x[0] + h0, x[1], x[2]), z), -1.0, miss), 1 / h0),
        scaled(combine(miss_at(problem, (x[0], x[1] + h1, x[2]), z), -1.0, miss), 1 / h1),
        scaled(combine(miss_at(problem, (x[0], x[1], x[2] + h2), z), -1.0, miss), 1 / h2),
    )


@kernel
def least_squares(columns: Columns, free: Vector, right: Vector) -> Vector:
    """Solve columns · step = right by Gram-Schmidt; a coordinate with free = 0 stays put."""
    q0, q1, q2 = scaled(columns[0], free[0]), scaled(columns[1], free[1]), columns[2]
    q2 = scaled(q2, free[2])
    n0 = dot(q0, q0) + 1e-60
    r01, r02, y0 = dot(q0, q1) / n0, dot(q0, q2) / n0, dot(q0, right) / n0
    q1, q2, right = combine(q1, -r01, q0), combine(q2, -r02, q0), combine(right, -y0, q0)
    n1 = dot(q1, q1) + 1e-60
    r12, y1 = dot(q1, q2) / n1, dot(q1, right) / n1
    q2, right = combine(q2, -r12, q1), combine(right, -y1, q1)
    y2 = dot(q2, right) / (dot(q2, q2) + 1e-60)
    y1 -= r12 * y2
    return y0 - r01 * y1 - r02 * y2, y1, y2


@inlined
def _blocked(x: Vector, step: Vector, k: int) -> bool:
    return (x[k] <= 0 and step[k] < 0) or (x[k] >= HIGH[k] and step[k] > 0)


@kernel
def _advance(x: Vector, columns: Columns, free: Vector, miss: Vector) -> Vector:
    """The next point: a Gauss-Newton step, less its blocked coordinates, cut at the first bound."""
    step = least_squares(columns, free, scaled(miss, -1.0))
    while _blocked(x, step, 0) or _blocked(x, step, 1) or _blocked(x, step, 2):
        free = (
            0.0 if _blocked(x, step, 0) else free[0],
            0.0 if _blocked(x, step, 1) else free[1],
            0.0 if _blocked(x, step, 2) else free[2],
        )
        step = least_squares(columns, free, scaled(miss, -1.0))
    share = min(1.0, _MAX_STEP / (largest(step) + 1e-300))
    for k in range(3):
        # z stops depending on the other coordinates at a = 0 or i = 0, so only approach those.
        room = HIGH[k] - x[k] if step[k] > 0 else x[k] * (1.0 if k == 2 else 0.7)
        if abs(step[k]) * share > room:
            share = (room + 1e-15) / abs(step[k])
    x = combine(x, share, step)
    return min(max(x[0], 0.0), HIGH[0]), min(max(x[1], 0.0), 1.0), min(max(x[2], 0.0), 1.0)


@kernel
def descend(problem: Problem, x: Vector, z: Vector, free: Vector) -> tuple[Vector, float, Columns]:
    """The best point met on the way from x, its residual, and the last Jacobian."""
    miss = miss_at(problem, x, z)
    columns = jacobian(problem, x, z, miss)
    best, best_residual = x, math.sqrt(dot(miss, miss))
    previous, idle = 1.0, 0
    for _ in range(_MAX_ITERATIONS):
        following = _advance(x, columns, free, miss)
        moved = largest(combine(following, -1.0, x))
        if not math.isfinite(moved):
            break
        x = following
        miss = miss_at(problem, x, z)
        residual = math.sqrt(dot(miss, miss))
        idle = 0 if residual < 0.9 * best_residual else idle + 1
        if residual < best_residual:
            best, best_residual = x, residual
        # Where the signal is faint, the last bits of z still move the answer.
        if best_residual < problem.rounding and (x[0] * x[1] > 0.005 or idle > 4):
            break
        if idle > (2 if moved < 1e-6 else 9):
            break
        # The Jacobian serves again while steps are short and shrink fast.
        if moved > 1e-3 or moved > 0.05 * previous:
            columns = jacobian(problem, x, z, miss)
        previous = moved
    return best, best_residual, columns
