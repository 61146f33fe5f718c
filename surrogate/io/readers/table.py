"""Tables of numbers: finding the delimiter, the decimal mark, the header and the data."""

import csv
import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from surrogate.support.errors import InputError
from surrogate.support.types import Array

COMMENT = re.compile(r'\s*"?(#|%|//|!)')
_DELIMITERS = (";", "\t", "|", ", ", ",", " ")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_TIDY = str.maketrans("−–dD", "--ee", "\u00a0\u202f\u2009\u200b'’\"=")
_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(,\d{3})+\.\d*"),
    ",": re.compile(r"[-+]?\d{1,3}(\.\d{3})+,\d*"),
}


@dataclass(frozen=True)
class Table:
    """The numeric part of a file."""

    values: Array
    """NaN for a blank cell, and for every cell of a text column."""
    numeric: list[int]
    """The columns that hold numbers."""
    lines: Array
    """Each row's line number."""
    preamble: list[list[str]]
    """The cells of the lines before the data, comments included."""
    notes: tuple[str, ...]


def cell_number(cell: str, decimal: str) -> float | None:
    """The cell's value, NaN if it is blank, None if it is text."""
    text = cell.strip()
    if text.casefold() in _MISSING:
        return math.nan
    text = unicodedata.normalize("NFKC", text.translate(_TIDY))
    thousands = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(text):
        text = text.replace(thousands, "")
    try:
        return None if thousands in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter[0], skipinitialspace=True))
    except csv.Error:
        return [line]


def _is_value(number: float | None) -> bool:
    return number is not None and not math.isnan(number)


def _dialect(sample: list[str]) -> tuple[str, str]:
    """The delimiter and decimal mark under which the most cells are numbers and the fewest text."""

    def score(dialect: tuple[str, str]) -> float:
        rows = [
            [cell_number(cell, dialect[1]) for cell in _split(line, dialect[0])] for line in sample
        ]
        counts = [(sum(map(_is_value, row)), row.count(None)) for row in rows]
        return sum(good / (good + bad) for good, bad in counts if good >= 2)

    return max(
        ((d, mark) for d in _DELIMITERS for mark in ".," if (d, mark) != (", ", ".")), key=score
    )


def _numeric_columns(rows: list[list[float | None]]) -> list[int]:
    rows = [row for row in rows if sum(map(_is_value, row)) >= 2]
    good = Counter(k for row in rows for k, number in enumerate(row) if _is_value(number))
    bad = Counter(k for row in rows for k, number in enumerate(row) if number is None)
    return sorted(k for k in good if good[k] > bad[k] and good[k] >= min(3, len(rows)))


def _content(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield number, line.partition(" #")[0] if not COMMENT.match(line) else line


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^\s*(#|%|//|!)+ *", "", line)
    if delimiter in (" ", ", "):
        line = re.sub(r"\s+(?=[(\[])", "", line)  # "x (uas)" is one cell
    cells = _split(line, delimiter)
    # A comment need not use the data's delimiter.
    return cells if len(cells) > 1 else re.split(r"\s*[,;\t]\s*|\s+(?![(\[])", line.strip())


def parse_table(text: str) -> Table:
    """A line among the data that is partly numbers is an error; other text is skipped."""
    lines = text.split("\n")
    spread = lines[:60] + lines[60 :: len(lines) // 200 + 1]
    sample = [line for _, line in _content(spread) if not COMMENT.match(line)]
    delimiter, decimal = _dialect(sample)
    numeric = _numeric_columns(
        [[cell_number(c, decimal) for c in _split(s, delimiter)] for s in sample]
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
            cells = _split(line, delimiter)
            row = _row(cells, numeric, decimal)
        good = sum(map(_is_value, row))
        if good and None not in row and (numbers or good > 1):
            if any(_is_value(cell_number(cell, decimal)) for cell in cells[width:]):
                raise InputError(
                    f"line {number} has more numbers than the others; correct or remove it"
                )
            values.extend(row)  # type: ignore[arg-type]
            numbers.append(number)
        elif not numbers:
            preamble.append(_header_cells(line, delimiter))
            skipped = [number] if good else []  # a title, or a damaged first row
        elif (
            good
            and cell_number(cells[numeric[0]], decimal) is None
            and not re.search(r"\d", cells[numeric[0]])
        ):
            skipped.append(number)
        elif good or (None in row and all(re.match(r"\s*[-+]?\d", cell) for cell in cells[:2])):
            cell = cells[numeric[row.index(None)]].strip()
            raise InputError(
                f"line {number}: '{cell[:40]}' is not a number like the others (decimal mark "
                f"'{decimal}'); correct or remove it"
            )
        elif None in row:
            skipped.append(number)
    table = np.full((len(numbers), width), np.nan)
    table[:, numeric] = np.reshape(values, (-1, len(numeric)))
    note = f"{len(skipped)} lines of text were skipped, from line {min(skipped, default=0)}"
    return Table(table, numeric, np.array(numbers), preamble, (note,) if skipped else ())


def _row(cells: list[str], numeric: list[int], decimal: str) -> list[float | None]:
    if decimal == "." and not any("_" in cell for cell in cells):
        try:  # the usual case, many times faster
            return [float(cells[k]) for k in numeric]
        except (ValueError, IndexError):
            pass
    return [cell_number(cells[k], decimal) if k < len(cells) else math.nan for k in numeric]
