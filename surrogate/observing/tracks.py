"""From what a user calls an array, and their changes to it, to the records of a track."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.checks import as_numbers, in_range
from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.known_sources import SOURCES
from surrogate.inputs.load import load
from surrogate.vlbi.imager.averaging import by_scan
from surrogate.vlbi.readers.columns import check_count
from surrogate.vlbi.readers.stations import read_stations
from surrogate.vlbi.telescope.arrays import (
    ARRAYS,
    BHEX,
    EHT,
    ORBIT_RADII,
    PLANNED,
    DishOrbit,
    Telescope,
)
from surrogate.vlbi.telescope.coverage import Schedule, coverage
from surrogate.vlbi.telescope.visibilities import RECORD, Visibilities, joined, recast

# What a copied track is labelled with, if it does not say. Its noise is its own.
_COPIED_BAND = 2e9  # Hz
_COPIED_SECONDS = 60.0
_MOST_BANDS = 8


@dataclass(frozen=True)
class Changes:
    """See `surrogate.observe`. None leaves the array's own."""

    source: str | Sequence[float] | None = None
    frequency: float | Sequence[float] | None = None
    bandwidth: float | None = None
    stations: Sequence[str] | str | None = None
    orbit: Sequence[float] | None = None
    start: float | None = None
    hours: float | None = None
    every: float | None = None
    scan: float | None = None


class Track(NamedTuple):
    """Records that have no values yet."""

    data: Visibilities
    bandwidth: float
    seconds: float
    is_copied: bool = False


def _sky(source: Any) -> tuple[str, tuple[float, float]]:
    if isinstance(source, str):
        if (name := source.casefold()) not in SOURCES:
            raise InputError(f"source is {source!r}; give {', '.join(SOURCES)}, or RA and Dec")
        return SOURCES[name].label, SOURCES[name].sky
    place = np.degrees(as_numbers(source, "source", "rad"))
    if place.shape != (2,) or not (abs(place) <= (360, 90)).all():
        raise InputError("source must be RA and Dec: radians in Python, and else degrees")
    sky = float(place[0] % 360), float(place[1])
    return next((each.label for each in SOURCES.values() if each.lies_at(sky)), "TARGET"), sky


def _orbit(given: Any) -> DishOrbit:
    values = as_numbers(given, "orbit").ravel()
    if not 1 <= len(values) <= 4 or not np.isfinite(values).all():
        raise InputError("orbit must be a radius in km, and then its inclination, node and phase")
    return DishOrbit(
        1e3 * in_range(values[0], "the orbit's radius in km", *ORBIT_RADII), *values[1:]
    )


def _changed(telescope: Telescope, changes: Changes) -> Telescope:
    stations = telescope.stations
    if changes.stations is not None:
        known = {each.name.casefold(): each for each in (*EHT, *PLANNED, BHEX, *stations)}
        listed = (
            changes.stations.split(",") if isinstance(changes.stations, str) else changes.stations
        )
        names = dict.fromkeys(str(name).strip().casefold() for name in listed)
        if unknown := [name for name in names if name not in known]:
            everyone = ", ".join(each.name for each in known.values())
            raise InputError(f"no station is called {unknown[0]!r}; there are {everyone}")
        stations = tuple(known[name] for name in names)
    if changes.orbit is not None:  # an array with no dish in orbit gains BHEX's
        flying = next((each for each in stations if isinstance(each.place, DishOrbit)), BHEX)
        others = tuple(each for each in stations if each is not flying)
        stations = (*others, flying._replace(place=_orbit(changes.orbit)))
    if changes.bandwidth is not None:
        width = 1e9 * in_range(changes.bandwidth, "the bandwidth in GHz", 1e-3, 100)
        telescope = replace(telescope, bandwidth=width)
    return replace(telescope, stations=stations)


def _frequencies(telescope: Telescope, given: Any) -> list[float]:
    """In Hz, one for each band."""
    if given is None:
        return [telescope.frequency]
    values = np.unique(as_numbers(given, "frequency", "GHz"))
    if not 1 <= len(values) <= _MOST_BANDS:
        raise InputError(f"give 1 to {_MOST_BANDS} frequencies, in GHz")
    return [1e9 * in_range(value, "the frequency in GHz", 1, 1000) for value in values]


def _schedule(changes: Changes) -> Schedule:
    usual = Schedule()

    def chosen(name: str, default: float, unit: str, low: float, high: float) -> float:
        value = getattr(changes, name)
        return default if value is None else in_range(value, f"{name} in {unit}", low, high)

    every = chosen("every", usual.every, "seconds", 1, 86400)
    return Schedule(
        chosen("start", usual.start, "MJD", 40000, 100000),
        3600 * chosen("hours", usual.length / 3600, "hours", 0.01, 2400),
        every,
        chosen("scan", min(usual.scan, every), "seconds", 0.1, every),
    )


def _copied(data: Visibilities, changes: Changes) -> Track:
    if given := [name for name, value in vars(changes).items() if value is not None]:
        raise InputError(f"a file's coverage is copied as it is; drop {given[0]}, or name an array")
    records = recast(data.records, RECORD)
    records["band"] = 0  # they are written as one, so they must share their gains
    seconds = data.seconds if math.isfinite(data.seconds) else _COPIED_SECONDS
    data = replace(
        data,
        records=records,
        is_descattered=False,
        has_allowance=False,
        is_self_corrected=False,
        unpolarised=Visibilities.unpolarised,
    )
    return Track(data, _COPIED_BAND, seconds, is_copied=True)


def _from_file(path: Path) -> Telescope | Visibilities:
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        raise InputError(
            f"the array {str(path)!r} is no file, and none of {', '.join(ARRAYS)}; give one of "
            "those, a station table or a UVFITS file"
        )
    try:
        content = load(path).content
    except InputError:
        with path.open("rb") as stream:
            if stream.read(6) == b"SIMPLE":
                raise
        content = None
    return content if isinstance(content, Visibilities) else Telescope(read_stations(path))


def track_of(array: PathLike, changes: Changes, beside: Path = Path()) -> Track:
    """`array` is a name, or the path from `beside` of a station table or of visibilities."""
    found = ARRAYS.get(os.fspath(array).casefold()) or _from_file(beside / array)
    if isinstance(found, Visibilities):
        return _copied(found, changes)
    telescope, schedule = _changed(found, changes), _schedule(changes)
    name, sky = _sky("m87" if changes.source is None else changes.source)
    frequencies, pairs = (
        _frequencies(telescope, changes.frequency),
        math.comb(len(telescope.stations), 2),
    )
    check_count(math.ceil(schedule.length / schedule.every) * pairs * len(frequencies))
    bands = [
        coverage(replace(telescope, frequency=each), sky, schedule) for each in frequencies if pairs
    ]
    if not bands or not len(bands[0].records):
        raise InputError("no two stations see the source at once; change them, or the schedule")
    for number, band in enumerate(bands):
        band.records["band"] = number
    data = replace(bands[0], records=np.concatenate([band.records for band in bands]), source=name)
    return Track(data, telescope.bandwidth, schedule.scan)


def gigahertz(data: Visibilities) -> str:
    """The bands' frequencies, as "240 and 320"."""
    return " and ".join(f"{each / 1e9:.4g}" for each in np.unique(data.records["frequency"]))


def averaged_track(array: PathLike, beside: Path) -> Visibilities:
    """The track's scan averages, as the imager gets them."""
    return by_scan(joined([track_of(array, Changes(), beside).data]))[0]
