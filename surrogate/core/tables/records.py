"""Tables whose columns are known by name, read a row at a time so that memory stays flat."""

import contextlib
import csv
import itertools
import math
import re
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.tables.cells import (
    COMMENT,
    COMMENT_AMONG_TEXT,
    delimiter_of_header,
    lone_number,
    split_header,
    split_line,
)
from surrogate.core.tables.text import STDIN, text_lines

_LONGEST_PREAMBLE = 200  # lines that are searched for the header
_LONGEST_CELL = 100  # lines that one quoted cell may span

# Its first line's number, its cells, and whether it starts with the mark of a comment.
Row = tuple[int, list[str], bool]


class Record(NamedTuple):
    """One row. A cell beyond the header's last column is under the name ""."""

    line: int
    cells: dict[str, str]
    missing: int = 0
    """How many cells it lacks, up to the header's last name."""

    def value(self, name: str) -> float:
        """The cell as a number with either decimal mark, or NaN."""
        number = lone_number(self.cells.get(name, ""))
        return math.nan if number is None else number

    def number(self, name: str, default: float | None = None) -> float:
        """The cell as a finite number; a blank one gives `default`, if there is one."""
        if default is not None and not self.cells.get(name):
            return default
        if not math.isfinite(value := self.value(name)):
            raise InputError(
                f"line {self.line}: {name} is '{self.cells.get(name, '')[:40]}'; give a number"
            )
        return value


def simple_name(cell: str) -> str:
    """A column's name in lower case, with its words joined by underscores."""
    return "_".join(re.findall(r"[^\W_]+", cell.replace("°", " deg").casefold()))


def _spanning(
    line: str, ahead: deque[tuple[int, str]], delimiter: str, width: int
) -> list[str] | None:
    """The row whose quoted cell goes on into the lines `ahead`, which are then taken from there.

    None unless that makes a whole, regular row: one stray quote must not swallow the next rows.
    """
    lines = [line, *(text for _, text in ahead)]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    with contextlib.suppress(csv.Error):
        if len(row := next(reader)) == width:
            for _ in range(reader.line_num - 1):
                ahead.popleft()
            return row
    return None


def _split_rows(lines: Iterator[tuple[int, str]], delimiter: str, width: int) -> Iterator[Row]:
    ahead: deque[tuple[int, str]] = deque()
    while entry := ahead.popleft() if ahead else next(lines, None):
        number, line = entry
        is_marked = COMMENT_AMONG_TEXT.match(line) is not None
        cells = None
        if '"' in line and delimiter != " " and line.count('"') % 2 and not is_marked:
            ahead.extend(itertools.islice(lines, _LONGEST_CELL - len(ahead)))
            cells = _spanning(line, ahead, delimiter, width)
        cells = cells or split_line(line, delimiter)
        if "".join(cells).strip():
            yield number, cells, is_marked


def _is_numbers(cells: list[str]) -> bool:
    row = Record(0, {str(k): cell for k, cell in enumerate(cells)})
    return all(math.isfinite(row.value(name)) for name in row.cells)


def _names(header: str, delimiter: str, rename: Callable[[str], str]) -> list[str]:
    names = [rename(cell) for cell in split_header(header, delimiter)]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"the header has two columns for {twice[0]}; keep one")
    if not names[0] and header.lstrip().startswith("#"):  # a spreadsheet's column of numbers
        names[0] = "#"
    return names


def _find_header(
    lines: Iterator[str],
    needed: Sequence[str],
    rename: Callable[[str], str],
    unnamed: Sequence[str],
) -> tuple[list[str], str, int, list[str]]:
    """The names, the delimiter, how many lines precede the data, and any data already read."""

    def delimiter_of(line: str) -> str | None:
        return delimiter_of_header(line, lambda cells: {*needed} <= {*map(rename, cells)})

    seen = ""
    for number, line in enumerate(itertools.islice(lines, _LONGEST_PREAMBLE), 1):
        if delimiter := delimiter_of(line):
            following = list(itertools.islice(lines, 1)) if COMMENT.match(line) else []
            if following and (newer := delimiter_of(following[0])):  # the first was commented out
                return _names(following[0], newer, rename), newer, number + 1, []
            return _names(line, delimiter, rename), delimiter, number, following
        # Spaces and semicolons go before commas here, which may be decimal marks.
        for delimiter in () if seen or COMMENT.match(line) else ";\t ,":
            cells = split_line(line, delimiter)
            numbers = [cell for cell, name in zip(cells, unnamed, strict=False) if name != "name"]
            if len(needed) <= len(cells) <= len(unnamed) and _is_numbers(numbers):
                return list(unnamed[: len(cells)]), delimiter, number - 1, [line]
        seen = seen or ("" if COMMENT.match(line) else line.strip())
    found = f"; it starts with '{seen[:60]}'" if seen else ""
    raise InputError(f"the table needs a header line with the columns {', '.join(needed)}{found}")


def rows_in(
    lines: Iterator[str],
    needed: Sequence[str],
    rename: Callable[[str], str] = simple_name,
    unnamed: Sequence[str] = (),
    before: int = 0,
) -> tuple[list[str], Iterator[Row]]:
    """The columns' names, and the rows that are not blank, of lines that follow `before` others.

    `rename` gives the name that a header's cell stands for. With `unnamed`, a table may have no
    header, and its columns take those names; all but "name" must then hold numbers.
    """
    names, delimiter, skipped, first = _find_header(lines, needed, rename, unnamed)
    numbered = enumerate(itertools.chain(first, lines), before + skipped + 1)
    return names, _split_rows(numbered, delimiter, len(names))


def records_in(
    lines: Iterator[str],
    needed: Sequence[str],
    rename: Callable[[str], str] = simple_name,
    unnamed: Sequence[str] = (),
    before: int = 0,
) -> Iterator[Record]:
    """The same rows with their cells by name, and without the comments."""
    names, rows = rows_in(lines, needed, rename, unnamed, before)
    width = max(k for k, name in enumerate(names, 1) if name)
    for number, row, is_comment in rows:
        if not is_comment:
            cells = dict(itertools.zip_longest(names, row[: len(names)], fillvalue=""))
            cells[""] = "".join(row[len(names) :]).strip()
            yield Record(number, cells, max(width - len(row), 0))


@contextlib.contextmanager
def opened_lines(source: PathLike) -> Iterator[Iterator[str]]:
    """Of a file, or of standard input for "-"."""
    try:
        with sys.stdin.buffer if source == STDIN else Path(source).open("rb") as stream:
            yield text_lines(stream)
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror or error}; check it") from None


def read_records(
    source: PathLike,
    needed: Sequence[str],
    rename: Callable[[str], str] = simple_name,
    unnamed: Sequence[str] = (),
) -> Iterator[Record]:
    """`records_in` a file."""
    with opened_lines(source) as lines:
        yield from records_in(lines, needed, rename, unnamed)
