"""Tables of numbers: finding the delimiter, the decimal mark, the header and the data."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surrogate.core.checks import unit_of
from surrogate.core.errors import InputError
from surrogate.core.tables.cells import (
    COMMENT,
    cell_number,
    dialect_of_numbers,
    is_value,
    split_header,
    split_line,
)
from surrogate.core.tables.text import LONGEST_LINE, TOO_LONG
from surrogate.core.types import Array
from surrogate.traces.trace import check_size

_GLANCE = 400  # characters of a line that are enough to tell its delimiter
_MOST_CELLS = 12_000_000


@dataclass(frozen=True)
class Table:
    """The numeric part of a file."""

    values: Array
    """NaN for a blank cell, and for every cell of a text column."""
    numeric: list[int]
    """The columns that hold numbers."""
    lines: Array
    """Each row's line number."""
    preamble: list[list[str]] = field(default_factory=list)
    """The cells of the lines before the data, comments included."""
    notes: tuple[str, ...] = ()
    width: int = 0
    """How many cells a row has, those of text included."""
    units: list[str] = field(default_factory=list)
    """Of each column, where the format keeps them apart from the names."""


def _numeric_columns(rows: list[list[float | None]]) -> list[int]:
    rows = [row for row in rows if sum(map(is_value, row)) >= 2]
    good = Counter(k for row in rows for k, number in enumerate(row) if is_value(number))
    bad = Counter(k for row in rows for k, number in enumerate(row) if number is None)
    return sorted(k for k in good if good[k] > bad[k] and good[k] >= min(3, len(rows)))


def _content(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield number, line.partition(" #")[0] if not COMMENT.match(line) else line


def _header_cells(line: str, delimiter: str) -> list[str]:
    if len(cells := split_header(line, delimiter)) > 1:
        return cells
    # A comment need not use the data's delimiter.
    return re.split(r"\s*[,;\t]\s*|\s+(?![(\[])", "".join(cells).strip())


def _require_text(
    number: int, cells: list[str], row: list[float | None], numeric: list[int], decimal: str
) -> None:
    """Refuse a line among the data that is a damaged row, and no label or remark."""
    if any(map(is_value, row)):
        is_text = row[0] is None and not re.search(r"\d", cells[numeric[0]])
    else:
        is_text = not all(re.match(r"\s*[-+]?\d", cell) for cell in cells[:2])
    if not is_text:
        raise InputError(
            f"line {number}: '{cells[numeric[row.index(None)]].strip()[:40]}' is not a number like "
            f"the others (decimal mark '{decimal}'); correct or remove it"
        )


def parse_table(text: str) -> Table:
    """A line among the data that is partly numbers is an error; other text is skipped."""
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(TOO_LONG)
    body = [line for _, line in _content(lines) if not COMMENT.match(line)]
    sample = body[:60] + body[60 :: len(body) // 200 + 1]
    delimiter, decimal = dialect_of_numbers([line[:_GLANCE] for line in sample])
    cells_wide = max((len(split_line(line, delimiter)) for line in sample[-3:]), default=0)
    if (
        cells_wide * len(body) > _MOST_CELLS
        or max(map(len, sample), default=0) > _GLANCE + 100 * cells_wide
    ):
        raise InputError(
            f"the table is past the limit of {_MOST_CELLS:,} cells, or ragged; use FITS"
        )
    sample = sample[:: len(sample) * cells_wide // 50_000 + 1]
    numeric = _numeric_columns(
        [[cell_number(c, decimal) for c in split_line(s, delimiter)] for s in sample]
    )
    if len(numeric) < 2:
        raise InputError(
            "no table with two columns of numbers was found; give a row such as x,y for each "
            "point, with one decimal mark throughout"
        )
    width = numeric[-1] + 1
    values, numbers, preamble = array("d"), array("l"), []
    skipped: list[int] = []
    for number, line in _content(lines):
        row: list[float | None] = []
        if not COMMENT.match(line):
            cells = split_line(line, delimiter)
            row = _row(cells, numeric, decimal)
        good = sum(map(is_value, row))
        if good and None not in row and (numbers or good > 1):
            if any(is_value(cell_number(cell, decimal)) for cell in cells[width:]):
                raise InputError(
                    f"line {number} has more numbers than the others; correct or remove it"
                )
            values.extend(row)  # type: ignore[arg-type]
            numbers.append(number)
        elif not numbers:
            preamble.append(_header_cells(line, delimiter))
            skipped = [*skipped, number] if good else []  # a title, or damaged first rows
        elif good or None in row:
            _require_text(number, cells, row, numeric, decimal)
            skipped.append(number)
    table = np.full((len(numbers), width), np.nan)
    table[:, numeric] = np.reshape(values, (-1, len(numeric)))
    note = f"{len(skipped)} lines of text were skipped, from line {min(skipped, default=0)}"
    notes = (note,) if skipped else ()
    units = _ecsv_units(text[:100_000])
    return Table(table, numeric, np.array(numbers), preamble, notes, cells_wide, units)


def _ecsv_units(start: str) -> list[str]:
    """Each column's unit, from the YAML comments with which astropy's ECSV begins."""
    section = re.match(r'\W*%ECSV.*?\n\W*datatype:\W*?\n(.*?)\n(?:"?# \w|[^#"]|"[^#])', start, re.S)
    entries = re.split(r'^"?# - ', section[1], flags=re.M)[1:] if section else []
    found = (re.search(r"(?:[{,]|#) *unit: *['\"]?([^,}'\"\n]*)", "#" + entry) for entry in entries)
    return [match[1].strip() if match else "" for match in found]


def table_of_columns(columns: Mapping[Any, Any], units: list[str] | None = None) -> Table:
    """The table of named sequences, as a file with that header would give it."""
    values: list[Any] = []
    numeric = []
    for k, (name, column) in enumerate(columns.items()):
        if np.ndim(column) != 1 or (values and len(column) != len(values[0])):
            raise InputError(
                f"the column '{name}' has the shape {np.shape(column)}; give columns of one length"
            )
        check_size(len(column))
        data: Any = np.ma.masked_array(
            np.asarray(getattr(column, "value", column)), np.ma.getmask(column)
        )
        if data.dtype.kind in "fiu":
            numbers: Any = data.astype(float).filled(np.nan)
        else:
            numbers = [
                cell_number(str(cell).strip("<>"), ".") for cell in data.astype(str).filled("")
            ]
            if 0 < (bad := numbers.count(None)) < len(numbers) / 2:
                raise InputError(
                    f"{bad} values of the column '{name}' are not numbers; correct them"
                )
        values.append(np.array(numbers, dtype=float))
        if np.isfinite(values[-1]).any():
            numeric.append(k)
    if len(numeric) < 2:
        raise InputError("the table needs two columns of numbers, such as x and y")
    units = units or [str(unit_of(column) or "") for column in columns.values()]
    lines, names = 1 + np.arange(len(values[0])), [str(name) for name in columns]
    return Table(np.column_stack(values), numeric, lines, [names], (), len(names), units)


def _row(cells: list[str], numeric: list[int], decimal: str) -> list[float | None]:
    if decimal == "." and not any("_" in cell for cell in cells):
        try:  # the usual case, many times faster
            return [float(cells[k]) for k in numeric]
        except (ValueError, IndexError):
            pass
    return [cell_number(cells[k], decimal) if k < len(cells) else math.nan for k in numeric]
