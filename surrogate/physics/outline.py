"""Where the Kerr critical curve lies on the screen and how large it is, for many holes at once."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline

from surrogate.physics.coordinates import SPIN_MAX, TILT_MAX
from surrogate.physics.shadow import extent
from surrogate.support.types import Array

_NODES = 25  # a side of the table, which is then good to 1e-4 M


class Outline(NamedTuple):
    """In M."""

    centre: Array
    """alpha halfway between the curve's ends."""
    radius: Array
    """Of the circle with the same area."""


@functools.cache
def _splines() -> list[RectBivariateSpline]:
    tilts, inclinations = np.linspace(0, TILT_MAX, _NODES), np.linspace(0, math.pi / 2, _NODES)
    table = extent(None, *np.meshgrid(np.sin(tilts), inclinations, indexing="ij"))
    columns = Outline((table.left + table.right) / 2, table.areal_radius)
    return [RectBivariateSpline(tilts, inclinations, column) for column in columns]


def outline(spin: ArrayLike, inclination: ArrayLike) -> Outline:
    """The outline for spins in [0, 1] and inclinations in [0, pi]."""
    tilt, folded = np.arcsin(np.minimum(spin, SPIN_MAX)), np.arcsin(np.sin(inclination))
    return Outline(*(spline.ev(tilt, folded) for spline in _splines()))
