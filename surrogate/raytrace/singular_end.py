"""The last stretch of a ray that runs up to a singularity or a centre.

A ray can turn far nearer to a singularity than float64 can place r, and still sweep an angle on
the way. So `plane` stops at a wall just outside. Within it, P and V = Delta/P² go as powers p and
k of the distance s. With t = s/s_wall, and w = b² V at the wall,

    φ = (b s_wall / P_wall) ∫ t^-p dt / sqrt(1 - w t^k)
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.radii import ORIGIN

_WALL = 1e-7  # of the end's radius; the powers hold to as much
_NODES, _WEIGHTS = legendre.leggauss(48)
_DEEPEST = 30.0  # e-foldings of t^(1 - p), after which nothing is left to sweep
_NO_POWER = 1e-5  # what a smooth function shows of one, at the wall


class SingularEnd(NamedTuple):
    """The metric at the wall."""

    wall: float
    """Its radius."""
    scale: float
    """s/P"""
    height: float
    """V, by the observer's clock."""
    p: float
    k: float

    @np.errstate(all="ignore")
    def swept(self, impacts: Array, is_reflected: Array) -> Array:
        """From the wall inward, for rays that reach it. It is infinite for one that spirals in."""
        w = (impacts**2 * self.height)[:, None]
        turn = np.where(is_reflected[:, None], np.log(w) / min(self.k, -1e-300), np.inf)
        depth = np.minimum(turn, _DEEPEST / (1 - self.p) if self.p < 1 - _NO_POWER else np.inf)
        # With -ln t = depth (1 - u²), the root's pole at a turning point goes.
        u = (1 + _NODES) / 2
        logs = -depth * (1 - u * u)
        k = np.where(is_reflected[:, None], self.k, max(self.k, 0.0))
        rates = np.exp((1 - self.p) * logs) / np.sqrt(-np.expm1(np.log(w) + k * logs))
        angles = impacts * self.scale * (depth * u * rates @ _WEIGHTS)
        return np.select([impacts == 0, np.isinf(depth[:, 0])], [0.0, math.inf], angles)


def singular_end(holes: Holes, end: float) -> SingularEnd:
    """For `Holes.one`, whose metric ends at this radius."""
    distance = ORIGIN if end <= ORIGIN else _WALL * end
    wall = ORIGIN if end <= ORIGIN else end + distance
    at = holes.at(wall)
    p, delta = at.p[:, 0, 0], at.delta[:, 0, 0]
    power = distance * p[1] / p[0]
    k = distance * delta[1] / delta[0] - 2 * power
    return SingularEnd(wall, distance / p[0], delta[0] / p[0] ** 2, power, k)
