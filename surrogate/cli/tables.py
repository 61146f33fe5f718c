"""Tables of holes, as 'shadow' and 'orbits' print them."""

import json
import math
from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np

from surrogate.cli.lists import Members
from surrogate.core.display import aligned
from surrogate.core.errors import InputError, printable, warn_caller
from surrogate.core.types import Array
from surrogate.spacetimes.no_horizon import in_place_of_a_horizon
from surrogate.spacetimes.notes import Note, notes_record
from surrogate.spacetimes.spacetime import label_of
from surrogate.spacetimes.view import View, notes_on
from surrogate.version import SCHEMA

Row = dict[str, Any]

TABLE_STEPS = 11
_MOST_HOLES = 1_000_000
spacetimes_option = click.option(
    "--spacetime",
    "names",
    multiple=True,
    metavar="NAME:q[,q...]",
    help="Or NAME:LOW..HIGH, or a formula. May be repeated.",
)
mass_option = click.option(
    "--mass",
    type=float,
    metavar="M",
    help="The mass that stars measure, in the formula's unit; else by Kepler's law far away.",
)


def hole_count(families: list[Members], each: int) -> int:
    """For so many holes of each member; too many are refused."""
    count = each * sum(1 if qs is None else len(qs) for _, qs in families)
    if count > _MOST_HOLES:
        raise InputError(f"that is over {_MOST_HOLES:,} holes, the limit; give fewer --steps")
    return count


def _plain(value: Array) -> float | list[float] | None:
    """Without NaN."""
    if value.ndim:
        return value[~np.isnan(value)].tolist()
    return None if math.isnan(value) else float(value)


def rows_of(
    members: Members,
    axes: dict[str, Array],
    found: Any,
    notes_at: Callable[[tuple], list[Note]] = lambda _: [],
) -> Iterator[Row]:
    """`found` is a `Shadow` or `Orbits`, by q and then by `axes`."""
    name, columns = str(members.spacetime), dict(found)
    statuses = columns.pop("status")
    for place in np.ndindex(statuses.shape):
        row: Row = {"spacetime": name}
        row["q"] = members.spacetime.q if members.qs is None else float(members.qs[place[0]])
        row |= {key: float(axis[k]) for (key, axis), k in zip(axes.items(), place[1:], strict=True)}
        row |= {key: _plain(column[place]) for key, column in columns.items()}
        yield row | {"status": str(statuses[place])} | {"notes": notes_at(place)}


def say_what_has_no_horizon(members: Members, rows: list[Row], view: View) -> None:
    """For the first row with no spin that has none."""
    naked = (row for row in rows if row["status"] == "no_horizon" and row["spin"] == 0)
    if row := next(naked, None):
        where = "" if row["q"] is None else f" at {label_of(members.spacetime)} = {row['q']:g}"
        reason = in_place_of_a_horizon(members.spacetime, row["q"], view)
        warn_caller(f"the metric has no horizon{where}: {reason}")


def json_lines(members: Members, rows: list[Row], view: View) -> str:
    """One object a row."""
    shared = notes_on(members.spacetime, view)
    records = ({"schema": SCHEMA} | row | notes_record(shared + row["notes"]) for row in rows)
    return "\n".join(map(json.dumps, records))


def table(rows: list[Row], families: list[Members]) -> str:
    """With a column for q, if there is a family."""

    def text(value: Any) -> str:
        if isinstance(value, str):
            return printable(value)
        if isinstance(value, list):
            return ",".join(map(text, value)) or "-"
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "-" if value is None else f"{round(value, 10):z.6g}"

    with_q = any(each.qs is not None for each in families)
    names = [name for name in rows[0] if name != "notes" and (with_q or name != "q")]
    cells = [names, *([text(row[name]) for name in names] for row in rows)]
    return "\n".join(aligned(cells))
