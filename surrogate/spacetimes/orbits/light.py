"""The horizon's temperature and radiation, and light near the equatorial photon orbit.

A ray with the angular momentum xi has the radial potential R = (P - a xi)² - Delta (xi - a)².
"""

import math

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Equator, Holes

_BESIDE = 1e-4  # of the horizon's radius
_EXTREMAL = 1e-6  # a slope of Delta at a double root; rounding alone gives a tenth of it


@np.errstate(all="ignore")
def temperature(holes: Holes, horizons: Array) -> Array:
    """Delta' / 4πP. In isotropic coordinates P has a pole, and it is Delta (1/P)' / 2π."""
    at = holes.at(horizons[:, None] * (1 + _BESIDE * np.arange(3)))
    p, delta = at.p, at.delta
    slopes = -delta[0] * p[1] / p[0] ** 2
    at_pole = 2 * (2 * slopes[:, 1] - slopes[:, 2])
    slope = np.where(delta[1, :, 0] < _EXTREMAL * horizons, 0.0, delta[1, :, 0])
    gravity = np.where(delta[0, :, 0] > 1e-6, at_pole, slope / p[0, :, 0])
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
def emission_rate(frequencies: Array, radius: float, temperature: float) -> Array:
    """d²E/dω dt = 2π² σ ω³ / (exp(ω/T) - 1), with the cross section σ = π R_s².

    This is the form of papers on shadows, after Wei and Liu (2013). Planck's law for one
    massless field has 1/2π² in place of their 2π².
    """
    planck = frequencies**3 / np.expm1(frequencies / temperature)
    return 2 * math.pi**3 * radius**2 * np.nan_to_num(planck)
