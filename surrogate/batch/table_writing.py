"""The rows that `forward` and `invert` write, as CSV or JSON Lines."""

import json
import re
from collections import UserString
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import orjson

from surrogate.core.tables.csv_text import csv_text, unguarded
from surrogate.core.types import Array
from surrogate.version import SCHEMA

# Line breaks, tabs, soft hyphens and joiners, which are part of a cell and harm no terminal.
_USERS_OWN = "\n\t\xad\u200b\u200c\u200d\u200e\u200f\u2060"
_SIGNED_NUMBER = re.compile(r"[-+][\d.]+([eE][-+]?\d+)?")
_NEEDS_CARE = re.compile(r"""[,"]|(^|\|)[ '=+@-]""")  # in cells that are joined by |


class Block(NamedTuple):
    """Some rows: columns of numbers, and then columns of text."""

    names: Sequence[str]
    numbers: Array
    """(rows, names); NaN is written as a blank."""
    texts: dict[str, Sequence[str]]
    """The first is "status"."""


def _copied(cell: str) -> str | UserString:
    """A negative number must stay a number, and not be guarded as text."""
    text = unguarded(cell)
    return UserString(text) if _SIGNED_NUMBER.fullmatch(text) else text


def _csv_cells(column: Sequence[str]) -> Sequence[str]:
    joined = "|".join(column)
    if joined.isprintable() and not _NEEDS_CARE.search(joined):
        return column
    return [csv_text([[_copied(cell)]], _USERS_OWN)[:-1] if cell else "" for cell in column]


def as_csv(block: Block, with_header: bool) -> str:
    """With every digit. orjson finds those ten times faster than Python does."""
    nested = orjson.dumps(np.ascontiguousarray(block.numbers), option=orjson.OPT_SERIALIZE_NUMPY)
    numbers = nested[2:-2].replace(b"null", b"").decode().split("],[")
    rows = zip(numbers, *map(_csv_cells, block.texts.values()), strict=True)
    header = csv_text([[*block.names, *block.texts]], _USERS_OWN) if with_header else ""
    return header + "\n".join(map(",".join, rows)) + "\n"


def as_json_lines(block: Block) -> str:
    numbers = np.where(np.isfinite(block.numbers), block.numbers, np.array(None)).T.tolist()
    texts = (map(unguarded, column) for column in block.texts.values())
    names = [*block.names, *block.texts]
    return "".join(
        json.dumps({"schema": SCHEMA} | dict(zip(names, row, strict=True))) + "\n"
        for row in zip(*numbers, *texts, strict=True)
    )
