"""kerr-surrogate paths"""

import json
import math
from pathlib import Path
from typing import Any

import click

from surrogate.cli import lists, tables
from surrogate.cli.console import (
    FILE,
    exit_on_error,
    horizonless_option,
    json_option,
    observer_option,
    overwrite_option,
    spacetime_option,
)
from surrogate.core.figures import check_figure_path
from surrogate.shadows import paths as api
from surrogate.shadows.wording import band_lines
from surrogate.version import SCHEMA

_FOR_A_FIGURE = 101  # rays in a range


def _finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


@click.command(short_help="A static metric's rays: deflection, turns and lensing bands.")
@click.argument("impacts", default="0..10")
@spacetime_option
@observer_option
@horizonless_option
@click.option(
    "--steps", type=click.IntRange(2, 10**6), help=f"Rays in a range: {tables.TABLE_STEPS}."
)
@click.option("--plot", type=FILE, help="Draw the rays, and their count of turns.")
@overwrite_option
@json_option
def paths(
    impacts: str, steps: int | None, plot: Path | None, overwrite: bool, as_json: bool, **hole: Any
) -> None:
    """Print the lensing bands, and each ray's deflection. IMPACTS, in M, is a list or a range.

    \b
    kerr-surrogate paths 5.3,6,10 --spacetime "f = 1 - 2/r + q^2/r^2; q = 0.5"
    """
    with exit_on_error(2):
        if plot:
            check_figure_path(plot, overwrite)
        found = api.paths(lists.numbers(impacts, "IMPACTS", steps or tables.TABLE_STEPS), **hole)
    columns = found.impacts.tolist(), found.deflection.tolist(), found.turns.tolist()
    rows = [
        {"impact": b, "deflection_deg": None if lost else math.degrees(angle), "turns": turns}
        | {"falls_in": lost}
        for b, angle, turns, lost in zip(*columns, found.falls_in.tolist(), strict=True)
    ]
    if as_json:
        bands = {
            name: [[low, _finite(high)] for low, high in band] for name, band in found.bands.items()
        }
        rays = [row | {"turns": _finite(row["turns"])} for row in rows]
        print(json.dumps({"schema": SCHEMA, "bands": bands, "rays": rays}))
    else:
        print(*band_lines(found.bands), "", tables.table(rows, []), sep="\n")
    with exit_on_error(1):
        if plot:
            drawn = lists.numbers(impacts, "IMPACTS", steps or _FOR_A_FIGURE)
            api.paths(drawn, **hole).plot(plot, overwrite)
