"""The imager's two solvers: L-BFGS on everything, and the stations' phases in closed form.

L-BFGS is compiled together with the cost, since a step takes less time than a call from SciPy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import multiply, no_alloc, single
from surrogate.core.types import Array
from surrogate.core.vectors import add_multiple, add_to, dot
from surrogate.vlbi.imager.cost import PIXELS, ImagingProblem, cost
from surrogate.vlbi.imager.settings import SIDE

_MEMORY = 6  # past steps that L-BFGS keeps
_HALVINGS = 12  # of a step, before the descent gives up


class Scales(NamedTuple):
    """A first guess at the inverse of the cost's curvature, without which the descent crawls."""

    each: Array
    """For each unknown alone."""
    bumps: Array
    """(coarse, SIDE): smooth bumps along one axis."""
    together: Array
    """(coarse, coarse): for the pixels under a pair of bumps, moved as one."""


class Room(NamedTuple):
    """Arrays for the descent to work in, since its kernel allocates none."""

    past: Array
    """(2, _MEMORY, unknowns): moves, and the changes of the gradient."""
    numbers: Array
    """(2, _MEMORY)"""
    vectors: Array
    """(4, unknowns)"""
    wide: Array
    coarse: Array
    tall: Array
    """Matrices between the image's size and the bumps'."""


@single
def _scaled(scales: Scales, room: Room, vector: Array, out: Array) -> None:
    multiply(scales.bumps, vector[:PIXELS].reshape(SIDE, SIDE), room.wide)
    multiply(room.wide, scales.bumps.T, room.coarse)
    for i in range(len(room.coarse)):
        for j in range(len(room.coarse)):
            room.coarse[i, j] *= scales.together[i, j]
    multiply(scales.bumps.T, room.coarse, room.tall)
    multiply(room.tall, scales.bumps, out[:PIXELS].reshape(SIDE, SIDE))
    for k in range(len(out)):
        out[k] = scales.each[k] * vector[k] + (out[k] if k < PIXELS else 0.0)


@single
def minimise(problem: ImagingProblem, x: Array, scales: Scales, steps: int, room: Room) -> Any:
    """Improve x in place by L-BFGS, and return its cost.

    With no steps it only evaluates the cost, which so needs no compiling of its own.
    """
    moves, changes = room.past[0], room.past[1]
    products, shares = room.numbers[0], room.numbers[1]
    gradient, new_gradient = room.vectors[0], room.vectors[1]
    trial, step = room.vectors[2], room.vectors[3]
    value = cost(problem, x, gradient)
    if steps == 0:
        return value
    stored = 0
    stretch = 0.1
    for _ in range(steps):
        for k in range(len(x)):
            step[k] = -gradient[k]
        oldest = max(stored - _MEMORY, 0)
        for n in range(stored - 1, oldest - 1, -1):
            shares[n % _MEMORY] = dot(moves[n % _MEMORY], step) / products[n % _MEMORY]
            add_to(step, changes[n % _MEMORY], -shares[n % _MEMORY])
        _scaled(scales, room, step, trial)
        for k in range(len(x)):
            step[k] = stretch * trial[k]
        for n in range(oldest, stored):
            back = dot(changes[n % _MEMORY], step) / products[n % _MEMORY]
            add_to(step, moves[n % _MEMORY], shares[n % _MEMORY] - back)

        slope = dot(step, gradient)
        length = 1.0
        found = value
        for _ in range(_HALVINGS):
            add_multiple(trial, x, step, length)
            found = cost(problem, trial, new_gradient)
            if found < value + 1e-4 * length * slope:
                break
            length *= 0.35
        if not found < value:
            break
        product = length * (dot(step, new_gradient) - slope)
        if product > 0.0:
            move, change = moves[stored % _MEMORY], changes[stored % _MEMORY]
            for k in range(len(x)):
                move[k], change[k] = length * step[k], new_gradient[k] - gradient[k]
            _scaled(scales, room, change, step)
            products[stored % _MEMORY] = product
            stretch = product / dot(change, step)
            stored += 1
        for k in range(len(x)):
            x[k], gradient[k] = trial[k], new_gradient[k]
        value = found
    return cost(problem, x, gradient)


def room_for(unknowns: int, coarse: int) -> Room:
    """For a descent with this many smooth bumps along each axis."""
    return Room(
        past=np.zeros((2, _MEMORY, unknowns), np.float32),
        numbers=np.zeros((2, _MEMORY), np.float32),
        vectors=np.zeros((4, unknowns), np.float32),
        wide=np.zeros((coarse, SIDE), np.float32),
        coarse=np.zeros((coarse, coarse), np.float32),
        tall=np.zeros((SIDE, coarse), np.float32),
    )


def station_phases(first: Array, second: Array, ratios: Array, gains: Array, rounds: int) -> None:
    """Turn the unit `gains` in place, so that g[first] conj(g[second]) lines up with `ratios`.

    A ratio's modulus is its weight. This is a damped power iteration.
    """
    _turn(first, second, ratios, gains, np.zeros_like(gains), rounds)


@no_alloc
def _turn(
    first: Array, second: Array, ratios: Array, gains: Array, pulls: Array, rounds: int
) -> None:
    for _ in range(rounds):
        for k in range(len(ratios)):
            pulls[first[k]] += ratios[k] * gains[second[k]]
            pulls[second[k]] += ratios[k].conjugate() * gains[first[k]]
        for k in range(len(gains)):
            size = math.sqrt(pulls[k].real ** 2 + pulls[k].imag ** 2)
            if size > 0.0:
                moved = pulls[k] * (1 / size) + 0.6 * gains[k]
                gains[k] = moved * (1 / math.sqrt(moved.real**2 + moved.imag**2))
            pulls[k] = 0
