"""A table of stations: a name, Earth-fixed x, y, z in metres, SEFDs in Jy, and perhaps a mount."""

import itertools
import math

from surrogate.core.checks import in_range
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.tables.records import Record, read_records
from surrogate.results.feeds import EHTIM_COLUMNS, FEED_SPELLINGS, column_name, feed_in
from surrogate.vlbi.readers.columns import MAX_STATIONS
from surrogate.vlbi.telescope.arrays import EARTH_RADIUS, ORBIT_RADII, DishOrbit, Station

_SPELLINGS = {
    **FEED_SPELLINGS,
    **{axis: rf"{axis}(_m)?" for axis in "xyz"},
    "sefd": r"sefd(r|_?230(_?ghz)?)?(_jy)?",
    "sefd_345": r"sefd_?345(_?ghz)?(_jy)?",
    "orbit_radius": r"(orbit_)?radius(_km)?",
    **{f"orbit_{name}": rf"(orbit_)?{name}(_deg)?" for name in DishOrbit._fields[1:]},
}
_GROUPED = ("x", "y", "z", "sefd", "sefd_345", "orbit_radius")


def _rename(cell: str) -> str:
    return column_name(cell, _SPELLINGS)


def _orbit(row: Record) -> DishOrbit:
    """What the row leaves out is as for BHEX."""
    usual = DishOrbit()
    if not any(row.cells.get(f"orbit_{name}") for name in DishOrbit._fields):
        warn_caller(f"the table gives no orbit for {row.cells['name']}, so it has BHEX's")
    radius = row.number("orbit_radius", usual.radius / 1e3)
    angles = (
        math.radians(row.number(f"orbit_{name}", math.degrees(getattr(usual, name))))
        for name in DishOrbit._fields[1:]
    )
    label = f"line {row.line}: the orbit's radius in km"
    return DishOrbit(1e3 * in_range(radius, label, *ORBIT_RADII), *angles)


def _place(row: Record) -> tuple[float, float, float] | DishOrbit:
    has_orbit = row.value("orbit_radius") > 0
    x, y, z = (row.number(axis, 0.0 if has_orbit else None) for axis in "xyz")
    if not (distance := math.hypot(x, y, z)):
        return _orbit(row)
    if has_orbit:
        raise InputError(f"line {row.line}: the station has a place and an orbit; give one")
    if abs(distance / EARTH_RADIUS - 1) > 0.02:
        raise InputError(
            f"line {row.line}: the station is {distance:.4g} m from the Earth's centre; give x, y "
            "and z in metres, or zeros for a dish in orbit"
        )
    return x, y, z


def _station(row: Record) -> Station:
    sefd = row.number("sefd")
    higher = row.number("sefd_345", sefd)
    if min(sefd, higher) <= 0 or row.cells[""] or not row.cells["name"]:
        raise InputError(f"line {row.line}: give a name, a positive SEFD, and one cell a column")
    return Station(row.cells["name"], _place(row), sefd, higher, feed_in(row))


def _ungrouped(rows: list[Record]) -> list[Record]:
    """Positions run to millions, so they show which mark, if any, groups an SEFD's thousands."""
    places = [row.cells[axis] for row in rows for axis in "xyz"]
    mark = next((mark for mark in ",." if any(cell.count(mark) > 1 for cell in places)), "")
    for row in rows:
        row.cells.update(
            {k: cell.replace(mark, "") for k, cell in row.cells.items() if k in _GROUPED}
        )
    return rows


def _require_apart(stations: list[Station]) -> None:
    flying: dict[DishOrbit, str] = {}
    for station in stations:
        if isinstance(station.place, DishOrbit):
            other = flying.setdefault(station.place, station.name)
            if other != station.name:
                raise InputError(
                    f"{other} and {station.name} are in one place in orbit; give each its own, in "
                    "the columns orbit_radius (km), orbit_inclination, orbit_node and orbit_phase"
                )


def read_stations(path: PathLike) -> tuple[Station, ...]:
    """Also eht-imaging's array files. A station at 0, 0, 0 is in orbit."""
    records = read_records(path, ("name", "x", "y", "z", "sefd"), _rename, EHTIM_COLUMNS)
    rows = list(itertools.islice(records, MAX_STATIONS + 1))
    if not 0 < len(rows) <= MAX_STATIONS:
        raise InputError(f"the table must list from 1 to {MAX_STATIONS} stations; mend it")
    stations: dict[str, Station] = {}
    for row in _ungrouped(rows):
        station = _station(row)
        if stations.setdefault(station.name, station) is not station:
            raise InputError(f"line {row.line}: {station.name} is listed twice; keep one")
    _require_apart(list(stations.values()))
    return tuple(stations.values())
