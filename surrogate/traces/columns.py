"""The trace in a table: its coordinates, uncertainties and offsets."""

import re

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.source import Request, Source
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS, Unit
from surrogate.traces.header import Header, in_unit, is_counter, require_known_unit
from surrogate.traces.names import HORIZONTAL, VERTICAL
from surrogate.traces.sky import sky_trace
from surrogate.traces.table import Table
from surrogate.traces.trace import as_trace, last_digit

Roles = dict[int, str]
_NAMING = "add a header line such as x,y,sigma,arc"
_LEAST_OFFSET_SD = 0.05  # M; about what a sharp image's ridge has
_FAR = 1e4  # coordinates this many times their own spread from zero are absolute
_DIRECTIONS = re.compile(r"\b(east|west|south|down|flipp|mirror|rotat)\w*", re.I)


def _guess_roles(table: Table, header: Header) -> Roles:
    """Roles for unnamed columns: x, y and perhaps sigma, beside counters and arc numbers."""
    known = {
        k: header[k].role
        for k in table.numeric
        if header[k].role in ("sigma", "offset", "offset_sd")
    }
    columns = [k for k in table.numeric if k not in known]
    if len(columns) > 2:
        columns = [k for k in columns if not is_counter(table.values[:, k])]
    roles = ["x", "y"]
    if len(columns) == 3 and not known:
        first, last = table.values[:, columns[0]], table.values[:, columns[-1]]
        small = np.nanmedian(last) < 0.2 * (np.nanmax(first) - np.nanmin(first))
        if np.nanmin(last) > 0 and small and (last != np.rint(last)).any():
            roles.append("sigma")
    if len(columns) != len(roles):
        raise InputError(
            f"line {table.lines[0]} has {len(table.numeric)} numbers and no header says which are "
            f"x and y; {_NAMING} (and with decimal commas, separate the columns by semicolons)"
        )
    if header[columns[0]].role in VERTICAL or header[columns[1]].role in HORIZONTAL:
        roles[:2] = "y", "x"
    for n, k in enumerate(columns[:2]):  # one name may be known, and give a direction
        if header[k].role in (HORIZONTAL if roles[n] == "x" else VERTICAL):
            roles[n] = str(header[k].role)
    return dict(zip(columns, roles, strict=True)) | {k: str(role) for k, role in known.items()}


def _roles(table: Table, header: Header) -> tuple[Roles, list[str]]:
    """The role of each numeric column that is used, and what the user should know of the choice."""
    roles = {k: role for k in table.numeric if (role := header[k].role)}
    notes = []
    if not (set(roles.values()) & set(HORIZONTAL) and set(roles.values()) & set(VERTICAL)):
        if "polar" in roles.values():
            raise InputError("the header names polar coordinates; convert them to x and y")
        roles = _guess_roles(table, header)
        if any(header[k].name and not header[k].unit for k in roles) or len(roles) > 2:
            taken = ", ".join(f"'{header[k].name or k + 1}' as {role}" for k, role in roles.items())
            notes.append(
                f"no header says which column is which, so they were taken thus: {taken}, with x "
                "to the right (west) and y up; name them x and y, or east and north"
            )
    elif any(header[k].name.casefold().startswith("row") for k in roles):
        notes.append(
            "the header's rows were taken to count upward; if they count down, negate them"
        )
    used = (*HORIZONTAL, *VERTICAL, "sigma", "offset", "offset_sd", "label")
    left = [header[k].name for k in table.numeric if roles.get(k) not in used and header[k].name]
    if left:
        notes.append(f"these columns of the header were not used: {', '.join(left[:8])}")
    for k in header.having("sigma", "offset", "offset_sd", *HORIZONTAL, *VERTICAL):
        if k not in table.numeric:
            notes.append(
                f"the {header[k].role} column '{header[k].name}' holds no plain numbers and was "
                "not used, so the interval may be too narrow; correct it"
            )
    if "x" in roles.values() and (word := _DIRECTIONS.search(header.remarks)):
        notes.append(
            f"a comment says '{word[0]}', and x was taken to the right (west) and y up; for other "
            "directions, name the columns east or west, and north or south"
        )
    return roles, notes


def _require(valid: Array, points: Array, table: Table, rule: str) -> None:
    bad = np.flatnonzero(~valid & np.isfinite(points).all(axis=1))
    if len(bad):
        line = table.lines[bad[0] % len(table.lines)]
        raise InputError(f"line {line}: {rule}; fill it in, or remove the line")


def _sigma(errors: Array, sets: int, points: Array, table: Table) -> Array:
    """From (columns, rows) uncertainties, for `sets` data sets side by side."""
    if sets > 1 and len(errors) == sets:
        sigma, valid = errors.ravel(), errors.ravel() > 0
    else:
        sigma = np.tile(np.sqrt((errors**2).mean(axis=0)), sets)
        valid = np.tile((errors > 0).all(axis=0), sets)
    _require(valid, points, table, "the uncertainty must be a positive number")
    return sigma


def _offset(table: Table, header: Header, roles: Roles, notes: list[str]) -> Array | None:
    given = {role: k for k, role in roles.items() if role in ("offset", "offset_sd")}
    for k in given.values():
        if header[k].unknown_unit or (header[k].unit or Unit("M")).name != "M":
            raise InputError(f"the column '{header[k].name}' must be in M; convert it")
    if not given:
        return None
    mean = table.values[:, given["offset"]] if "offset" in given else np.zeros(len(table.values))
    sd = np.maximum(abs(mean), _LEAST_OFFSET_SD)
    if "offset_sd" in given:
        sd = table.values[:, given["offset_sd"]]
    else:
        notes.append(
            f"offset_mean has no offset_sd beside it, so its own size was taken for that, and at "
            f"least {_LEAST_OFFSET_SD} M; add the column, or give --offset"
        )
    if "offset" not in given:
        notes.append("offset_sd has no offset_mean beside it, so the mean was taken to be 0")
    return np.column_stack([mean, sd])


def _is_absolute(points: Array, header: Header, x: int, y: int) -> bool:
    if header[x].role != "east" or header[y].role != "north" or header[x].relative:
        return False
    spread = np.nanmax(points[:, 1]) - np.nanmin(points[:, 1])
    return bool(np.nanmax(abs(points)) > _FAR * spread)


def _absolute(points: Array, unit: Unit | None, frame: str, request: Request, more: dict) -> Source:
    """A trace of longitudes and latitudes."""
    name = unit.name if unit else request.unit or "deg"
    if name not in MICROARCSECONDS:
        raise InputError(f"the sky coordinates are said to be in {name}; give an angular unit")
    if not (unit or request.unit):
        more["notes"] += ("the sky coordinates have no unit, and were taken to be in degrees",)
    per_unit = MICROARCSECONDS[name]
    if more["sigma"] is not None:
        more["sigma"] = more["sigma"] * per_unit
    digits = np.array([last_digit(column[np.isfinite(column)]) for column in points.T])
    degrees = per_unit / MICROARCSECONDS["deg"]
    trace = sky_trace(points * degrees, digits * degrees, frame, **more)
    return Source(trace.scaled(1 / per_unit), name)


def trace_from_table(table: Table, header: Header, request: Request) -> Source:
    """Data sets side by side, as WebPlotDigitizer writes them, are joined."""
    roles, notes = _roles(table, header)
    xs, ys, errors = (
        [k for k, role in roles.items() if role in wanted]
        for wanted in (HORIZONTAL, VERTICAL, ("sigma",))
    )
    kinds = {
        (roles[k], header[k].unit, re.sub(r"[\W\d]", "", header[k].name).casefold()) for k in xs
    }
    if len(xs) != len(ys) or len(kinds) > 1:
        raise InputError("the header names more than one kind of x or y column; keep one pair")
    for k in xs + ys + errors:
        require_known_unit(header[k])
    unit = header[ys[0]].unit if header[xs[0]].unit == Unit("deg", 15) else header[xs[0]].unit
    unit = unit or header[ys[0]].unit or header.stated_unit

    def values(columns: list[int]) -> Array:
        return np.array([in_unit(table.values[:, k], header[k].unit, unit) for k in columns])

    points = np.column_stack([values(xs).ravel(), values(ys).ravel()])
    present = ~np.isnan(points).all(axis=1)
    sigma = _sigma(values(errors), len(xs), points, table)[present] if errors else None
    if (offset := _offset(table, header, roles, notes)) is not None:
        offset = np.tile(offset, (len(xs), 1))
        valid = (np.abs(offset) < 10).all(axis=1) & (offset[:, 1] > 0)
        rule = "offset_mean and offset_sd must be numbers of M, the SD positive"
        _require(valid, points, table, rule)
        offset = offset[present]
    more = {"sigma": sigma, "offset": offset, "notes": (*table.notes, *notes)}
    frame = header[xs[0]].frame
    if _is_absolute(points, header, xs[0], ys[0]):
        return _absolute(points[present], unit, frame, request, more)
    if frame != "icrs":
        more["notes"] += (f"the offsets are {frame}, so position angles are from that north",)  # type: ignore[operator]
    signs = -1 if roles[xs[0]] == "east" else 1, -1 if roles[ys[0]] == "south" else 1
    return Source(as_trace(points[present] * signs, **more), unit.name if unit else None)  # type: ignore[arg-type]
