"""How each dish's feeds turn on the sky, and leak one hand into the other."""

import math
from enum import IntEnum

import numpy as np

from surrogate.core.known_sources import Sky
from surrogate.core.types import Array
from surrogate.vlbi.telescope.arrays import EARTH_RADIUS, sidereal_angle
from surrogate.vlbi.telescope.visibilities import Visibilities


class Mount(IntEnum):
    """The multiple of the elevation that adds to the parallactic angle."""

    LEFT_NASMYTH = -1
    CASSEGRAIN = 0
    RIGHT_NASMYTH = 1


# By the stations' names and codes (EHT 2021, arXiv:2105.01169). Files seldom state the mounts.
_MOUNTS = {
    **dict.fromkeys(("AA", "ALMA", "JC", "MM", "JCMT", "SP", "SZ", "SPT"), Mount.CASSEGRAIN),
    **dict.fromkeys(("AP", "AX", "APEX", "AZ", "MG", "SMT"), Mount.RIGHT_NASMYTH),
    **dict.fromkeys(("LM", "LMT", "PV", "PICOVEL", "SM", "SW", "SMA", "SMAP"), Mount.LEFT_NASMYTH),
}
_OFFSETS = dict.fromkeys(("SM", "SW", "SMA", "SMAP"), math.pi / 4)


def usual_mounts(data: Visibilities) -> Array:
    return np.array([_MOUNTS.get(name.upper(), Mount.CASSEGRAIN) for name in data.stations])


def has_known_mount(data: Visibilities) -> Array:
    return np.array([name.upper() in _MOUNTS for name in data.stations])


def on_ground(data: Visibilities) -> Array:
    """Which stations have a known place on the Earth."""
    places = np.array([data.places.get(name, (0, 0, 0)) for name in data.stations], float)
    return abs(np.linalg.norm(places, axis=1) / EARTH_RADIUS - 1) < 0.02


def field_angles(data: Visibilities, sky: Sky, mounts: Array) -> Array:
    """(2, records) radians at the two ends of each baseline. A spacecraft's is taken to be 0."""
    ends = np.array([data.records["first"], data.records["second"]])
    x, y, z = np.array([data.places.get(name, (0, 0, 0)) for name in data.stations], float).T
    latitude, (ra, dec) = np.arctan2(z, np.hypot(x, y))[ends], np.radians(sky)
    hour = sidereal_angle(data.records["mjd"]) + np.arctan2(y, x)[ends] - ra
    up, level = np.sin(latitude), np.cos(latitude)
    parallactic = np.arctan2(
        np.sin(hour) * level, up * math.cos(dec) - level * math.sin(dec) * np.cos(hour)
    )
    elevation = np.arcsin(up * math.sin(dec) + level * math.cos(dec) * np.cos(hour))
    offsets = np.array([_OFFSETS.get(name.upper(), 0.0) for name in data.stations])
    return (parallactic + mounts[ends] * elevation + offsets[ends]) * on_ground(data)[ends]


def leaked(records: Array, angles: Array, leakage: Array) -> Array:
    """The records as feeds with this (stations, 2) D_R and D_L measure them.

    The field rotation has been taken out again, as it is in calibrated files.
    """
    ends = np.array([records["first"], records["second"]])
    jones = np.ones((*ends.shape, 2, 2), complex)
    jones[..., 0, 1] = leakage[ends, 0] * np.exp(2j * angles)
    jones[..., 1, 0] = leakage[ends, 1] * np.exp(-2j * angles)
    total, (right_left, left_right, circular) = records["value"], records["cross"].T
    products = np.array([[total + circular, right_left], [left_right, total - circular]])
    (rr, rl), (lr, ll) = np.einsum("nab,bcn,ndc->adn", jones[0], products, jones[1].conj())
    out = records.copy()
    out["value"], out["cross"] = (rr + ll) / 2, np.column_stack([rl, lr, (rr - ll) / 2])
    return out
