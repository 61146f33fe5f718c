"""kerr-surrogate limits"""

import json
from pathlib import Path
from typing import Any

import click

from surrogate.cli.console import (
    FILE,
    exit_on_error,
    horizonless_option,
    inclination_radians,
    json_option,
    observer_option,
    overwrite_option,
)
from surrogate.cli.tables import mass_option
from surrogate.core.figures import check_figure_path
from surrogate.shadows import limits as api
from surrogate.shadows.deviations import PUBLISHED


@click.command(short_help="The values of a metric's parameter that the EHT allows.")
@click.option(
    "--spacetime",
    required=True,
    metavar="FAMILY",
    help="A family's name, or a formula in which one or two constants have a range.",
)
@click.option(
    "--source", type=click.Choice(list(PUBLISHED), False), help="Take its published deviation."
)
@click.option("--deviation", metavar="X+-SD", help="Your own, from Schwarzschild's diameter.")
@click.option("--spin", type=float, help="Hold the spin; else any will do.")
@click.option("--inclination", type=float, help="Hold the inclination, in degrees.")
@click.option("--plot", type=FILE, help="Draw the allowed region over spin and q.")
@overwrite_option
@observer_option
@horizonless_option
@mass_option
@json_option
def limits(
    spacetime: str,
    source: str | None,
    deviation: str | None,
    spin: float | None,
    inclination: float | None,
    plot: Path | None,
    overwrite: bool,
    as_json: bool,
    **view: Any,
) -> None:
    """Print the values of q that a measured size of the shadow allows, at 1σ and 2σ.

    \b
    kerr-surrogate limits --spacetime "f = 1 - 2/r + q^2/r^2; q = 0..1" --source sgra
    """
    with exit_on_error(2):
        if plot:
            check_figure_path(plot, overwrite)
        tilt = None if inclination is None else inclination_radians(inclination)
        found = api.limits(
            spacetime, source, deviation=deviation, spin=spin, inclination=tilt, **view
        )
    print(json.dumps(found.to_dict()) if as_json else found)
    with exit_on_error(1):
        if plot:
            found.plot(plot, overwrite)
