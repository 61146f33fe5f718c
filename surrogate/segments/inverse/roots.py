"""Every solution of z(a, i, r_nl) = z, for a batch: refinement, fallback search and twins."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import inlined, kernel
from surrogate.core.types import Array
from surrogate.segments.inverse.newton import (
    Columns,
    Problem,
    Vector,
    descend,
    least_squares,
    make_problem,
)
from surrogate.segments.inverse.valley import walk_valley
from surrogate.spacetimes.coordinates import TILT_MAX, to_smooth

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
# For Kerr in the standard basis, every twin has a larger a and i than these, and a smaller r_nl.
KERR_ZONE = np.array([(math.asin(0.83), math.sin(0.4), -np.inf), (np.inf, np.inf, 0.105**0.5)])
EVERYWHERE = np.array([[-np.inf] * 3, [np.inf] * 3])
_ALL = (1.0, 1.0, 1.0)  # which coordinates a descent may move
_SPIN_ONLY = (1.0, 0.0, 0.0)
_EXACT = 5  # roundings; a residual below this leaves nothing to search for

# A root is a row of: its smooth coordinates, the change in each for a unit error in z, and its
# residual. The nearest point so far is a row of its coordinates and its residual.
X = 0
SENSITIVITY = 3
RESIDUAL = 6
ROOT_SIZE = 7
NEAR_RESIDUAL = 3


class Found(NamedTuple):
    """For each row of z."""

    roots: Array
    counts: Array
    nearest: Array
    searched: Array
    """Whether the network's guess was not enough."""
    circle: Array
    """Whether z is a circle; the nearest point then has its spin."""
    beyond: Array
    """A start for a root whose spin is above `SPIN_MAX`; NaN if there is no sign of one."""


@inlined
def _in_zone(x: Array, zone: Array) -> bool:
    inside = True
    for k in range(3):
        inside &= zone[0, k] < x[k] < zone[1, k]
    return inside


@inlined
def _vector(row: Array) -> Vector:
    return row[0], row[1], row[2]


@kernel
def _record(
    x: Vector, residual: float, columns: Columns, rounding: float, roots: Array, count: int
) -> int:
    """Keep x if it is a new solution, and return the new count."""
    if not residual < SOLVED or count == MAX_ROOTS:
        return count
    u = least_squares(columns, _ALL, (1.0, 0.0, 0.0))
    v = least_squares(columns, _ALL, (0.0, 1.0, 0.0))
    w = least_squares(columns, _ALL, (0.0, 0.0, 1.0))
    for k in range(3):
        roots[count, X + k] = x[k]
        roots[count, SENSITIVITY + k] = math.sqrt(u[k] ** 2 + v[k] ** 2 + w[k] ** 2)
    roots[count, RESIDUAL] = residual
    for other in range(count):
        same = True
        for k in range(3):
            blur = roots[count, SENSITIVITY + k] * (residual + rounding)
            blur += roots[other, SENSITIVITY + k] * (roots[other, RESIDUAL] + rounding)
            same &= abs(roots[other, X + k] - x[k]) < 1e-7 + min(3 * blur, 3e-4)
        if same:
            if residual < roots[other, RESIDUAL]:
                for k in range(ROOT_SIZE):
                    roots[other, k] = roots[count, k]
            return count
    return count + 1


@kernel
def _try(problem: Problem, start: Vector, z: Vector, roots: Array, count: int, near: Array) -> int:
    """Descend from `start`; record a solution, and in `near` the closest point so far."""
    x, residual, columns = descend(problem, start, z, _ALL)
    if residual < near[NEAR_RESIDUAL]:
        near[0], near[1], near[2], near[NEAR_RESIDUAL] = x[0], x[1], x[2], residual
    return _record(x, residual, columns, problem.rounding, roots, count)


@kernel
def _seek_twins(
    problem: Problem,
    z: Vector,
    roots: Array,
    near: Array,
    beyond: Array,
    crossings: Array,
    zone: Array,
    count: int,
) -> tuple[int, bool]:
    """Walk the valley through the closest point, if twins may lie in it; say whether it was."""
    if not (near[NEAR_RESIDUAL] < np.inf and _in_zone(near, zone)):
        return count, False
    while True:
        was_unsolved = count == 0
        for n in range(walk_valley(problem, _vector(near), z, crossings)):
            x = _vector(crossings[n])
            if x[0] > TILT_MAX:
                beyond[0], beyond[1], beyond[2] = x
            else:
                count = _try(problem, x, z, roots, count, near)
        # A walk from a point that was no solution may have missed one: go again from this.
        if not (was_unsolved and count > 0):
            return count, True


@kernel
def find_roots(
    metric: Any,
    spin_limit: float,
    z: Array,
    guesses: Array,
    trusted: Array,
    matrix: Array,
    zone: Array,
    exhaustive: bool,
) -> Found:
    """Solve every row.

    `trusted` marks guesses from inside the network's domain. Twins are sought in the box `zone`.
    `exhaustive` tries every start, for a basis or spacetime whose twins have not been mapped.
    """
    rows = len(z)
    roots, counts = np.zeros((rows, MAX_ROOTS, ROOT_SIZE)), np.zeros(rows, dtype=np.int64)
    nearest, beyond = np.zeros((rows, 4)), np.full((rows, 3), np.nan)
    searched, circle = np.zeros(rows, dtype=np.bool_), np.zeros(rows, dtype=np.bool_)
    problem, crossings = make_problem(metric, spin_limit, matrix), np.empty((2 * MAX_ROOTS, 3))
    exact = _EXACT * problem.rounding
    for row in range(rows):
        target, found, near, count = _vector(z[row]), roots[row], nearest[row], 0
        near[NEAR_RESIDUAL] = np.inf
        if math.isfinite(guesses[row, 0]):
            count = _try(problem, _vector(guesses[row]), target, found, 0, near)
        searched[row] = not (trusted[row] and near[NEAR_RESIDUAL] < exact)
        if searched[row] or near[0] * near[1] < 1e-4:
            x, residual, _ = descend(problem, (0.0, 0.0, 0.5), target, (0.0, 0.0, 0.0))
            if residual >= exact:
                x, residual, _ = descend(problem, (0.5, 0.0, 0.5), target, _SPIN_ONLY)
            if residual < exact:
                circle[row], near[0], near[NEAR_RESIDUAL] = True, x[0], residual
                continue
        clues = problem, target, found, near, beyond[row], crossings, zone
        count, walked = _seek_twins(*clues, count)
        for start in SEARCH_STARTS:
            if near[NEAR_RESIDUAL] < exact and not exhaustive:
                break
            before = near[NEAR_RESIDUAL]
            count = _try(problem, _vector(start), target, found, count, near)
            if not (walked and near[NEAR_RESIDUAL] > 0.1 * before):
                count, walked = _seek_twins(*clues, count)
        counts[row] = count
    return Found(roots, counts, nearest, searched, circle, beyond)
