"""kerr-surrogate report"""

from pathlib import Path

import click

from surrogate.cli import lists
from surrogate.cli.console import exit_on_error, observer_option
from surrogate.core.errors import printable
from surrogate.core.files import require_new_folder
from surrogate.core.progress import progress
from surrogate.shadows.report import report as api

_IN_A_RANGE = 3


@click.command(short_help="A metric's figures and tables, as a paper has them.")
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--spacetime", required=True, metavar="TEXT", help="A formula, or a family's name.")
@click.option("--q", "qs", metavar="X[,X...]", help="Values to show; else three over the range.")
@observer_option
def report(out: Path, spacetime: str, qs: str | None, observer: float | None) -> None:
    """Write the new folder OUT, with figures as PDF, tables as CSV and LaTeX, and index.html.

    \b
    kerr-surrogate report bardeen/ --spacetime "m = (r^2/(r^2 + q^2))^1.5; q = 0..0.76"
    """
    with exit_on_error(2):
        require_new_folder(out)
        values = None if qs is None else lists.numbers(qs, "--q", _IN_A_RANGE)
        made = api.report(spacetime, values, observer)
    with exit_on_error(1), progress(len(api.pieces()), "starting") as advance:
        made.save(out, advance)
    print(printable(out / "index.html"))
