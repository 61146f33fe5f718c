"""Every solution of z(a, i, r_nl) = z, for a batch: refinement, fallback search and twins."""

import math

import numpy as np

from surrogate.inference.inverse.newton import (
    ROUNDING,
    Columns,
    Problem,
    Vector,
    descend,
    least_squares,
    make_problem,
)
from surrogate.inference.inverse.valley import walk_valley
from surrogate.physics.coordinates import to_smooth
from surrogate.support.jit import inlined, kernel
from surrogate.support.types import Array

MAX_ROOTS = 4
SOLVED = 1e-12  # largest residual of a solution

# Starts for the search, spread evenly around the ring.
SEARCH_STARTS = to_smooth(
    np.array(
        [
            (spin, inclination, math.sin(math.pi / 2 * turn) ** 2)
            for spin, inclination in ((0.5, 0.7), (0.95, 0.3), (0.9, 1.2), (0.9995, 0.7))
            for turn in (0.4, 0.6, 0.2, 0.8, 0.07, 0.95)
        ]
    )
)
# In the standard basis every twin has a larger spin and inclination than these, and a smaller r_nl.
TWIN_ZONE = to_smooth(np.array([0.83, 0.4, 0.105]))
_ALL, _SPIN_ONLY = (1.0, 1.0, 1.0), (1.0, 0.0, 0.0)


@inlined
def _vector(row: Array) -> Vector:
    return row[0], row[1], row[2]


@kernel
def _record(x: Vector, residual: float, columns: Columns, roots: Array, count: int) -> int:
    """Keep x if it is a new solution, and return the new count.

    A row of `roots` holds x, the change in each coordinate per unit error in z, and the residual.
    """
    if not residual < SOLVED or count == MAX_ROOTS:
        return count
    u = least_squares(columns, _ALL, (1.0, 0.0, 0.0))
    v = least_squares(columns, _ALL, (0.0, 1.0, 0.0))
    w = least_squares(columns, _ALL, (0.0, 0.0, 1.0))
    for k in range(3):
        roots[count, k] = x[k]
        roots[count, 3 + k] = math.sqrt(u[k] ** 2 + v[k] ** 2 + w[k] ** 2)
    roots[count, 6] = residual
    for other in range(count):
        same = True
        for k in range(3):
            blur = roots[count, 3 + k] * (residual + ROUNDING)
            blur += roots[other, 3 + k] * (roots[other, 6] + ROUNDING)
            same &= abs(roots[other, k] - x[k]) < 1e-7 + min(3 * blur, 3e-4)
        if same:
            if residual < roots[other, 6]:
                for k in range(7):
                    roots[other, k] = roots[count, k]
            return count
    return count + 1


@kernel
def _try(problem: Problem, start: Vector, z: Vector, roots: Array, count: int, near: Array) -> int:
    """Descend from `start`; record a solution, and in `near` the closest point so far."""
    x, residual, columns = descend(problem, start, z, _ALL)
    if residual < near[3]:
        near[0], near[1], near[2], near[3] = x[0], x[1], x[2], residual
    return _record(x, residual, columns, roots, count)


@kernel
def find_roots(
    z: Array, guesses: Array, trusted: Array, matrix: Array, exhaustive: bool
) -> tuple[Array, Array, Array, Array, Array]:
    """For each row: its roots (see `_record`), their count, the nearest point with its residual,
    whether the search was needed, and whether z is a circle (the nearest point then has its spin).

    `trusted` marks guesses from inside the network's domain. `exhaustive` tries every start, for a
    basis whose twins have not been mapped.
    """
    rows = len(z)
    roots, counts = np.zeros((rows, MAX_ROOTS, 7)), np.zeros(rows, dtype=np.int64)
    nearest = np.zeros((rows, 4))
    searched, circle = np.zeros(rows, dtype=np.bool_), np.zeros(rows, dtype=np.bool_)
    problem, crossings = make_problem(matrix), np.empty((2 * MAX_ROOTS, 3))
    for row in range(rows):
        target, found, near, count = _vector(z[row]), roots[row], nearest[row], 0
        near[3] = np.inf
        if math.isfinite(guesses[row, 0]):
            count = _try(problem, _vector(guesses[row]), target, found, 0, near)
        searched[row] = not (trusted[row] and near[3] < 5 * ROUNDING)
        if searched[row] or near[0] * near[1] < 1e-4:
            x, residual, _ = descend(problem, (0.0, 0.0, 0.5), target, (0.0, 0.0, 0.0))
            if residual >= 5 * ROUNDING:
                x, residual, _ = descend(problem, (0.5, 0.0, 0.5), target, _SPIN_ONLY)
            if residual < 5 * ROUNDING:
                circle[row], near[0], near[3] = True, x[0], residual
                continue
        walked = False
        for k in range(-1, len(SEARCH_STARTS)):
            if k >= 0:
                if near[3] < 5 * ROUNDING and not exhaustive:
                    break
                before = near[3]
                count = _try(problem, _vector(SEARCH_STARTS[k]), target, found, count, near)
                walked &= near[3] > 0.1 * before
            in_zone = near[0] > TWIN_ZONE[0] and near[1] > TWIN_ZONE[1] and near[2] < TWIN_ZONE[2]
            while not walked and (in_zone or (exhaustive and near[3] < np.inf)):
                unsolved = count == 0
                for n in range(walk_valley(problem, _vector(near), target, crossings)):
                    count = _try(problem, _vector(crossings[n]), target, found, count, near)
                # A walk from a point that was no solution may have missed one: go again from this.
                walked = not (unsolved and count > 0)
        counts[row] = count
    return roots, counts, nearest, searched, circle
