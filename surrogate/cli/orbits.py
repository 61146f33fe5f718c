"""kerr-surrogate orbits"""

import math
from typing import Any

import click

from surrogate.cli import lists, tables
from surrogate.cli.console import (
    NUMBERS,
    exit_on_error,
    horizonless_option,
    json_option,
    observer_option,
    say,
)
from surrogate.core.known_sources import SOURCES
from surrogate.shadows import orbits as api
from surrogate.spacetimes.view import View

retrograde_option = click.option("--retrograde", is_flag=True, help="Orbits against the spin.")


def _print_table(rows: list[tables.Row], families: list[lists.Members]) -> None:
    """L/E has a column only where it is not the critical impact."""
    if all(row["l_over_e"] == row["critical_impacts"] for row in rows):
        rows = [{name: row[name] for name in row if name != "l_over_e"} for row in rows]
    print(tables.table(rows, families))
    for note in dict.fromkeys(note for row in rows for note in row["notes"]):
        say(f"note: {note}")


@click.command(context_settings=NUMBERS, short_help="The horizon, the photon orbit and the ISCO.")
@click.argument("spin")
@tables.spacetimes_option
@retrograde_option
@click.option(
    "--steps",
    type=click.IntRange(2, 1000),
    default=tables.TABLE_STEPS,
    show_default=True,
    help="Values in a range.",
)
@observer_option
@horizonless_option
@click.option("--source", type=click.Choice(list(SOURCES), False), help="Add its strong lensing.")
@click.option("--theta-g", metavar="X", help="With --source, in µas, in place of its own.")
@tables.mass_option
@json_option
def orbits(
    spin: str, names: tuple[str, ...], retrograde: bool, steps: int, as_json: bool, **seen: Any
) -> None:
    """Print the horizon and the equatorial orbits, in units of M. SPIN may be a list or a range.

    \b
    kerr-surrogate orbits 0.9 --retrograde
    kerr-surrogate orbits 0,0.5 --spacetime "f = 1 - 2/r + q^2/r^2; q = 0..0.8"
    """
    with exit_on_error(2):
        families, spins = lists.families(names, steps), lists.numbers(spin, "SPIN", steps)
        if tables.hole_count(families, spins.size) == 1:  # one hole with no horizon is an error
            api.orbits(spins[0], families[0].spacetime, **seen)
        blocks = []
        for each in families:
            qs = None if each.qs is None else each.qs[:, None]
            found = api.orbits(spins[None], each.spacetime, qs, retrograde, **seen)
            blocks.append(list(tables.rows_of(each, {"spin": spins}, found, found.notes_at)))
    if not as_json:
        return _print_table([row for rows in blocks for row in rows], families)
    view = View(seen["observer"] or math.inf, seen["horizonless"])
    for each, rows in zip(families, blocks, strict=True):
        print(tables.json_lines(each, [row | {"retrograde": retrograde} for row in rows], view))
