"""The Kerr critical curve from a table, for many holes at once and with nothing to compile.

`tabulate` makes outline.npy from the exact curve, and a test holds the file to it.
"""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.types import Array
from surrogate.spacetimes.coordinates import SPIN_MAX, TILT_MAX
from surrogate.spacetimes.spacetime import KERR

TABLE = Path(__file__).with_name("outline.npy")
_NODES = 25  # a side of the table, in asin(a) and in i; it is then good to 0.002 M
_ANGLES = np.linspace(0, math.pi, 33)  # from +alpha, about the centre


class Outline(NamedTuple):
    """In M."""

    centre: Array
    """alpha halfway between the curve's ends."""
    radius: Array
    """Of the circle with the same area."""


def tabulate() -> Array:
    """(2 + angles, spins, inclinations): the centre, the areal radius, and the radius by angle."""
    from surrogate.spacetimes.curves.points import closed_curve
    from surrogate.spacetimes.curves.shadow import extent

    spins = np.sin(np.linspace(0, TILT_MAX, _NODES))
    holes = np.meshgrid(spins, np.linspace(0, math.pi / 2, _NODES), indexing="ij")
    ends = extent(KERR, holes[0], holes[1])
    table = np.empty((2 + len(_ANGLES), _NODES, _NODES), np.float32)
    table[:2] = (ends.left + ends.right) / 2, ends.areal_radius
    for k in np.ndindex(_NODES, _NODES):
        arms = closed_curve(float(holes[0][k]), float(holes[1][k]), 2048) @ [1, 1j] - table[0][k]
        table[2:, *k] = np.interp(_ANGLES, np.angle(arms), abs(arms), period=math.tau)
    return table


@functools.cache
def _table() -> Array:
    return np.load(TABLE).astype(float)


def _looked_up(rows: slice, spin: ArrayLike, inclination: ArrayLike) -> Array:
    x = np.arcsin(np.minimum(spin, SPIN_MAX)) / TILT_MAX * (_NODES - 1 - 1e-9)
    y = np.arcsin(np.sin(inclination)) / (math.pi / 2) * (_NODES - 1 - 1e-9)
    (x, i), (y, j), table = np.modf(x), np.modf(y), _table()[rows].reshape(-1, _NODES**2)
    at = (i * _NODES + j).astype(int)
    low, high = (
        (1 - y) * table.take(at + k, axis=1) + y * table.take(at + k + 1, axis=1)
        for k in (0, _NODES)
    )
    return low + x * (high - low)


def outline(spin: ArrayLike, inclination: ArrayLike) -> Outline:
    """The outline for spins in [0, 1] and inclinations in [0, pi]."""
    return Outline(*_looked_up(slice(2), spin, inclination))


def radii(spin: float, inclination: float, angles: Array) -> Array:
    """One curve's distance from its centre, at angles from +alpha; good to 0.01 M."""
    folded = abs(np.angle(np.exp(1j * angles)))
    return np.interp(folded, _ANGLES, _looked_up(slice(2, None), spin, inclination))
