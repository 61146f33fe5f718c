"""Circular geodesics of gas on the equator, and the innermost stable one.

A particle with the energy E and the angular momentum L moves by

    (h dr/dτ)² = (P E - a L)² - Delta ((L - a E)² + h)

Its circular orbit is stable where the second derivative of that is negative.
"""

from typing import NamedTuple

import numpy as np

from surrogate.core.ranges import bisected
from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Equator, Holes
from surrogate.spacetimes.sampled import is_rough

FARTHEST = 1e3  # M; orbits beyond it are taken to be as stable as those there
_HEIGHTS = np.r_[np.geomspace(1e-8, 1e-4, 20)[:-1], np.geomspace(1e-4, 1, 240)]
_FINE_HEIGHTS = np.geomspace(1e-8, 1, 4000)


class Orbit(NamedTuple):
    """NaN where there is none."""

    omega: Array
    omega_slope: Array
    energy: Array
    momentum: Array
    is_stable: Array


def radial_potential(at: Equator, energy: Array, momentum: Array) -> Array:
    """(h dr/dτ)²"""
    toward, around = at.p[0] * energy - at.spin * momentum, momentum - at.spin * energy
    return toward**2 - at.delta[0] * (around**2 + at.h[0])


@np.errstate(all="ignore")
def circular(at: Equator, sense: int) -> Orbit:
    """`sense` is 1 with the spin, and -1 against it."""
    tt, tphi, phiphi = at.components()
    root = sense * np.sqrt(tphi[1] ** 2 - tt[1] * phiphi[1])
    omega = (root - tphi[1]) / phiphi[1]
    interval = tt + 2 * omega * tphi + omega**2 * phiphi  # at a fixed omega
    rate = 1 / np.sqrt(-interval[0])
    energy = -rate * (tt[0] + omega * tphi[0])
    momentum = rate * (tphi[0] + omega * phiphi[0])
    p, delta, h = at.p, at.delta, at.h
    toward, around = p[0] * energy - at.spin * momentum, momentum - at.spin * energy
    bend = 2 * (p[1] * energy) ** 2 + 2 * toward * p[2] * energy
    bend -= delta[2] * (around**2 + h[0]) + 2 * delta[1] * h[1] + delta[0] * h[2]
    return Orbit(omega, -interval[2] / (2 * root), energy, momentum, bend < 0)


def stable_band(
    holes: Holes, horizons: Array, sense: int, observer: float = np.inf
) -> tuple[Array, Array]:
    """The ends of each hole's outermost band of stable orbits; the first is the ISCO.

    The second is infinite if the band reaches the observer. Both are NaN if there is no band.
    """

    def is_stable(radii: Array) -> Array:
        return circular(holes.at(radii), sense).is_stable

    heights = _FINE_HEIGHTS if is_rough(holes.spacetime) else _HEIGHTS
    radii = horizons[:, None] + (min(observer, FARTHEST) - horizons[:, None]) * heights
    stable, places = is_stable(radii), np.arange(len(heights))
    top = np.where(stable, places, -1).max(axis=1, keepdims=True)
    below = np.where(~stable & (places < top), places, -1).max(axis=1, keepdims=True)
    yes, no = (
        np.take_along_axis(radii, np.hstack(ends).clip(0, places[-1]), axis=1)
        for ends in ((below + 1, top), (below, top + 1))
    )
    inner, outer = np.where(top >= 0, bisected(is_stable, yes, no), np.nan).T
    return inner, np.where(top[:, 0] == places[-1], np.inf, outer)
