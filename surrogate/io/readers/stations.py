"""A table of stations: a name, Earth-fixed x, y, z in metres, and SEFDs in Jy."""

import itertools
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


def _ungrouped(rows: list[Record]) -> list[Record]:
    """Positions run to millions, so they show which mark, if any, groups an SEFD's thousands."""
    places = [row.cells[axis] for row in rows for axis in "xyz"]
    mark = next((mark for mark in ",." if any(cell.count(mark) > 1 for cell in places)), "")
    for row in rows:
        row.cells.update(
            {k: cell.replace(mark, "") for k, cell in row.cells.items() if k != "name"}
        )
    return rows


def read_stations(path: PathLike) -> tuple[Station, ...]:
    """Also eht-imaging's array files. A station at 0, 0, 0 is in orbit."""
    records = read_records(path, ("name", "x", "y", "z", "sefd"), _rename)
    rows = list(itertools.islice(records, MAX_STATIONS + 1))
    if not 0 < len(rows) <= MAX_STATIONS:
        raise InputError(f"the table must list from 1 to {MAX_STATIONS} stations; mend it")
    stations: dict[str, Station] = {}
    for row in _ungrouped(rows):
        station = _station(row)
        if stations.setdefault(station.name, station) is not station:
            raise InputError(f"line {row.line}: {station.name} is listed twice; keep one")
    return tuple(stations.values())
