"""A table of stations: a name, Earth-fixed x, y, z in metres, and SEFDs in Jy."""

import math
import re

from surrogate.io.readers.records import Record, read_records, simple_name
from surrogate.io.readers.visibility_columns import MAX_STATIONS
from surrogate.physics.telescope.arrays import EARTH_RADIUS, Orbit, Station
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike

_SPELLINGS = {
    "name": r"name|site|station|code|telescope",
    **{axis: rf"{axis}(_m)?" for axis in "xyz"},
    "sefd": r"sefd(r|_?230(_?ghz)?)?(_jy)?",
    "sefd_345": r"sefd_?345(_?ghz)?(_jy)?",
}


def _rename(cell: str) -> str:
    name = simple_name(cell)
    return next((known for known, form in _SPELLINGS.items() if re.fullmatch(form, name)), name)


def _station(row: Record) -> Station:
    x, y, z, sefd = (row.number(name) for name in ("x", "y", "z", "sefd"))
    distance, higher = math.hypot(x, y, z), row.number("sefd_345", sefd)
    if distance and abs(distance / EARTH_RADIUS - 1) > 0.02:
        raise InputError(
            f"line {row.line}: the station is {distance:.4g} m from the Earth's centre; give x, y "
            "and z in metres, or zeros for a dish in orbit"
        )
    if min(sefd, higher) <= 0 or row.cells[""] or not row.cells["name"]:
        raise InputError(f"line {row.line}: give a name, a positive SEFD, and one cell a column")
    return Station(row.cells["name"], (x, y, z) if distance else Orbit(), sefd, higher)


def read_stations(path: PathLike) -> tuple[Station, ...]:
    """Also eht-imaging's array files. A station at 0, 0, 0 is in orbit."""
    stations: dict[str, Station] = {}
    for row in read_records(path, ("name", "x", "y", "z", "sefd"), _rename):
        station = _station(row)
        if stations.setdefault(station.name, station) is not station:
            raise InputError(f"line {row.line}: {station.name} is listed twice; keep one")
        if len(stations) > MAX_STATIONS:
            raise InputError(f"there are over {MAX_STATIONS} stations, the limit; list fewer")
    return tuple(stations.values())
