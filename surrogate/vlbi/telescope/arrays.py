"""Stations, orbits and the named arrays.

Positions and SEFDs are those of the ngEHT Analysis Challenge 1 (Roelofs et al. 2023,
arXiv:2212.11355), for median April weather. The orbiting dish's figures are assumptions.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import Feed
from surrogate.vlbi.telescope.visibilities import SECONDS_PER_DAY

EARTH_RADIUS = 6.378e6  # m
ORBIT_RADII = (EARTH_RADIUS / 1e3, 2e6)  # km
_EARTH_GM = 3.986004418e14  # m³/s²
TURNS_PER_DAY = 1.00273790935
_J2000 = 51544.5  # MJD


def sidereal_angle(mjd: Array) -> Array:
    """Greenwich mean sidereal time in radians."""
    return math.tau * (0.7790572732640 + TURNS_PER_DAY * (mjd - _J2000))


def _to_j2000(mjd: float) -> Array:
    """The matrix that undoes the equator's precession (Lieske et al. 1977, to first order)."""
    centuries = (mjd - _J2000) / 36525
    spin, tilt = np.radians([2306.2181, 2004.3109]) / 3600 * centuries
    cosine, sine = math.cos(spin), math.sin(spin)
    about_z = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    cosine, sine = math.cos(tilt), math.sin(tilt)
    return about_z @ np.array([[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]]) @ about_z


class DishOrbit(NamedTuple):
    """A circular orbit. Angles are in radians, against the equator."""

    radius: float = 2.6578e7
    """In metres from the Earth's centre; this one takes 12 hours."""
    inclination: float = math.pi / 2
    node: float = math.radians(247.7)
    """The right ascension of the ascending node."""
    phase: float = 0.0
    """The angle past the node at the track's start."""


class Station(NamedTuple):
    """A dish, with its system-equivalent flux density in Jy at 230 and 345 GHz."""

    name: str
    place: tuple[float, float, float] | DishOrbit
    """Earth-fixed x, y, z in metres, or an orbit."""
    sefd_230: float
    sefd_345: float
    feed: Feed | None = None
    """If a table states it."""

    def sefd(self, frequency: float) -> float:
        """Log-linear between the two frequencies, and level below the first."""
        share = max((frequency - 230e9) / 115e9, 0)
        return self.sefd_230 * (self.sefd_345 / self.sefd_230) ** share

    def positions(self, mjd: Array) -> Array:
        """(times, 3) metres, on the axes of J2000."""
        if isinstance(self.place, DishOrbit):
            radius, tilt, turn, phase = self.place
            seconds = (mjd - mjd[0]) * SECONDS_PER_DAY
            around = phase + seconds * math.sqrt(_EARTH_GM / radius**3)
            level = radius * (np.cos(around) + 1j * math.cos(tilt) * np.sin(around))
            level, height = level * np.exp(1j * turn), radius * math.sin(tilt) * np.sin(around)
            return np.column_stack([level.real, level.imag, height])
        level = complex(*self.place[:2]) * np.exp(1j * sidereal_angle(mjd))
        of_date = np.column_stack([level.real, level.imag, np.full(len(mjd), self.place[2])])
        return of_date @ _to_j2000(mjd[0]).T


EHT = (
    Station("ALMA", (2225061, -5440057, -2481681), 63, 231),
    Station("APEX", (2225040, -5441198, -2479303), 2609, 9261),
    Station("JCMT", (-5464585, -2493001, 2150654), 2105, 8259),
    Station("LMT", (-768714, -5988542, 2063276), 357, 2710),
    Station("PV", (5088968, -301682, 3825016), 809, 4456),
    Station("SMA", (-5464523, -2493147, 2150612), 1500, 5882),
    Station("SMT", (-1828796, -5054407, 3427865), 4973, 27410),
    Station("SPT", (0.01, 0.01, -6359610), 3669, 11552),
    Station("GLT", (541647, -1388536, 6180829), 2417, 23326),  # these three joined after 2017
    Station("KP", (-1994314, -5037909, 3357619), 3535, 34109),
    Station("NOEMA", (4523998, 468045, 4460310), 307, 3022),
)
PLANNED = (
    Station("BAJA", (-2352576, -4940331, 3271508), 11125, 53309),
    Station("BAR", (-2363000, -4445000, 3907000), 10905, 51219),
    Station("CNI", (5311000, -1725000, 3075000), 11813, 74896),
    Station("CAT", (1569000, -4559000, -4163000), 15321, 166684),
    Station("GAM", (5627890, 1637767, -2512493), 6099, 285727),
    Station("GARS", (1538000, -2462000, -5659000), 28480, 949659),
    Station("HAY", (1521000, -4417000, 4327000), 1090, 144350),
    Station("NZ", (-4540000, 719000, -4409000), 16932, 225001),
    Station("OVRO", (-2409598, -4478348, 3838607), 23788, 894355),
    Station("SGO", (1832000, -5034000, -3455000), 10905, 50204),
)
BHEX = Station("BHEX", DishOrbit(), 18425, 33330)  # 19,400 Jy at 240 GHz, and 29,300 Jy at 320 GHz


@dataclass(frozen=True)
class Telescope:
    """An array and its receivers."""

    stations: tuple[Station, ...]
    frequency: float = 230e9
    bandwidth: float = 2e9
    noise: float = 1.0
    """Thermal noise over that of the radiometer equation."""

    @property
    def has_orbit(self) -> bool:
        return any(isinstance(station.place, DishOrbit) for station in self.stations)


ARRAYS = {
    "eht2017": Telescope(EHT[:8], 227.1e9, 1.856e9, noise=7.0),  # as noisy as the released data
    "eht2025": Telescope(EHT),
    "ngeht": Telescope(EHT + PLANNED, bandwidth=8e9),
    "bhex": Telescope((*EHT, BHEX), 240e9, 8e9),
}
