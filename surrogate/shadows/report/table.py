"""A table of the report: all its columns for programs, and the ones that say something in print."""

from typing import Any, NamedTuple

import numpy as np

from surrogate.core.tables.latex import Math, cell_text
from surrogate.shadows.report.subject import Member, Subject
from surrogate.spacetimes.titles import parameter_label


class Column(NamedTuple):
    name: str
    symbol: str = ""
    """Its head in a paper, if that is not its name."""

    @property
    def head(self) -> str:
        if not self.symbol:
            return self.name.replace("_", " ")
        return Math(self.symbol) if "$" in self.symbol else self.symbol


class Block(NamedTuple):
    """What is printed side by side."""

    columns: list[Column]
    rows: list[list[Any]]
    keys: int
    """How many of the first columns say which row it is."""


def _is_blank(cells: list[Any]) -> bool:
    """Whether they hold no number, and at most a name."""
    filled = [cell for cell in cells if cell == cell]
    return len(filled) < 2 and all(isinstance(cell, str) for cell in filled)


class ReportTable(NamedTuple):
    columns: list[Column]
    rows: list[list[Any]]
    keys: int
    statements: list[str]
    """Sentences for its caption."""
    parts: tuple[tuple[str, ...], ...] = ()
    """The names of the columns in each printed block, after the keys; by default, all in one."""

    def records(self) -> list[dict[str, Any]]:
        names = [column.name for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in self.rows]

    def _block(self, part: tuple[str, ...]) -> Block:
        names = [column.name for column in self.columns]
        places = [*range(self.keys), *map(names.index, part)]
        places = [k for k in places if any(row[k] == row[k] for row in self.rows)]
        rows = ([row[k] for k in places] for row in self.rows)
        distinct = {tuple(map(cell_text, row)): row for row in rows}
        filled = [row for row in distinct.values() if not _is_blank(row[self.keys :])]
        return Block([self.columns[k] for k in places], filled, self.keys)

    def blocks(self) -> list[Block]:
        """Without columns or rows that are all blank, and without rows that repeat."""
        parts = self.parts or [tuple(column.name for column in self.columns[self.keys :])]
        return [block for block in map(self._block, parts) if block.rows]


def cell_of(values: Any) -> Any:
    """Several numbers make one cell of text."""
    known = np.ravel(values)[~np.isnan(np.ravel(values))].tolist() or [np.nan]
    return known[0] if len(known) == 1 else " ".join(f"{each:.7g}" for each in known)


def constant_column(label: str, others: list[Column]) -> Column:
    """A constant that has the name of another column gives way."""
    symbol = parameter_label(label)
    name = f"{label} (constant)" if label in (each.name for each in others) else label
    return Column(name, symbol if symbol.startswith("$") else label)


def by_member(
    subject: Subject,
    columns: list[Column],
    rows: list[tuple[Member, list]],
    statements: list[str],
    parts: tuple[tuple[str, ...], ...] = (),
) -> ReportTable:
    """With the constants' values in front."""
    labels = [] if subject.members[0].spacetime.q is None else [subject.label]
    labels += [subject.constants[1].label] if subject.constants else []
    keys = [constant_column(label, columns) for label in labels]
    whole = [[*(one.spacetime.q, one.second)[: len(keys)], *row] for one, row in rows]
    return ReportTable([*keys, *columns], whole, len(keys), statements, parts)
