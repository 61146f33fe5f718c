"""The size and shape of the shadow, from the ends, the top and the area of the critical curve."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from surrogate.physics.curve import make_curve, point, point_at
from surrogate.support.jit import kernel
from surrogate.support.types import Array

# Gauss-Legendre in tau, with t = pi tau³, which crowds the nodes onto a flattened left side.
_TAU, _WEIGHTS = legendre.leggauss(96)
_PHASES, _STEPS = math.pi * ((1 + _TAU) / 2) ** 3, 1.5 * math.pi * ((1 + _TAU) / 2) ** 2 * _WEIGHTS


class Extent(NamedTuple):
    """In M, a value for each hole."""

    left: Array
    right: Array
    top_alpha: Array
    top_beta: Array
    area: Array

    @property
    def areal_radius(self) -> Array:
        return np.sqrt(self.area / math.pi)

    @property
    def radius(self) -> Array:
        """R_s of Hioki and Maeda (2009): of the circle through the right end, top and bottom."""
        run = self.right - self.top_alpha
        return (run**2 + self.top_beta**2) / (2 * run)

    @property
    def distortion(self) -> Array:
        """Their delta_s: how far the left end lies inside that circle, over its radius."""
        return 2 - (self.right - self.left) / self.radius


@kernel
def _extents(metric: Any, shares: Array, sines: Array) -> Array:
    out = np.empty((5, len(shares)))
    for k in range(len(shares)):
        curve = make_curve(metric, shares[k], sines[k])
        rising, falling, area = 0.0, math.pi, 0.0
        for _ in range(52):
            middle = (rising + falling) / 2
            rising, falling = (
                (middle, falling) if point_at(curve, middle)[3] > 0 else (rising, middle)
            )
        for n in range(len(_PHASES)):
            _, beta, dalpha, _ = point_at(curve, _PHASES[n])
            area += 2 * beta * dalpha * _STEPS[n]
        left, right, top = (
            point(curve, 0.0, 1.0)[0],
            point(curve, 1.0, 0.0)[0],
            point_at(curve, rising),
        )
        for field, value in enumerate((left, right, top[0], top[1], area)):
            out[field, k] = value
    return out


def extent(metric: Any, shares: Array, inclinations: Array) -> Extent:
    """For arrays of one shape."""
    flat = _extents(metric, np.array(shares, float).ravel(), np.sin(inclinations).ravel())
    return Extent(*flat.reshape(5, *np.shape(shares)))
