"""Absolute sky coordinates as offsets, with equatorial north up and east to the left."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS
from surrogate.traces.trace import Trace, as_trace

# Longitude and latitude in degrees of the ICRS north pole in each frame, as astropy gives them.
POLES = {
    "icrs": (0.0, 90.0),
    "fk4": (359.6796, 89.7217),
    "galactic": (122.9319, 27.1283),
    "ecliptic": (90.0, 66.5607),
    "supergalactic": (26.4505, 15.7089),
}
FRAMES = {name: name for name in POLES} | {"fk5": "icrs", "j2000": "icrs", "b1950": "fk4"}
_COARSEST = 0.5  # microarcseconds


def turn_to_equatorial(frame: str, longitude: float, latitude: float) -> float:
    """What to add to a position angle in `frame` at this place, which is in degrees."""
    if frame == "icrs":
        return 0.0
    pole_lon, pole_lat, lon, lat = np.radians([*POLES[frame], longitude, latitude])
    east = math.cos(pole_lat) * math.sin(pole_lon - lon)
    north = math.cos(lat) * math.sin(pole_lat)
    north -= math.sin(lat) * math.cos(pole_lat) * math.cos(pole_lon - lon)
    return -math.atan2(east, north)


def sky_trace(degrees: Array, last_digits: Array, frame: str, **more: Any) -> Trace:
    """A trace in microarcseconds from (n, 2) longitudes and latitudes; `more` is for `as_trace`."""
    origin = degrees[np.isfinite(degrees).all(axis=1).argmax()]
    if not abs(origin[1]) <= 90:
        raise InputError(f"the latitude or declination is {origin[1]:g}°; check the columns' order")
    scale = MICROARCSECONDS["deg"] * np.array([-math.cos(math.radians(origin[1])), 1])
    step = float(np.abs(np.maximum(last_digits, np.spacing(abs(origin))) * scale).max())
    if step > _COARSEST:
        raise InputError(
            f"the sky coordinates have too few digits: steps of {step:.3g} µas, for a ring of "
            "about 40 µas; save offsets or image coordinates, and give the pixel size"
        )
    offsets = degrees - origin
    offsets[:, 0] -= 360 * np.rint(offsets[:, 0] / 360)
    turned = offsets * scale @ [1, 1j] * np.exp(1j * turn_to_equatorial(frame, *origin))
    trace = as_trace(np.column_stack([turned.real, turned.imag]), **more)
    return replace(trace, rounding=step / 12**0.5)
