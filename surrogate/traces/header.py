"""A table's header: which line it is, and which columns are the coordinates."""

import re
from dataclasses import dataclass

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS, UNITS, Unit, find_scaled_unit
from surrogate.traces.names import HORIZONTAL, VERTICAL, Column, column_of
from surrogate.traces.table import Table

_NEAR = 30  # lines before the data that are searched
_LETTERS = {("e", "n"): ("east", "north"), ("l", "b"): ("east", "north")}
_LETTERS |= {("col", "row"): ("x", "y"), ("column", "row"): ("x", "y")}


@dataclass(frozen=True)
class Header:
    """`columns` covers every column, numeric or not; it is empty if the table has no header."""

    columns: list[Column]
    remarks: str
    """The other lines before the data."""

    def __getitem__(self, k: int) -> Column:
        return self.columns[k] if k < len(self.columns) else Column("")

    def having(self, *roles: str) -> list[int]:
        return [k for k, column in enumerate(self.columns) if column.role in roles]

    @property
    def stated_unit(self) -> Unit | None:
        """From a line such as "# units: uas"."""
        found = re.findall(r"\bunits?\b\s*(?:[:=]|of\b|are\b)?\s*([^\s,;.)]+)", self.remarks, re.I)
        return next(filter(None, map(find_scaled_unit, found)), None)


def _in_context(columns: list[Column]) -> list[Column]:
    """Roles that depend on the other columns."""
    names = [re.split(r"[\W_]", column.name.casefold())[0] for column in columns]
    roles = [column.role for column in columns]
    has_axes = bool(set(roles) & set(HORIZONTAL) and set(roles) & set(VERTICAL))
    steps = {"step_x": "sigma" if has_axes else "x", "step_y": "sigma" if has_axes else "y"}
    steps["alpha"] = "east" if "north" in roles else "x"
    columns = [
        column._replace(role=steps.get(column.role or "", column.role)) for column in columns
    ]
    for pair, meanings in () if has_axes else _LETTERS.items():
        if set(pair) <= set(names):
            for name, role in zip(pair, meanings, strict=True):
                k, frame = names.index(name), "galactic" if "l" in pair else "icrs"
                columns[k] = columns[k]._replace(role=role, frame=frame)
    for axis in (HORIZONTAL, VERTICAL):  # x outranks x_model
        if any(column.plain and column.role in axis for column in columns):
            columns = [
                c._replace(role=None) if c.role in axis and not c.plain else c for c in columns
            ]
    return columns


def header_of(table: Table) -> Header:
    """The last header-like line before the data, with any row of units below it."""
    width, lines = table.numeric[-1] + 1, table.preamble[-_NEAR:]
    units = table.units + [""] * max(map(len, lines), default=0)
    rows = [_in_context([*map(column_of, cells, units)]) for cells in lines]
    wide = [j for j, row in enumerate(rows) if len(row) >= width]
    axes = [
        j for j in wide if sum(rows[j][k].role in HORIZONTAL + VERTICAL for k in table.numeric) > 1
    ]
    polar = [j for j in wide if sum(rows[j][k].role == "polar" for k in table.numeric) > 1]
    last = [j for j in wide if j == len(rows) - 1 and len(rows[j]) <= table.width]
    last = [j for j in last if not any(re.fullmatch(r"[-+]?\d*[.,]\d+", c.name) for c in rows[j])]
    chosen = next(iter((axes or polar or last)[::-1]), None)
    remarks = "\n".join(
        " ".join(cells) for cells in table.preamble if chosen is None or cells is not lines[chosen]
    )
    if chosen is None:
        return Header([], remarks)
    columns = rows[chosen]
    for j in (j for j in wide if j > chosen):
        if sum(bool(rows[j][k].unit) for k in table.numeric) >= 2:
            for k in (k for k in table.numeric if not columns[k].unit):
                named = column_of("x", lines[j][k].strip().strip('[]()"-'))
                columns[k] = columns[k]._replace(unit=named.unit, unknown_unit=named.unknown_unit)
    return Header(columns, remarks)


def require_known_unit(column: Column) -> None:
    """Refuse a column whose unit is written but not known."""
    if column.unknown_unit:
        raise InputError(
            f"the header's unit '{column.unknown_unit}' is not known; use one of {', '.join(UNITS)}"
        )


def in_unit(values: Array, given: Unit | None, wanted: Unit | None) -> Array:
    """A column's values in the plain form of the unit `wanted`, which is also the default."""
    given = given or wanted
    if given is None:
        return values
    if wanted and given.name == wanted.name:
        return values * given.factor
    if given.name not in MICROARCSECONDS or not wanted or wanted.name not in MICROARCSECONDS:
        other = wanted.name if wanted else "no unit"
        raise InputError(f"the columns mix {given.name} and {other}; give them one unit")
    return values * (given.factor * MICROARCSECONDS[given.name] / MICROARCSECONDS[wanted.name])


def is_counter(values: Array) -> bool:
    """Whether a column counts rows or arcs."""
    values = values[np.isfinite(values)]
    return bool((values == np.rint(values)).all() and (np.diff(values) >= 0).all())
