"""CSV output."""

import csv
import io
from collections.abc import Iterable

from surrogate.core.errors import printable

_FORMULA = ("=", "+", "-", "@")  # a spreadsheet would run text that starts so


def unguarded(cell: str) -> str:
    """A cell's text, without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(_FORMULA) else cell


def _cell(value: object, kept: str) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value, kept)
    return "'" + text if text.lstrip().startswith(_FORMULA) else text


def csv_text(rows: Iterable[Iterable[object]], kept: str = "") -> str:
    """Text stays text, and floats keep every digit. Unseen characters are escaped or `kept`."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [_cell(value, kept) for value in row] for row in rows
    )
    return buffer.getvalue()
