"""Where the Kerr critical curve lies on the screen and how large it is, for many holes at once."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline

from surrogate.physics.coordinates import SPIN_MAX, TILT_MAX
from surrogate.physics.curve import trace_out
from surrogate.support.types import Array

_NODES = 25  # a side of the table, which is then good to 1e-4 M
_PHASES = np.linspace(0, math.pi, 65)


class Outline(NamedTuple):
    """In M."""

    centre: Array
    """alpha halfway between the curve's ends."""
    radius: Array
    """Of the circle with the same area."""


def _exact(spin: float, inclination: float) -> Outline:
    alpha, beta, dalpha = trace_out(spin, math.sin(inclination), _PHASES)[:, :3].T
    area = 2 * np.trapezoid(beta * dalpha, _PHASES)
    return Outline((alpha[0] + alpha[-1]) / 2, np.sqrt(area / math.pi))


@functools.cache
def _splines() -> list[RectBivariateSpline]:
    tilts, inclinations = np.linspace(0, TILT_MAX, _NODES), np.linspace(0, math.pi / 2, _NODES)
    table = np.array([[_exact(math.sin(t), i) for i in inclinations] for t in tilts])
    return [RectBivariateSpline(tilts, inclinations, table[..., k]) for k in range(2)]


def outline(spin: ArrayLike, inclination: ArrayLike) -> Outline:
    """The outline for spins in [0, 1] and inclinations in [0, pi]."""
    tilt, folded = np.arcsin(np.minimum(spin, SPIN_MAX)), np.arcsin(np.sin(inclination))
    return Outline(*(spline.ev(tilt, folded) for spline in _splines()))
