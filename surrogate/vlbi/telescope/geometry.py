"""Where each dish pointed, from the times and places of a file, checked against its u and v.

With H the source's hour angle at Greenwich, δ its declination and b the Earth-fixed baseline,

    u = b_x sin H + b_y cos H
    v = (b_y sin H - b_x cos H) sin δ + b_z cos δ

So u and v test the times, the places and the source's position at once. Two faults can be mended
from them: a clock that is off, as when times are sidereal, and a left-handed table of places.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.vlbi.telescope.arrays import EARTH_RADIUS, sidereal_angle
from surrogate.vlbi.telescope.coverage import LIGHT_SPEED
from surrogate.vlbi.telescope.visibilities import Visibilities

_OFF_GROUND = 0.02  # of the Earth's radius; a place that is farther from its surface is not on it
_SHORTEST = 1e5  # m; shorter baselines are not tested, since many tables round their places
# Misses in (u, v), as shares of the baseline's length.
_CLOSE = 0.015  # precession, which many programs leave out, gives 0.004 by 2017
_TOLERABLE = 0.05
_NOTABLE_SHIFT = math.radians(2)  # of the hour angle; precession can account for less
_SHIFTS = np.radians(np.arange(-180, 180, 0.5))  # those that are tried
_MOST_TRIED = 200  # records of a night, for finding its shift
_DAYTIME = 1 / 3  # days; a longer gap begins another night
_MIRROR = np.array([1, -1, 1])


class GeometryError(ValueError):
    """The field angles cannot be known. The message gives the cause and a remedy."""


class Pointing(NamedTuple):
    """(2, records) radians, at the two ends of each baseline. Both are 0 for a spacecraft."""

    parallactic: Array
    elevation: Array


class Geometry(NamedTuple):
    """What the field angles follow from."""

    places: Array
    """(stations, 3) Earth-fixed metres; zeros for a station that is not on the ground."""
    right_ascension: float
    declination: float
    clock_times: Array = np.zeros(1)
    clock_shifts: Array = np.zeros(1)
    """What must be added to the hour angle at those MJDs, in radians."""

    @property
    def is_on_ground(self) -> Array:
        return heights(self.places) < _OFF_GROUND

    def hour_angles(self, mjd: Array) -> Array:
        """At Greenwich."""
        nights = np.searchsorted(self.clock_times, mjd, side="right").clip(min=1) - 1
        return sidereal_angle(mjd) - self.right_ascension + self.clock_shifts[nights]

    def pointing(self, records: Array) -> Pointing:
        ends = np.array([records["first"], records["second"]])
        x, y, z = self.places.T
        latitude = np.arctan2(z, np.hypot(x, y))[ends]
        hour = self.hour_angles(records["mjd"]) + np.arctan2(y, x)[ends]
        sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
        sin_dec, cos_dec = math.sin(self.declination), math.cos(self.declination)
        parallactic = np.arctan2(
            np.sin(hour) * cos_lat, sin_lat * cos_dec - cos_lat * sin_dec * np.cos(hour)
        )
        elevation = np.arcsin(sin_lat * sin_dec + cos_lat * cos_dec * np.cos(hour))
        is_on_ground = self.is_on_ground[ends]
        return Pointing(parallactic * is_on_ground, elevation * is_on_ground)


def _places(data: Visibilities) -> Array:
    return np.array([data.places.get(name, (0, 0, 0)) for name in data.stations], float)


def heights(places: Array) -> Array:
    """How far each place is from the Earth's surface, in Earth radii."""
    return abs(np.linalg.norm(places, axis=-1) / EARTH_RADIUS - 1)


def on_ground(data: Visibilities) -> Array:
    """Which stations have a known place on the Earth."""
    return heights(_places(data)) < _OFF_GROUND


def stated_geometry(data: Visibilities) -> Geometry:
    """As the data give it, unchecked."""
    places = np.where(on_ground(data)[:, None], _places(data), 0.0)
    return Geometry(places, *np.radians(data.sky or (0.0, 0.0)))


def _projected(vectors: Array, hour: Array, declination: float) -> Array:
    """u + iv of Earth-fixed vectors, in their own unit."""
    x, y, z = vectors.T
    sine, cosine = np.sin(hour), np.cos(hour)
    north = (y * sine - x * cosine) * math.sin(declination) + z * math.cos(declination)
    return x * sine + y * cosine + 1j * north


def _metres(records: Array) -> Array:
    """The records' own u + iv."""
    return (records["u"] + 1j * records["v"]) * LIGHT_SPEED / records["frequency"]


def _baselines(geometry: Geometry, records: Array) -> Array:
    return geometry.places[records["first"]] - geometry.places[records["second"]]


def _misses(geometry: Geometry, records: Array, shifts: Array | float = 0.0) -> Array:
    """How far each record's (u, v) is from the geometry's, as a share of the baseline."""
    baselines = _baselines(geometry, records)
    hour = geometry.hour_angles(records["mjd"]) + shifts
    expected = _projected(baselines, hour, geometry.declination)
    return abs(expected - _metres(records)) / np.linalg.norm(baselines, axis=1)


def _station_misses(geometry: Geometry, records: Array) -> Array:
    """The median for each station; 0 for one that has none of these records."""
    misses, medians = _misses(geometry, records), np.zeros(len(geometry.places))
    for station in np.union1d(records["first"], records["second"]):
        is_own = (records["first"] == station) | (records["second"] == station)
        medians[station] = np.median(misses[is_own])
    return medians


def _with_best_clock(geometry: Geometry, records: Array) -> Geometry:
    """With the shift of each night's hour angles that best gives its u and v."""
    records = records[np.argsort(records["mjd"], kind="stable")]
    nights = np.split(records, 1 + np.flatnonzero(np.diff(records["mjd"]) > _DAYTIME))
    shifts = []
    for night in nights:
        tried = night[:: len(night) // _MOST_TRIED + 1]
        shifts.append(_SHIFTS[np.median(_misses(geometry, tried, _SHIFTS[:, None]), 1).argmin()])
    starts = np.array([night["mjd"][0] - _DAYTIME / 2 for night in nights])
    return geometry._replace(clock_times=starts, clock_shifts=np.array(shifts))


def _require_spacecraft(data: Visibilities, geometry: Geometry) -> None:
    """A station with no place on the ground must be seen, by its baselines, to leave the Earth."""
    records, is_placed = data.records, geometry.is_on_ground
    hour = geometry.hour_angles(records["mjd"])
    reach = np.zeros(len(is_placed))
    for own, other, sign in (("first", "second", 1), ("second", "first", -1)):
        partners = _projected(geometry.places[records[other]], hour, geometry.declination)
        distances = abs(partners + sign * _metres(records)) * is_placed[records[other]]
        np.maximum.at(reach, records[own], distances)
    for station in np.union1d(records["first"], records["second"]):
        if not is_placed[station] and reach[station] < (1 + _OFF_GROUND) * EARTH_RADIUS:
            raise GeometryError(
                f"the file gives no place on the Earth for {data.stations[station]}, so its field "
                "angle is not known; mend the antenna table, or leave that station out"
            )


def _disagreement(data: Visibilities, stated: Geometry, tested: Array) -> GeometryError:
    """The likeliest cause, when nothing that can be mended gives the file's u and v."""
    negated = tested.copy()
    negated["u"], negated["v"] = -tested["u"], -tested["v"]
    if np.median(_misses(stated, negated)) < _TOLERABLE:
        return GeometryError(
            "u and v have the opposite sign to that of the stations' places, so the data may be "
            "conjugated, which would mirror every EVPA; export the file again"
        )
    misses = _station_misses(stated, tested)
    if np.median(misses[misses > 0]) < _TOLERABLE:
        return GeometryError(
            f"the place of {data.stations[misses.argmax()]} does not give the u and v of its "
            "baselines; mend the antenna table, or leave that station out"
        )
    return GeometryError(
        "the times, the stations' places and the source's position do not give the file's u and "
        f"v (they miss by {np.median(_misses(stated, tested)):.0%}), so the field angles are not "
        f"known; check all three, and first the place of {data.stations[misses.argmax()]}"
    )


def _mended(data: Visibilities, stated: Geometry, tested: Array) -> tuple[Geometry, list[str]]:
    """The geometry that gives the records' u and v, and notes on how it differs from the file's."""
    mirrored = stated._replace(places=stated.places * _MIRROR)
    for places, notes in (
        (stated, []),
        (mirrored, ["u and v show that the antenna table's y has the wrong sign; it was negated"]),
    ):
        if _station_misses(places, tested).max() < _CLOSE:
            return places, notes
        geometry = _with_best_clock(places, tested)
        if _station_misses(geometry, tested).max() > _TOLERABLE:
            continue
        if (shift := abs(geometry.clock_shifts).max()) > _NOTABLE_SHIFT:
            notes = [
                *notes,
                f"the times are {shift * 24 / math.tau:.2g} hours off those that u and v "
                "give, as sidereal times would be; the field angles were taken from u and v",
            ]
        return geometry, notes
    raise _disagreement(data, stated, tested)


def checked_geometry(data: Visibilities) -> tuple[Geometry, list[str]]:
    """With notes on what was mended. Raises GeometryError if it cannot be trusted."""
    is_placed = on_ground(data)
    if data.sky is None or not is_placed.any():
        raise GeometryError(
            "the field angles need the places of the source and the stations; give both"
        )
    stated, records = stated_geometry(data), data.records
    is_tested = is_placed[records["first"]] & is_placed[records["second"]]
    is_tested &= np.linalg.norm(_baselines(stated, records), axis=1) > _SHORTEST
    geometry, notes = _mended(data, stated, records[is_tested]) if is_tested.any() else (stated, [])
    _require_spacecraft(data, geometry)
    return geometry, notes
