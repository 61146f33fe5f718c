"""The two black holes whose rings are resolved, and how to tell which one a file is about."""

import math
import re
from typing import NamedTuple

from surrogate.core.units import RADIANS_PER_UAS

Sky = tuple[float, float]  # right ascension and declination, in degrees

_PARSEC = 3.0856775814913673e16  # m
_SOLAR_LENGTH = 1476.625  # GM/c² of the Sun, in m
_LIGHT_SPEED = 299_792_458.0  # m/s
_SAME_PLACE = 0.05  # degrees


class KnownSource(NamedTuple):
    """What is published of a source."""

    name: str
    label: str
    """Its name in a UVFITS file."""
    spellings: str
    """A pattern for the start of its name, in lower case and without spaces or marks."""
    sky: Sky
    sky_1950: Sky
    distance: float
    """In parsecs."""
    theta_g: float
    """Roughly, in µas."""
    flux: float
    """Of the ring at 230 GHz, in Jy."""
    image_lasts: float
    """Days, within which two tracks see much the same gas."""

    def solar_masses(self, theta_g: float) -> float:
        """For this theta_g in µas."""
        return theta_g * RADIANS_PER_UAS * self.distance * _PARSEC / _SOLAR_LENGTH

    def seconds(self, theta_g: float) -> float:
        """GM/c³, for the same."""
        return self.solar_masses(theta_g) * _SOLAR_LENGTH / _LIGHT_SPEED

    @property
    def distance_in_mass(self) -> float:
        return 1 / (self.theta_g * RADIANS_PER_UAS)

    def lies_at(self, sky: Sky) -> bool:
        """Also in B1950, or with the right ascension in hours, or turned into degrees twice."""
        ra, dec = self.sky
        forms = self.sky, self.sky_1950, (ra / 15, dec), (ra * 15, dec)
        return any(same_place(sky, form) for form in forms)


# Distances and fluxes are those that the EHT uses (arXiv:1906.11243, arXiv:2311.08680).
M87 = KnownSource(
    name="M87*",
    label="M87",
    spellings=r"m87(?!\d)|messier87|ngc4486$|3c274$|vir(go)?a$|j?12301223|b?122812[67]",
    sky=(187.7059308, 12.3911233),
    sky_1950=(187.0732, 12.6671),
    distance=16.8e6,
    theta_g=3.8,
    flux=0.6,
    image_lasts=6.5,
)
SGR_A = KnownSource(
    name="Sgr A*",
    label="SGRA",
    spellings=r"sgra|sagittariusa|j?17452900",
    sky=(266.4168371, -29.0078106),
    sky_1950=(265.6221, -28.9884),
    distance=8150.0,
    theta_g=5.0,
    flux=2.3,
    image_lasts=0.5,
)
SOURCES = {"m87": M87, "sgra": SGR_A}


def same_place(one: Sky, other: Sky) -> bool:
    """Whether two places on the sky agree."""
    east = (one[0] - other[0] + 180) % 360 - 180
    return math.hypot(east * math.cos(math.radians(one[1])), one[1] - other[1]) < _SAME_PLACE


def plain_name(name: str) -> str:
    """A source's name, without the marks that people spell differently."""
    return re.sub(r"\W|_", "", name).casefold()


def same_source(name: str, sky: Sky | None, other_name: str, other_sky: Sky | None) -> bool:
    """By their places if both are known, and else by their names."""
    if sky and other_sky:
        known = (each.lies_at(sky) and each.lies_at(other_sky) for each in SOURCES.values())
        return same_place(sky, other_sky) or any(known)
    names = plain_name(name), plain_name(other_name)
    return names[0] == names[1] or not all(names)
