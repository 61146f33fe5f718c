"""The horizon's temperature, and light near the equatorial photon orbit.

A ray with the angular momentum xi has the radial potential R = (P - a xi)² - Delta (xi - a)².
"""

import math

import numpy as np
from numpy.polynomial import legendre

from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Equator, Holes

_NODES, _WEIGHTS = legendre.leggauss(96)
_Z = (1 + _NODES) / 2  # 1 - orbit / r
_BESIDE = 1e-4  # of the horizon's radius


@np.errstate(all="ignore")
def temperature(holes: Holes, horizons: Array) -> Array:
    """Delta' / 4πP. In isotropic coordinates P has a pole, and it is Delta (1/P)' / 2π."""
    at = holes.at(horizons[:, None] * (1 + _BESIDE * np.arange(3)))
    p, delta = at.p, at.delta
    slopes = -delta[0] * p[1] / p[0] ** 2
    at_pole = 2 * (2 * slopes[:, 1] - slopes[:, 2])
    gravity = np.where(delta[0, :, 0] > 1e-6, at_pole, delta[1, :, 0] / p[0, :, 0])
    return np.maximum(gravity, 0) / (4 * math.pi)


def _half_bend(at: Equator, xi: Array) -> Array:
    """R'' / 2"""
    a = at.spin
    return at.p[1] ** 2 + (at.p[0] - a * xi) * at.p[2] - at.delta[2] * (xi - a) ** 2 / 2


@np.errstate(all="ignore")
def lyapunov(at: Equator, xi: Array) -> Array:
    """The rate in coordinate time at which rays leave the orbit that `at` is on."""
    time_rate = at.p[0] * (at.p[0] - at.spin * xi) / at.delta[0] + at.spin * (xi - at.spin)
    return np.sqrt(np.maximum(_half_bend(at, xi), 0)) / abs(time_rate)


@np.errstate(all="ignore")
def strong_deflection(holes: Holes, orbit: Array, impact: Array) -> tuple[Array, Array]:
    """Bozza's (2002) two coefficients, for columns of holes with no spin.

    The deflection is 2 ∫ b dr / sqrt(R) - π. Its pole at the orbit is taken out, and done by hand.
    """
    on_orbit, radii = holes.at(orbit), orbit / (1 - _Z)
    half_bend, along = _half_bend(on_orbit, impact), holes.at(radii)
    first = impact / np.sqrt(half_bend)
    potential = along.p[0] ** 2 - along.delta[0] * impact**2
    regular = (impact * radii**2 / (orbit * np.sqrt(potential)) - first / _Z) @ _WEIGHTS[:, None]
    return first, first * np.log(2 * half_bend * (orbit / on_orbit.p[0]) ** 2) + regular - math.pi
