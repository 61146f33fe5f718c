"""The kerr-surrogate command. Angles are in degrees here."""

import io
import logging
import sys

import click

from surrogate.apps.commands import fit, observables, planning, project
from surrogate.apps.commands.console import Notices
from surrogate.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="kerr-surrogate")
def commands() -> None:
    """Spin and inclination of a Kerr black hole from a piece of its photon ring.

    The main job is 'fit'. Angles are in degrees, and lengths in M unless a unit is given.
    """


for _command in (
    fit.fit,
    observables.forward,
    observables.invert,
    planning.simulate,
    planning.forecast,
    project.reproduce,
    project.info,
):
    commands.add_command(_command)


def main() -> None:
    """Exit with 0 for a result of any status, 1 when a file gives none, 2 for wrong usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # terminals without µ or °
    logger = logging.getLogger("surrogate")
    logger.addHandler(Notices())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    commands(prog_name="kerr-surrogate")
