"""kerr-surrogate report"""

from pathlib import Path
from typing import Any

import click

from surrogate.cli import lists
from surrogate.cli.console import exit_on_error, observer_option
from surrogate.cli.tables import mass_option
from surrogate.core.errors import InputError, printable
from surrogate.core.files import require_new_folder
from surrogate.core.progress import progress
from surrogate.shadows.report import report as api

_IN_A_RANGE = 3


def _values(text: str | None, option: str) -> Any:
    return None if text is None else lists.numbers(text, option, _IN_A_RANGE)


def _theta_g(text: str | None) -> Any:
    """As it is, or by source."""
    if text is None or "=" not in text:
        return text
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(value for _, _, value in pairs):
        raise InputError(f"--theta-g is {text!r}; give one number, or m87=3.6,sgra=5.1")
    return {source.strip(): value for source, _, value in pairs}


@click.command(short_help="A metric's figures and tables, as a paper has them.")
@click.argument("out", type=click.Path(path_type=Path))
@click.option(
    "--spacetime",
    required=True,
    metavar="TEXT",
    help="A family's name, or a formula in which up to two constants have a range.",
)
@click.option("--q", "qs", metavar="X[,X...]", help="Values to show; else three over the range.")
@click.option("--second", metavar="X[,X...]", help="The same for the second constant.")
@click.option(
    "--theta-g", metavar="X", help="For lensing, in µas: your own source's, or m87=X,sgra=X."
)
@observer_option
@mass_option
def report(
    out: Path, spacetime: str, qs: str | None, second: str | None, theta_g: str | None, **seen: Any
) -> None:
    """Write the new folder OUT, with figures as PDF, tables as CSV and LaTeX, and index.html.

    \b
    kerr-surrogate report bardeen/ --spacetime "m = (r^2/(r^2 + q^2))^1.5; q = 0..0.76"
    """
    with exit_on_error(2):
        require_new_folder(out)
        seconds, scale = _values(second, "--second"), _theta_g(theta_g)
        made = api.report(spacetime, _values(qs, "--q"), second=seconds, theta_g=scale, **seen)
    from surrogate.shadows.report.pieces import PIECES

    with exit_on_error(1), progress(len(PIECES), "starting") as advance:
        made.save(out, advance)
    print(printable(out / "index.html"))
