"""Circular geodesics of gas on the equator, and the innermost stable one.

A particle with the energy E and the angular momentum L moves by

    (h dr/dτ)² = (P E - a L)² - Delta ((L - a E)² + h)

Its circular orbit is stable where the second derivative of that is negative.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surrogate.core.ranges import bisected, lowest_between
from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Equator, Holes
from surrogate.spacetimes.orbits.rounding import sound_reach
from surrogate.spacetimes.radii import ORIGIN
from surrogate.spacetimes.sampled import is_rough

FARTHEST = 1e3  # M; orbits beyond it are taken to be as stable as those there
_HORIZONS = 20  # for a heavy black hole, the search reaches this many of its radii instead
FARTHEST_ISCO = 1e6  # M; the search goes on to here if it has found no stable orbit
_HEIGHTS = np.r_[np.geomspace(1e-8, 1e-4, 20)[:-1], np.geomspace(1e-4, 1, 240)]
_FINE_HEIGHTS = np.geomspace(1e-8, 1, 4000)
_ROUNDING = 1e-13  # a share of a sum's terms, below which its sign means nothing
_CANCELLING = 1e-14  # over Delta/P, the same next to a horizon, where E and L lose digits
_TOO_NEAR = 1e-9  # a Delta/P below which they may lose all
_HALVINGS = 40  # of a step between heights, which places the ISCO to rounding
_DISTANCES = 10.0 ** -np.arange(1, 9.1, 0.25)  # of an end's radius, from which E is extrapolated
_SETTLED = 3e-7  # two extrapolations of E that agree to this are right to six digits
_STEADY = 0.01  # a power that changes by less than this share from step to step is one


class Orbit(NamedTuple):
    """NaN where there is none."""

    omega: Array
    omega_slope: Array
    energy: Array
    momentum: Array
    stability: Array
    """From -1 to 1, and positive if it is stable. It is 0 where rounding hides the sign, as
    where nothing pulls; and -1 where there is no orbit."""


class Band(NamedTuple):
    """Each hole's outermost band of stable orbits. Its edges are NaN if there is none."""

    inner: Array
    """The ISCO; or the radius at which the metric ends, if the band reaches it."""
    outer: Array
    """Infinite if it reaches the observer, or the end of the search."""
    has_another: Array
    """Whether there are stable orbits farther in."""


def radial_potential(at: Equator, energy: Array, momentum: Array) -> Array:
    """(h dr/dτ)²"""
    toward, around = at.p[0] * energy - at.spin * momentum, momentum - at.spin * energy
    return toward**2 - at.delta[0] * (around**2 + at.h[0])


def _stability(at: Equator, energy: Array, momentum: Array) -> Array:
    """Less the potential's second derivative, over the size of its terms."""
    p, delta, h = at.p, at.delta, at.h
    toward, around = p[0] * energy - at.spin * momentum, momentum - at.spin * energy
    terms = (
        delta[2] * (around**2 + h[0]),
        2 * delta[1] * h[1],
        delta[0] * h[2],
        -2 * (p[1] * energy) ** 2,
        -2 * toward * p[2] * energy,
    )
    stability = sum(terms) / sum(map(abs, terms))
    lapse2 = abs(delta[0] / p[0])
    is_hidden = (abs(stability) < _ROUNDING + _CANCELLING / lapse2) | (lapse2 < _TOO_NEAR)
    return np.where(is_hidden, 0.0, np.nan_to_num(stability, nan=-1.0))


@np.errstate(all="ignore")
def circular(at: Equator, sense: int) -> Orbit:
    """`sense` is 1 with the spin, and -1 against it."""
    tt, tphi, phiphi = at.components()
    square = tphi[1] ** 2 - tt[1] * phiphi[1]
    is_weightless = abs(square) < _ROUNDING * abs(tt[0]) * phiphi[1] ** 2 / phiphi[0]
    root = sense * np.sqrt(np.where(is_weightless, abs(square), square))
    omega = (root - tphi[1]) / phiphi[1]
    interval = tt + 2 * omega * tphi + omega**2 * phiphi  # at a fixed omega
    rate = 1 / np.sqrt(-interval[0])
    energy = -rate * (tt[0] + omega * tphi[0])
    momentum = rate * (tphi[0] + omega * phiphi[0])
    stability = np.where(is_weightless, 0.0, _stability(at, energy, momentum))
    return Orbit(omega, -interval[2] / (2 * root), energy, momentum, stability)


def _with_narrow_bands(stability_at: Callable[[Array], Array], radii: Array) -> tuple[Array, Array]:
    """Rows of radii and their stability, with two more where it comes nearest to changing.

    A band of the other sign may be narrower than a step, as where two marginal orbits merge.
    """
    stability = stability_at(radii)
    signs, sizes = np.array([[1], [-1]]), abs(stability)
    is_dip = (sizes[:, 1:-1] < sizes[:, :-2]) & (sizes[:, 1:-1] <= sizes[:, 2:])
    is_dip &= (stability[:, :-2] * stability[:, 2:] > 0) & (sizes[:, 1:-1] > 0)
    if not is_dip.any():
        return radii, stability
    is_own = is_dip[:, None] & (signs * stability[:, None, 1:-1] > 0)
    places = np.where(is_own, sizes[:, None, 1:-1], np.inf).argmin(axis=2)
    inner, outer = (np.take_along_axis(radii, places + step, axis=1) for step in (0, 2))

    def signed(own: Array) -> Array:
        return signs * stability_at(own.reshape(len(own), -1)).reshape(own.shape)

    added = lowest_between(signed, inner, outer)
    radii, stability = np.hstack([radii, added]), np.hstack([stability, stability_at(added)])
    order = radii.argsort(axis=1)
    return np.take_along_axis(radii, order, 1), np.take_along_axis(stability, order, 1)


def _band_between(holes: Holes, ends: Array, reach: Array, sense: int) -> Band:
    """The outermost one between these radii."""

    def stability_at(radii: Array) -> Array:
        return circular(holes.at(radii), sense).stability

    heights = _FINE_HEIGHTS if is_rough(holes.spacetime) else _HEIGHTS
    reach = sound_reach(holes, stability_at, ends, reach)
    radii = ends[:, None] + (reach - ends)[:, None] * heights
    radii, stability = _with_narrow_bands(stability_at, radii)
    places = np.arange(radii.shape[1])
    top = np.where(stability > 0, places, -1).max(axis=1, keepdims=True)
    below = np.where((stability < 0) & (places < top), places, -1).max(axis=1, keepdims=True)
    yes, no = (
        np.take_along_axis(radii, np.hstack(edges).clip(0, places[-1]), axis=1)
        for edges in ((below + 1, top), (below, top + 1))
    )
    inner, outer = bisected(lambda own: stability_at(own) >= 0, yes, no, _HALVINGS).T
    inner = np.where(below[:, 0] < 0, ends, inner)
    is_closed = ((stability < 0) & (places > top)).any(axis=1)
    outer = np.where(is_closed, outer, np.inf)
    inner, outer = np.where(top[:, 0] < 0, np.nan, [inner, outer])
    return Band(inner, outer, ((stability > 0) & (places < below)).any(axis=1))


def outermost_band(holes: Holes, ends: Array, sense: int, observer: float = np.inf) -> Band:
    """`ends` are the radii of the horizons, or of what takes their place."""
    reach = np.minimum(np.maximum(FARTHEST, _HORIZONS * ends), observer)
    band = _band_between(holes, ends, reach, sense)
    rows = np.flatnonzero(np.isnan(band.inner) & (reach < observer))
    if rows.size:
        farther = np.full(len(rows), min(FARTHEST_ISCO, observer))
        far = _band_between(holes.take(rows), ends[rows], farther, sense)
        for own, found in zip(band, far, strict=True):
            own[rows] = found
    return band


def stable_band(holes: Holes, ends: Array, sense: int, observer: float) -> tuple[Array, Array]:
    """The edges alone."""
    return outermost_band(holes, ends, sense, observer)[:2]


def _extrapolated(values: Array) -> Array:
    """Aitken's estimates of each row's limit, from each three neighbours."""
    steps = np.diff(values)
    return values[:, 2:] - np.nan_to_num(steps[:, 1:] ** 2 / np.diff(steps), posinf=0, neginf=0)


@np.errstate(all="ignore")
def _energy_at_end(holes: Holes, ends: Array, sense: int) -> Array:
    """The limit of E, for orbits that are stable down to where the metric ends; or NaN.

    Next to a singularity E may go as a small power of the distance, and is then far from 0 at
    any radius that float64 can hold. Otherwise Aitken's method gives its limit.
    """
    is_origin = ends[:, None] <= ORIGIN
    radii = np.where(is_origin, 30 * _DISTANCES, ends[:, None] * (1 + _DISTANCES))
    energy = circular(holes.at(radii), sense).energy
    limits = _extrapolated(_extrapolated(energy))
    changes = np.nan_to_num(abs(np.diff(limits)), nan=np.inf)
    best = np.take_along_axis(limits, changes.argmin(axis=1)[:, None] + 1, axis=1)[:, 0]
    powers = -np.diff(np.log(energy[:, -3:]))
    is_power = abs(powers[:, 1] - powers[:, 0]) < _STEADY * (powers[:, 1] - _SETTLED)
    return np.select([is_power, changes.min(axis=1) < _SETTLED], [0.0, best], np.nan)


def isco_energy(holes: Holes, isco: Array, ends: Array, sense: int) -> Array:
    """Of unit mass, at the inner edges of `outermost_band`."""
    energy = circular(holes.at(isco[:, None]), sense).energy[:, 0]
    if (is_at_end := isco == ends).any():
        energy[is_at_end] = _energy_at_end(holes.take(is_at_end), ends[is_at_end], sense)
    return energy
