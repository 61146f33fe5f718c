"""Shapes as sums of elliptical parts, and their descent to the nearest best fit.

A part's numbers are ln(flux), x, y, then a, b, c of the quadratic form (au + bv)² + (cv)² of its
second moments, and the sigma of a round blur. Lengths are in M.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import j1, jv

from surrogate.core.elementary import exp, sin_turns
from surrogate.core.jit import single
from surrogate.core.types import Array
from surrogate.core.vectors import add_multiple, dot, fill
from surrogate.vlbi.ring_test.closure_cost import Closures, closure_cost

NUMBERS = 7  # of a part
_SPREAD = np.float32(2 * math.pi**2)
_PER_RADIAN = 16  # entries of the disc's table
_Z = np.maximum(np.arange(200 * _PER_RADIAN) / _PER_RADIAN, 1e-4)
# A uniform disc's transform at z = 4π sqrt(form), and its slope with the form.
_DISC = np.array([2 * j1(_Z) / _Z, -16 * math.pi**2 * jv(2, _Z) / _Z**2], np.float32)
_HALVINGS = 10


class ShapeData(NamedTuple):
    """The data that shapes are fitted to, and room to work in."""

    data: Closures
    u: Array
    v: Array
    """In cycles per M."""
    model: Array
    pulls: Array
    """(2, points) each."""
    each: Array
    """(parts, 4, points): the cosine and sine of each part's phase, its amplitude and its slope."""


@single
def _add_part(problem: ShapeData, part: Array, disc: bool, out: Array) -> None:
    u, v = problem.u, problem.v
    flux, x, y, a, b, c, blur = part[0], part[1], part[2], part[3], part[4], part[5], part[6]
    for k in range(len(u)):
        form = (a * u[k] + b * v[k]) * (a * u[k] + b * v[k]) + c * v[k] * c * v[k]
        soft = blur * blur * (u[k] * u[k] + v[k] * v[k]) + (0.0 if disc else form)
        out[0, k] = sin_turns(u[k] * x + v[k] * y + 0.25)
        out[1, k] = sin_turns(u[k] * x + v[k] * y)
        out[2, k] = exp(max(min(flux, 4.0) - _SPREAD * soft, -16.0))
        out[3, k] = form if disc else -_SPREAD * out[2, k]
    for k in range(len(u) if disc else 0):
        place: Any = min(math.sqrt(out[3, k]) * np.float32(4 * math.pi * _PER_RADIAN), len(_Z) - 2)
        cell = int(place)
        share = np.float32(place - cell)
        out[3, k] = out[2, k] * (_DISC[1, cell] + share * (_DISC[1, cell + 1] - _DISC[1, cell]))
        out[2, k] *= _DISC[0, cell] + share * (_DISC[0, cell + 1] - _DISC[0, cell])
    for k in range(len(u)):
        problem.model[0, k] += out[2, k] * out[0, k]
        problem.model[1, k] += out[2, k] * out[1, k]


@single
def _part_gradient(problem: ShapeData, part: Array, each: Array, gradient: Array) -> None:
    u, v, pulls = problem.u, problem.v, problem.pulls
    a, b, c, blur = part[3], part[4], part[5], part[6]
    by_flux = by_x = by_y = by_a = by_b = by_c = by_blur = 0.0
    for k in range(len(u)):
        along = pulls[0, k] * each[0, k] + pulls[1, k] * each[1, k]
        around = (pulls[1, k] * each[0, k] - pulls[0, k] * each[1, k]) * each[2, k] * 6.2831853
        by_form = 2.0 * along * each[3, k]
        by_flux += along * each[2, k]
        by_x += around * u[k]
        by_y += around * v[k]
        by_a += by_form * (a * u[k] + b * v[k]) * u[k]
        by_b += by_form * (a * u[k] + b * v[k]) * v[k]
        by_c += by_form * c * v[k] * v[k]
        by_blur -= along * each[2, k] * 2.0 * _SPREAD * blur * (u[k] * u[k] + v[k] * v[k])
    for n, slope in enumerate((by_flux, by_x, by_y, by_a, by_b, by_c, by_blur)):
        gradient[n] = slope


@single
def shape_cost(problem: ShapeData, x: Array, disc: bool, gradient: Array) -> Any:
    """Of the parts in x, end to end. With `disc`, the first is a disc, and else a Gaussian."""
    fill(problem.model[0], 0.0)
    fill(problem.model[1], 0.0)
    for n in range(len(x) // NUMBERS):
        _add_part(problem, x[n * NUMBERS :], disc and n == 0, problem.each[n])
    cost = closure_cost(problem.data, problem.model, problem.pulls)
    for n in range(len(x) // NUMBERS):
        _part_gradient(problem, x[n * NUMBERS :], problem.each[n], gradient[n * NUMBERS :])
    return cost


@single
def _update(inverse: Array, move: Array, change: Array, turned: Array, first: bool) -> None:
    """BFGS's step for the inverse of the curvature. `turned` is room to work in."""
    product = dot(move, change)
    if not product > 1e-12:
        return
    scale = product / dot(change, change)
    for i in range(len(move)):
        if first:
            inverse[i, i] = scale
        turned[i] = dot(inverse[i], change)
    along = 1.0 + dot(turned, change) / product
    for i in range(len(move)):
        for j in range(len(move)):
            inverse[i, j] += (
                move[i] * (along * move[j] - turned[j]) - turned[i] * move[j]
            ) / product


@single
def _descend(
    problem: ShapeData, x: Array, disc: bool, steps: int, inverse: Array, room: Array
) -> Any:
    """`inverse` starts as the identity, and `room` has four rows like x."""
    gradient, change, move, moved = room[0], room[1], room[2], room[3]
    value = shape_cost(problem, x, disc, gradient)
    for number in range(steps):
        longest = 1e-20
        for i in range(len(x)):
            move[i] = -dot(inverse[i], gradient)
            longest = max(longest, abs(move[i]))
        length, found = min(1.0, (1.0 if number else 0.3) / longest), value
        for _ in range(_HALVINGS):
            add_multiple(moved, x, move, length)
            found = shape_cost(problem, moved, disc, change)
            if found < value:
                break
            length *= 0.3
        if not found < value:
            break
        for i in range(len(x)):
            x[i], move[i] = moved[i], length * move[i]
            gradient[i], change[i] = change[i], change[i] - gradient[i]
        _update(inverse, move, change, moved, number == 0)
        value = found
    return value


def descend_all(problem: ShapeData, starts: Array, disc: bool, steps: int) -> Array:
    """Improve each row of `starts` in place, and return their costs."""
    size = starts.shape[1]
    room, identity = np.zeros((4, size), np.float32), np.eye(size, dtype=np.float32)
    return np.array([_descend(problem, x, disc, steps, identity.copy(), room) for x in starts])
