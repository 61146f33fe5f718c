"""How results show themselves in a notebook."""

import html
from collections.abc import Iterable, Sequence

import numpy as np

from surrogate.support.types import Array

SHOWN_ROWS = 8


def html_table(caption: str, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """A table whose cells are text, whatever they hold."""

    def line(cells: Sequence[str], tag: str) -> str:
        inner = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    body = line(header, "th") * bool(header) + "".join(line(row, "td") for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{body}</table>"


def status_counts(status: Array) -> str:
    """Such as "998 ok, 2 ambiguous"."""
    names, counts = np.unique(status, return_counts=True)
    return ", ".join(f"{counts[k]} {names[k]}" for k in np.argsort(-counts)) or "no rows"
