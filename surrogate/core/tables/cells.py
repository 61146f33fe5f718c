"""From a line of text to its cells, and from a cell to its number, for every kind of table."""

import contextlib
import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from surrogate.core.types import Array

# A spreadsheet's #DIV/0!, #N/A or #### in the first cell is a missing value, not a comment.
_MISSING_VALUE = r'([A-Z¡/0]+[!?]|N/?[ADV]|##+(?! ))"?[,;\t ]+"?[-+.,\d]'
_MARKDOWN_FENCE = r"```\w*\s*$"
_SURE_MARKS = rf"#(?!{_MISSING_VALUE})|%|// |{_MARKDOWN_FENCE}"
COMMENT = re.compile(rf'\s*"?({_SURE_MARKS}|//|!)')
# Among named columns the first may be text, such as the path //host/a.fits.
COMMENT_AMONG_TEXT = re.compile(rf'\s*"?({_SURE_MARKS})')
# For numbers the rarer marks come first, and ", " parts cells that have decimal commas.
_AMONG_NUMBERS = (";", "\t", "|", ", ", ",", " ")
_AMONG_NAMES = (",", ";", "\t", "|", " ")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_TIDY = str.maketrans("−–dD", "--ee", "\u00a0\u202f\u2009\u200b'’\"=")
# Fortran writes D for E, and drops the letter before an exponent of three digits.
_FORTRAN = re.compile(r"([-+]?\d*\.\d+|[-+]?\d+\.)(?:([-+]\d{3})|[dD]([-+]?\d{1,3}))")
_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(,\d{3})+\.\d*"),
    ",": re.compile(r"[-+]?\d{1,3}(\.\d{3})+,\d*"),
}


def split_line(line: str, delimiter: str) -> list[str]:
    """Spaces about a cell are kept only inside quotes. The delimiter " " is any run of spaces."""
    if '"' not in line:
        if delimiter == " ":
            return line.split()
        cells = line.rstrip("\n").split(delimiter)
        return [cell.strip(" \t") for cell in cells] if " " in line or "\t" in line else cells
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        return next(csv.reader([line.strip(" \n")], delimiter=delimiter[0], skipinitialspace=True))
    except csv.Error:
        return [line]


def split_header(line: str, delimiter: str) -> list[str]:
    """The same for a line of names, which may be a comment, and have units in brackets."""
    line = re.sub(r"^\s*(#|%|//|!)+ *", "", line)
    if delimiter in (" ", ", "):
        line = re.sub(r"\s+(?=[(\[])", "", line)  # "x (uas)" is one cell
    return split_line(line, delimiter)


def cell_number(cell: str, decimal: str) -> float | None:
    """The cell's value, NaN if it is blank, None if it is text."""
    text = cell.strip()
    if text.casefold() in _MISSING:
        return math.nan
    text = unicodedata.normalize("NFKC", text.translate(_TIDY))
    thousands = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(text):
        text = text.replace(thousands, "")
    if fortran := _FORTRAN.fullmatch(text):
        text = f"{fortran[1]}e{fortran[2] or fortran[3]}"
    try:
        return None if thousands in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def lone_number(cell: str) -> float | None:
    """The same where no decimal mark is known: it is then the cell's last point or comma."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return cell_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")


def column_numbers(cells: Sequence[str]) -> Array:
    """`lone_number` of each, with NaN for text."""
    if "_" not in "".join(cells):
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    return np.array([lone_number(cell) for cell in cells], float)


def is_value(number: float | None) -> bool:
    """Whether a cell was neither blank nor text."""
    return number is not None and not math.isnan(number)


def dialect_of_numbers(sample: list[str]) -> tuple[str, str]:
    """The delimiter and decimal mark under which the most cells are numbers and the fewest text."""

    def score(dialect: tuple[str, str]) -> float:
        rows = [
            [cell_number(cell, dialect[1]) for cell in split_line(line, dialect[0])]
            for line in sample
        ]
        counts = [(sum(map(is_value, row)), row.count(None)) for row in rows]
        return sum(good / (good + bad) for good, bad in counts if good >= 2)

    dialects = itertools.product(_AMONG_NUMBERS, ".,")
    return max((dialect for dialect in dialects if dialect != (", ", ".")), key=score)


def delimiter_of_header(line: str, is_header: Callable[[list[str]], bool]) -> str | None:
    """The first under which the line's cells are the header that is sought."""
    return next((mark for mark in _AMONG_NAMES if is_header(split_header(line, mark))), None)
