"""From a line of text to its cells, and from a cell to its number, for every kind of table."""

import csv
import math
import re
import unicodedata

# A spreadsheet's #DIV/0!, #N/A or #### in the first cell is a missing value, not a comment.
_MISSING_VALUE = r'([A-Z¡/0]+[!?]|N/?[ADV]|##+(?! ))"?[,;\t ]+"?[-+.,\d]'
_MARKDOWN_FENCE = r"```\w*\s*$"
COMMENT = re.compile(rf'\s*"?(#(?!{_MISSING_VALUE})|%|//|!|{_MARKDOWN_FENCE})')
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
        return (
            line.split() if delimiter == " " else [c.strip(" \t\n") for c in line.split(delimiter)]
        )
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
