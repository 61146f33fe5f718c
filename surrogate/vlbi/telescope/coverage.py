"""Which points of the (u, v) plane an array samples in one track, and with what noise."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.vlbi.telescope.arrays import EARTH_RADIUS, DishOrbit, Station, Telescope
from surrogate.vlbi.telescope.visibilities import RECORD, SECONDS_PER_DAY, Visibilities

LIGHT_SPEED = 299_792_458.0
_ELEVATIONS = (math.radians(10), math.radians(85))  # between which a dish on the ground observes
_ON_GROUND = 0.88  # efficiency of a baseline after quantisation, with two bits at each end
_TO_ORBIT = 0.75  # the same with one bit at the dish in orbit


class Schedule(NamedTuple):
    """Evenly spaced scans. Times are in seconds."""

    start: float = 57854.0
    """MJD; this is 11 April 2017."""
    length: float = SECONDS_PER_DAY
    every: float = 1200.0
    scan: float = 600.0


def _sees(station: Station, projected: Array) -> Array:
    """From the station's (east, north, toward the source) at each time."""
    if isinstance(station.place, DishOrbit):
        return (projected[:, 2] > 0) | (np.hypot(*projected[:, :2].T) > EARTH_RADIUS)
    elevation = np.arcsin(projected[:, 2] / np.linalg.norm(projected, axis=1))
    return (elevation >= _ELEVATIONS[0]) & (elevation <= _ELEVATIONS[1])


def coverage(telescope: Telescope, sky: tuple[float, float], schedule: Schedule) -> Visibilities:
    """A record for each scan and each pair of stations that see the source, with no value yet."""
    ra, dec = np.radians(sky)
    east = np.array([-math.sin(ra), math.cos(ra), 0])
    toward = np.array([math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec)])
    axes = np.column_stack([east, np.cross(toward, east), toward])
    mjd = schedule.start + np.arange(0, schedule.length, schedule.every) / SECONDS_PER_DAY
    stations, frequency = telescope.stations, telescope.frequency
    places = np.array([station.positions(mjd) @ axes for station in stations])
    up = np.array([_sees(*pair) for pair in zip(stations, places, strict=True)]).T
    time, first, second = np.nonzero(np.triu(up[:, :, None] & up[:, None, :], 1))
    sefds = np.array([station.sefd(frequency) for station in stations])
    in_orbit = np.array([isinstance(station.place, DishOrbit) for station in stations])
    efficiency = np.where(in_orbit[first] | in_orbit[second], _TO_ORBIT, _ON_GROUND)
    variance = sefds[first] * sefds[second] / (4 * telescope.bandwidth * schedule.scan)
    baselines = (places[first, time] - places[second, time]) * frequency / LIGHT_SPEED
    records = np.zeros(len(time), RECORD)
    records["mjd"], records["frequency"] = mjd[time], frequency
    records["first"], records["second"] = first, second
    records["u"], records["v"] = baselines[:, 0], baselines[:, 1]
    records["sigma"] = telescope.noise * np.sqrt(variance) / efficiency
    fixed = {each.name: each.place for each in stations if not isinstance(each.place, DishOrbit)}
    names = tuple(each.name for each in stations)
    feeds = {each.name: each.feed for each in stations if each.feed}
    return Visibilities(records, names, sky=sky, places=fixed, seconds=schedule.scan, feeds=feeds)
