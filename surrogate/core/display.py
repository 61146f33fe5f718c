"""How numbers and results show themselves, in a message or a notebook."""

import html
from collections.abc import Iterable, Sequence

import numpy as np

from surrogate.core.types import Array

SHOWN_ROWS = 8


def html_table(caption: str, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """A table whose cells are text, whatever they hold."""

    def line(cells: Sequence[str], tag: str) -> str:
        inner = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    head = line(header, "th") if header else ""
    body = "".join(line(row, "td") for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{head}{body}</table>"


def status_counts(status: Array) -> str:
    """Such as "998 ok, 2 ambiguous"."""
    names, counts = np.unique(status, return_counts=True)
    return ", ".join(f"{counts[k]} {names[k]}" for k in np.argsort(-counts)) or "no rows"


def text_rows(title: str, status: Array, names: Sequence[str], rows: list[list[str]]) -> str:
    """One line for a result with a status for each row; `rows` end in theirs."""
    if np.ndim(status):
        return f"<{title} of shape {np.shape(status)}: {status_counts(status)}>"
    values = ", ".join(f"{name} = {text}" for name, text in zip(names, rows[0], strict=False))
    return f"<{title} {status}: {values}>"


def html_rows(title: str, status: Array, names: Sequence[str], rows: list[list[str]]) -> str:
    """The first rows of the same."""
    more = f"; the first {len(rows)} are shown" if np.size(status) > len(rows) else ""
    return html_table(f"{title}: {status_counts(status)}{more}", rows, [*names, "status"])


def apart(value: float, *limits: float) -> list[str]:
    """A value and its limits, with two digits, or as many as show that it differs from each."""
    for digits in range(2, 17):
        texts = [f"{float(f'{number:.{digits}g}'):.15g}" for number in (value, *limits)]
        if texts[0] not in texts[1:]:
            break
    return texts


def aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
