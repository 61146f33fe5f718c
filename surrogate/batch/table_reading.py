"""Reading the table of `forward` or `invert`, a block of rows at a time."""

import functools
import itertools
import logging
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.tables.cells import column_numbers, is_value, lone_number
from surrogate.core.tables.records import Row, opened_lines, rows_in, simple_name
from surrogate.core.types import Array
from surrogate.segments.model import Surrogate, default_models
from surrogate.spacetimes.spacetime import as_spacetime

PARAMETERS = ("spin", "inclination_deg", "r_nl")
Z = tuple(f"z{k}" for k in range(1, 9))
TWIN = tuple(f"twin_{name}" for name in PARAMETERS)
LIMITS = tuple(f"{name}_{end}" for name in PARAMETERS for end in ("low", "high"))
OUR_NAMES = {*PARAMETERS, *Z, *TWIN, *LIMITS, "status", "residual", ""}
_SPELLINGS = {
    "spin": r"(spin|a|a_?star|spin_a|a_m)",
    "r_nl": r"r_?nl",
    **{name: f"z_?{name[1]}" for name in Z},
}
_INCLINATION = re.compile(r"(?:i|inc|incl|inclination)(?:_?(deg|rad)(?:rees?|ians?)?)?")
_BLOCK = 4096  # rows
_LARGEST_IN_RADIANS = math.pi + 0.01  # with room for rounding


class Rows(NamedTuple):
    """Some rows of a table, all of one spacetime."""

    columns: dict[str, Sequence[str]]
    is_overfull: Array
    """For each row, whether it has more cells than the header."""
    models: Surrogate
    radians: bool
    """Whether the table's inclinations are in radians."""

    def numbers(self, names: Sequence[str]) -> Array:
        """NaN for a cell that is no number, and for a row that is overfull."""
        blank = [""] * len(self.is_overfull)
        values = np.column_stack([column_numbers(self.columns.get(name, blank)) for name in names])
        values[self.is_overfull] = np.nan
        return values


def _rename(angles: list[str], cell: str) -> str:
    """The name of a header's cell; `angles` gains the unit of an inclination, "" if it has none."""
    name = simple_name(cell)
    if angle := _INCLINATION.fullmatch(name):
        angles.append(angle[1] or "")
        return "inclination_deg"
    known = (known for known, form in _SPELLINGS.items() if re.fullmatch(form, name))
    return next(known, name if name in {*OUR_NAMES, "spacetime"} else cell.strip())


def _models_of(cell: str, given: Surrogate | None) -> Surrogate:
    """For a row's `spacetime`. `given` are the models that the options chose, if they did."""
    if given is None:
        return default_models(None, cell or None)
    if cell and cell != str(given.spacetime) and as_spacetime(cell) != given.spacetime:
        raise InputError(
            f"the table is of the spacetime {cell}, and the options say {given.spacetime}; drop "
            "the option, or the table's spacetime column"
        )
    return given


def _is_labelled_row(cells: list[str], names: list[str], needed: Sequence[str]) -> bool:
    """Whether a line that starts like a comment is a row with a label such as #1."""
    if names[0] in needed or len(cells) != len(names) or cells[0].startswith(("# ", "% ")):
        return False
    return any(is_value(lone_number(cells[names.index(name)])) for name in needed)


def _without_comments(
    rows: Iterator[Row], names: list[str], needed: Sequence[str]
) -> Iterator[list[str]]:
    count, first = 0, 0
    for number, cells, is_marked in rows:
        if not is_marked or _is_labelled_row(cells, names, needed):
            yield cells
        else:
            count, first = count + 1, first or number
    if count:
        logging.getLogger("surrogate").warning(
            "warning: %d line(s) among the rows were taken for comments; the first is line %d",
            count,
            first,
        )


def _as_columns(block: list[list[str]], names: list[str]) -> tuple[dict[str, Sequence[str]], Array]:
    """The columns by name, and which rows have cells beyond them."""
    cells = list(itertools.zip_longest(*block, fillvalue=""))
    blank = ("",) * len(block)
    columns = {name: cells[k] if k < len(cells) else blank for k, name in enumerate(names) if name}
    is_overfull = np.zeros(len(block), bool)
    for column in cells[len(names) :]:
        is_overfull |= [bool(cell.strip()) for cell in column]
    return dict(columns), is_overfull


def _require_degrees(rows: Rows) -> None:
    """For the first rows of inclinations whose header names no unit."""
    values = rows.numbers(["inclination_deg"])
    largest = values[values <= 180].max(initial=0)  # a mark such as 999 is no sign of degrees
    if 0 < largest <= _LARGEST_IN_RADIANS:
        raise InputError(
            f"the inclinations have no unit, and none of the first {len(rows.is_overfull)} is "
            "above pi, so they may be radians; name their column inclination_deg or "
            "inclination_rad in a header line"
        )


def _by_spacetime(rows: Rows, models: Surrogate | None) -> Iterator[Rows]:
    if "spacetime" not in rows.columns:
        yield rows
        return
    start = 0
    for cell, alike in itertools.groupby(rows.columns["spacetime"], str.strip):
        part = slice(start, start := start + len(list(alike)))
        columns = {name: column[part] for name, column in rows.columns.items()}
        yield Rows(columns, rows.is_overfull[part], _models_of(cell, models), rows.radians)


def read_blocks(
    source: str, needed: Sequence[str], unnamed: Sequence[str], models: Surrogate | None
) -> Iterator[Rows]:
    """`unnamed` are the columns of a table with no header."""
    angles: list[str] = []
    with opened_lines(source) as lines:
        names, marked = rows_in(lines, needed, functools.partial(_rename, angles), unnamed)
        unit = angles[-1] if angles else ""
        cells, is_first = _without_comments(marked, names, needed), True
        while block := list(itertools.islice(cells, _BLOCK)):
            rows = Rows(*_as_columns(block, names), models or default_models(), unit == "rad")
            if is_first and "inclination_deg" in needed and not unit:
                _require_degrees(rows)
            is_first = False
            yield from _by_spacetime(rows, models)
    if is_first:
        raise InputError(f"{source} has a header and no rows")
