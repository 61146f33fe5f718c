"""kerr-surrogate shadow"""

import itertools
import json
import math
from pathlib import Path
from typing import Any

import click

from surrogate.api import geometry
from surrogate.apps.commands.console import (
    FILE,
    NUMBERS,
    exit_on_error,
    inclination_radians,
    json_option,
)
from surrogate.io.report.figures import check_figure_path, save_figure
from surrogate.io.report.shadow_figure import MOST_CURVES, Outline, shadow_figure
from surrogate.physics.spacetime import Spacetime, as_spacetime
from surrogate.support.errors import InputError
from surrogate.version import SCHEMA


def _numbers(text: str, name: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{name} is {text!r}; give a number, or several as 0.5,0.9") from None


def _spacetimes(texts: tuple[str, ...]) -> list[Spacetime]:
    """In a list, a bare number is another q of the family before it."""
    names: list[str] = []
    for part in ",".join(texts or ["kerr"]).split(","):
        bare = names and not part.strip()[:1].isalpha()
        names.append(f"{names[-1].partition(':')[0]}:{part}" if bare else part)
    return [as_spacetime(name) for name in names]


def _row(spacetime: Spacetime, spin: float, degrees: float, alone: bool) -> dict[str, Any]:
    found = geometry.shadow(spin if alone else [spin], inclination_radians(degrees), spacetime)
    values = {name: value.item() for name, value in vars(found).items()}
    row = {"spacetime": str(spacetime), "spin": spin, "inclination_deg": degrees}
    return row | {name: None if value != value else value for name, value in values.items()}


def _table(rows: list[dict[str, Any]]) -> str:
    def text(value: Any) -> str:
        return (
            "-"
            if value is None
            else value
            if isinstance(value, str)
            else f"{round(value, 10):z.6g}"
        )

    cells = [list(rows[0]), *([text(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


@click.command(context_settings=NUMBERS, short_help="A shadow's radius, distortion and area.")
@click.argument("spin")
@click.argument("inclination")
@click.option(
    "--spacetime", "names", multiple=True, metavar="NAME:q[,q...]", help="May be repeated."
)
@click.option("--plot", type=FILE, help="Draw the curves, with a panel for each inclination.")
@json_option
def shadow(
    spin: str, inclination: str, names: tuple[str, ...], plot: Path | None, as_json: bool
) -> None:
    """Print the size and shape of the shadow, in M. SPIN and INCLINATION may be lists.

    \b
    kerr-surrogate shadow 0.9 60
    kerr-surrogate shadow 0.3,0.7 17,90 --spacetime kerr-newman:0,0.4,0.7 --plot shadows.pdf
    """
    with exit_on_error(2):
        values = _spacetimes(names), _numbers(spin, "SPIN"), _numbers(inclination, "INCLINATION")
        holes = list(itertools.product(*values))
        if plot:
            check_figure_path(plot)
            if len(holes) > MOST_CURVES:
                raise InputError(f"--plot draws at most {MOST_CURVES} curves; give fewer values")
        rows = [_row(*hole, alone=len(holes) == 1) for hole in holes]
    print(
        "\n".join(json.dumps({"schema": SCHEMA} | row) for row in rows) if as_json else _table(rows)
    )
    with exit_on_error(1):
        if plot:
            outlines = [
                Outline(
                    str(kind), a, i, geometry.critical_curve(a, math.radians(i), spacetime=kind)
                )
                for (kind, a, i), row in zip(holes, rows, strict=True)
                if row["status"] == "ok"
            ]
            if not outlines:
                raise InputError("none of these has a horizon, so there is nothing to plot")
            save_figure(shadow_figure(outlines), plot)
