"""The imager's two solvers: L-BFGS on everything, and the stations' phases in closed form.

L-BFGS is compiled together with the cost, since a step takes less time than a call from SciPy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.inference.imager.cost import PIXELS, Problem, cost
from surrogate.inference.imager.fourier import add_multiple
from surrogate.inference.imager.settings import SIDE
from surrogate.support.jit import kernel, single
from surrogate.support.types import Array

_MEMORY = 6  # past steps that L-BFGS keeps
_HALVINGS = 12  # of a step, before the descent gives up


@single
def _dot(first: Array, second: Array) -> Any:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@single
def _add(out: Array, other: Array, factor: Any) -> None:
    for k in range(len(out)):
        out[k] += factor * other[k]


class Scales(NamedTuple):
    """A first guess at the inverse of the cost's curvature, without which the descent crawls."""

    each: Array
    """For each unknown alone."""
    bumps: Array
    """(coarse, SIDE): smooth bumps along one axis."""
    together: Array
    """(coarse, coarse): for the pixels under a pair of bumps, moved as one."""


@single
def _scaled(scales: Scales, vector: Array, out: Array) -> None:
    coarse = np.dot(np.dot(scales.bumps, vector[:PIXELS].reshape(SIDE, SIDE)), scales.bumps.T)
    lines = np.dot(scales.bumps.T, coarse * scales.together)
    np.dot(lines, scales.bumps, out[:PIXELS].reshape(SIDE, SIDE))
    for k in range(len(out)):
        out[k] = scales.each[k] * vector[k] + (out[k] if k < PIXELS else 0.0)


@single
def minimise(problem: Problem, x: Array, scales: Scales, steps: int) -> Any:
    """Improve x in place, and return its cost."""
    moves = np.zeros((_MEMORY, len(x)), np.float32)
    changes = np.zeros((_MEMORY, len(x)), np.float32)
    products = np.ones(_MEMORY, np.float32)
    shares = np.ones(_MEMORY, np.float32)
    gradient, new_gradient = x.copy(), x.copy()
    trial, step = x.copy(), x.copy()
    value = cost(problem, x, gradient)
    stored = 0
    stretch = 0.1
    for _ in range(steps):
        for k in range(len(x)):
            step[k] = -gradient[k]
        oldest = max(stored - _MEMORY, 0)
        for n in range(stored - 1, oldest - 1, -1):
            shares[n % _MEMORY] = _dot(moves[n % _MEMORY], step) / products[n % _MEMORY]
            _add(step, changes[n % _MEMORY], -shares[n % _MEMORY])
        _scaled(scales, step, trial)
        for k in range(len(x)):
            step[k] = stretch * trial[k]
        for n in range(oldest, stored):
            back = _dot(changes[n % _MEMORY], step) / products[n % _MEMORY]
            _add(step, moves[n % _MEMORY], shares[n % _MEMORY] - back)

        slope = _dot(step, gradient)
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
        product = length * (_dot(step, new_gradient) - slope)
        if product > 0.0:
            move, change = moves[stored % _MEMORY], changes[stored % _MEMORY]
            for k in range(len(x)):
                move[k], change[k] = length * step[k], new_gradient[k] - gradient[k]
            _scaled(scales, change, step)
            products[stored % _MEMORY] = product
            stretch = product / _dot(change, step)
            stored += 1
        for k in range(len(x)):
            x[k], gradient[k] = trial[k], new_gradient[k]
        value = found
    return cost(problem, x, gradient)


@kernel
def station_phases(first: Array, second: Array, ratios: Array, gains: Array, rounds: int) -> None:
    """Turn the unit `gains` in place, so that g[first] conj(g[second]) lines up with `ratios`.

    A ratio's modulus is its weight. This is a damped power iteration.
    """
    pulls = np.zeros(len(gains), np.complex128)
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
