"""CSV output."""

import csv
import io
from collections.abc import Iterable

from surrogate.support.errors import printable

_FORMULA = ("=", "+", "-", "@")  # a spreadsheet would run text that starts so


def unguarded(cell: str) -> str:
    """A cell's text, without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(_FORMULA) else cell


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(_FORMULA) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """One line for each row. Text stays text, and floats keep every digit."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()
