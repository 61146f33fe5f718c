"""What a table's columns mean: coordinates, uncertainties, offsets and their units."""

import re
from typing import NamedTuple

import numpy as np

from surrogate.inference.traces.trace import as_trace
from surrogate.io.readers.source import Source
from surrogate.io.readers.table import Table
from surrogate.io.readers.units import MICROARCSECONDS, UNITS, find_unit, plain
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_ERROR = r"(sig(ma)?|σ|err(or)?s?|unc(ertainty|ertainties)?|sd|std(dev)?|noise|rms)"
_ROLES = {
    "x": r"x(pos|coord|offset|image)?\d*|\\?alpha|α",
    "east": r"(d|δ|delta|rel(ative)?)?ra(offset)?|east",
    "y": r"y(pos|coord|offset|image)?\d*|\\?beta|β|(d|δ|delta|rel(ative)?)?dec(offset)?|north",
    "sigma": rf"(x|y|r|alpha|beta|α|β)?{_ERROR}(x|y|r|alpha|beta|α|β)?|[de][xyr]",
    "offset": r"offsetmean",
    "offset_sd": r"offsetsd",
    "polar": r"r|rho|ρ|radius|theta|θ|phi|φ|angle|pa",
    "label": r"arc(id|label)?|label|id|index|idx|n|no|point|segment|group|name",
}
_NAMING = "add a header line such as x,y,sigma,arc"


class Column(NamedTuple):
    role: str | None
    unit: str | None
    unknown_unit: str | None = None


def _column(cell: str) -> Column:
    """From names such as "x (µas)", "α [M]", "beta/M" and "x_uas"."""
    text = plain(cell).strip("\"'")
    bracketed = re.fullmatch(r"(.*?)[(\[](.*)[)\]]", text)
    name, written = bracketed.groups() if bracketed else (text, "")
    suffixed = re.fullmatch(r"(.+?)(?:[_/\s]+in)?[_/\s]+([^_/\s]+)", cell.strip())
    if not bracketed and suffixed and find_unit(suffixed[2]):
        name, written = plain(suffixed[1]), suffixed[2]
    name = re.sub(r"[-_.]", "", name)
    role = next((role for role, form in _ROLES.items() if re.fullmatch(form, name)), None)
    unit = find_unit(written or ("" if role else name))
    return Column(role, unit, written if written and not unit else None)


def _header(table: Table) -> dict[int, Column]:
    """The numeric columns as the last header-like line names them, with any row of units."""
    width = table.numeric[-1] + 1
    rows = [[*map(_column, cells), *[Column(None, None)] * width] for cells in table.preamble[-30:]]
    named = [
        j
        for j, (row, cells) in enumerate(zip(rows, table.preamble[-30:], strict=True))
        if len(cells) >= width and sum(bool(row[k].role) for k in table.numeric) >= 2
    ]
    if not named:
        last = rows[-1] if rows and len(table.preamble[-1]) >= width else None
        return {k: Column(None, last[k].unit if last else None) for k in table.numeric}
    header = {k: rows[named[-1]][k] for k in table.numeric}
    for row in rows[named[-1] + 1 :]:
        if sum(bool(row[k].unit) for k in table.numeric) >= 2:
            header = {
                k: column._replace(unit=column.unit or row[k].unit) for k, column in header.items()
            }
    return header


def _is_label(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool((values == np.rint(values)).all() and (np.diff(values) >= 0).all())


def _guess_roles(table: Table) -> dict[int, str]:
    """Roles for unnamed columns: x, y and perhaps sigma, beside counters and arc numbers."""
    columns = table.numeric
    if len(columns) > 2:
        columns = [k for k in columns if not _is_label(table.values[:, k])]
    last = table.values[:, columns[-1]] if columns else np.empty(0)
    if len(columns) == 3:
        span = np.nanmax(table.values[:, columns[0]]) - np.nanmin(table.values[:, columns[0]])
        if (
            np.nanmin(last) > 0
            and np.nanmedian(last) < 0.2 * span
            and (last != np.rint(last)).any()
        ):
            return dict(zip(columns, ("x", "y", "sigma"), strict=True))
    if len(columns) != 2:
        raise InputError(
            f"line {table.lines[0]} has {len(table.numeric)} numbers and no header says which are "
            "x "
            f"and y; {_NAMING} (and with decimal commas, separate the columns by semicolons)"
        )
    return dict(zip(columns, "xy", strict=True))


def _stated_unit(table: Table) -> str | None:
    """From a line such as "# units: uas"."""
    for cells in table.preamble:
        match = re.search(
            r"\bunits?\b\s*(?:[:=]|of\b|are\b)?\s*([^\s,;.)]+)", " ".join(cells), re.I
        )
        if match and find_unit(match[1]):
            return find_unit(match[1])
    return None


def _in_unit(values: Array, given: str | None, wanted: str | None) -> Array:
    if given is None or given == wanted:
        return values
    if given not in MICROARCSECONDS or wanted not in MICROARCSECONDS:
        raise InputError(f"the columns mix {given} and {wanted or 'no unit'}; give them one unit")
    return values * (MICROARCSECONDS[given] / MICROARCSECONDS[wanted])


def trace_from_table(table: Table) -> Source:
    """The trace in a table. Data sets side by side, as WebPlotDigitizer writes them, are joined."""
    header = _header(table)
    roles = {k: column.role for k, column in header.items() if column.role}
    if not ({"x", "east"} & set(roles.values()) and "y" in roles.values()):
        if "polar" in roles.values():
            raise InputError("the header names polar coordinates; convert them to x and y")
        roles = _guess_roles(table)

    def having(*wanted: str) -> list[int]:
        return [k for k, role in roles.items() if role in wanted]

    xs, ys = having("x", "east"), having("y")
    pairs = list(zip(xs, ys, strict=False))
    names = {
        plain(table.preamble[-1][k])[:1] for k in xs if len(xs) > 1 and k < len(table.preamble[-1])
    }
    if len(xs) != len(ys) or len({header[k].unit for k in xs}) > 1 or len(names) > 1:
        raise InputError("the header names more than one kind of x or y column; keep one pair")
    for k in xs + ys:
        if header[k].unknown_unit:
            raise InputError(
                f"the header's unit '{header[k].unknown_unit}' is not known; "
                f"use one of {', '.join(UNITS)}"
            )
    unit = header[xs[0]].unit or header[ys[0]].unit or _stated_unit(table)

    def column(k: int) -> Array:
        return _in_unit(table.values[:, k], header[k].unit, unit) * (
            -1 if roles[k] == "east" else 1
        )

    points = np.concatenate([np.column_stack([column(x), column(y)]) for x, y in pairs])
    present = ~np.isnan(points).all(axis=1)
    sigma = offset = None
    if having("sigma"):
        errors = np.array([column(k) for k in having("sigma")])
        side_by_side = len(pairs) > 1 and len(errors) == len(pairs)
        sigma = (
            errors.ravel()
            if side_by_side
            else np.tile(np.sqrt((errors**2).mean(axis=0)), len(pairs))
        )
        valid = np.tile((errors > 0).all(axis=0), len(pairs)) if not side_by_side else sigma > 0
        _require(valid, points, table, "the uncertainty must be a positive number")
        sigma = sigma[present]
    if having("offset") and having("offset_sd"):
        offset = np.tile(
            table.values[:, [having("offset")[0], having("offset_sd")[0]]], (len(pairs), 1)
        )
        valid = (np.abs(offset) < 10).all(axis=1) & (offset[:, 1] > 0)
        _require(
            valid, points, table, "offset_mean and offset_sd must be numbers of M, the SD positive"
        )
        offset = offset[present]
    return Source(as_trace(points[present], sigma, offset, table.notes), unit)


def _require(valid: Array, points: Array, table: Table, rule: str) -> None:
    bad = np.flatnonzero(~valid & np.isfinite(points).all(axis=1))
    if len(bad):
        line = table.lines[bad[0] % len(table.lines)]
        raise InputError(f"line {line}: {rule}; fill it in, or remove the line")
