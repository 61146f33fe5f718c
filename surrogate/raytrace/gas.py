"""Gas on the equator that moves as papers let it: on the metric's own orbits, at rest, or falling.

Each motion is an energy E and an angular momentum L at each radius. With W = P E - a L and
Z = L - a E, and V for the gas's radial potential, a photon's redshift factor g follows from

    Delta h / g = P W + a Delta Z - xi (a W + Delta Z) + sqrt(V) dr/dτ
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.raytrace.chart import Chart
from surrogate.spacetimes.orbits.circular import FARTHEST, circular, radial_potential, stable_band
from surrogate.spacetimes.orbits.equator import Equator

SENSES = {"kepler": 1, "retrograde": -1}
MOTIONS = (*SENSES, "static", "infall")
_DEPTHS = np.maximum(np.linspace(0, 1, 3000), 1e-5)  # sqrt of the share of x left to the horizon
_ROUNDING = 1e-9


class Gas(NamedTuple):
    motion: str
    table: Array
    """From the horizon out, in even steps of the depth: r x, and the four terms above, in order."""
    radii: Array
    can_move: Array
    """At each of those."""
    band: tuple[float, float]
    """The radii with stable orbits, for gas that needs them."""


def band_of(chart: Chart, sense: int) -> tuple[float, float]:
    """The ISCO, and the outermost stable orbit, which is most often infinite."""
    inner, outer = stable_band(chart.holes, np.array([chart.horizon]), sense, chart.observer)
    if math.isnan(inner[0]):
        raise InputError(
            f"{chart.holes.spacetime} has no stable circular orbit here, so it has no ISCO and no "
            "disc on such orbits; give the motion static or infall, with a disc or a sphere"
        )
    return float(inner[0]), float(outer[0])


def _resting_energy(at: Equator) -> Array:
    return np.sqrt(at.delta[0] * at.h[0] / (at.p[0] ** 2 - at.spin**2 * at.delta[0]))


def _orbiting(chart: Chart, at: Equator, r: Array, sense: int, isco: float) -> tuple[Array, Array]:
    """Inside the ISCO the gas plunges, and keeps the energy and momentum that it had there."""
    orbit, last = circular(at, sense), circular(chart.metric_at(np.array([isco])), sense)
    cases = r < isco, (r > FARTHEST) & np.isnan(orbit.energy)  # there, rounding can hide the pull
    energy = np.select(cases, [last.energy, _resting_energy(at)], orbit.energy)
    return energy, np.select(cases, [last.momentum, 0.0], orbit.momentum)


@np.errstate(all="ignore")
def constants_at(
    chart: Chart, motion: str, inner: float, r: Array, at: Equator
) -> tuple[Array, ...]:
    """E, L and V, for gas whose stable orbits end at `inner`."""
    energy, momentum = np.ones(len(r)), np.zeros(len(r))
    if motion in SENSES:
        energy, momentum = _orbiting(chart, at, r, SENSES[motion], inner)
    elif motion == "static":
        energy = _resting_energy(at)
    is_falling = (r < inner) | (motion == "infall")
    return energy, momentum, np.where(is_falling, radial_potential(at, energy, momentum), 0.0)


@np.errstate(all="ignore")
def gas_of(chart: Chart, motion: str) -> Gas:
    """For one of MOTIONS."""
    x, r, rate, at = chart.at(1 - _DEPTHS**2)
    band = band_of(chart, SENSES[motion]) if motion in SENSES else (chart.horizon, math.inf)
    energy, momentum, potential = constants_at(chart, motion, band[0], r, at)
    a, p, delta = at.spin, at.p[0], at.delta[0]
    w, z = p * energy - a * momentum, momentum - a * energy
    fall = np.sqrt(np.maximum(potential, 0)) / rate
    terms = rate**2 * np.array([delta * at.h[0], p * w + a * delta * z, a * w + delta * z, fall])
    can_move = np.isfinite(terms).all(axis=0) & (potential > -_ROUNDING * p * p)
    terms = np.where(can_move, terms, [[0], [1], [0], [0]])
    return Gas(
        motion, np.column_stack([r * x, terms.T]).astype(np.float32, order="C"), r, can_move, band
    )
