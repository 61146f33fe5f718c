"""What the commands share: messages, exit statuses and option types."""

import contextlib
import logging
import math
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.outputs import require_no_input
from surrogate.core.progress import say
from surrogate.spacetimes.families import FAMILIES

# For commands whose arguments may be negative numbers.
NUMBERS = {"ignore_unknown_options": True}

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
models_option = click.option(
    "--models", type=click.Path(path_type=Path), metavar="DIR", help="Use retrained models."
)
spacetime_option = click.option(
    "--spacetime",
    metavar="NAME:q",
    help=f"One of {', '.join(FAMILIES)}, with its q; or a formula. The default is Kerr.",
)
observer_option = click.option(
    "--observer", type=float, metavar="R", help="For a = 0: a static observer at this radius."
)
horizonless_option = click.option(
    "--horizonless", is_flag=True, help="For a = 0: wormholes and naked singularities count too."
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Let outputs replace files that exist."
)
FILE = click.Path(path_type=Path, dir_okay=False)


class Notices(logging.Handler):
    """Shows the package's log messages."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def exit_on_error(status: int) -> Iterator[None]:
    """Turn an InputError into one line and an exit status: 1 for a file, 2 for usage."""
    try:
        yield
    except InputError as error:
        say(f"error: {error}")
        sys.exit(status)


def protect_inputs(inputs: Iterable[PathLike | None], outputs: Iterable[Path | None]) -> None:
    """An output that names one of them, or another output, is refused."""
    read = [path for path in inputs if path]
    named = [path for path in outputs if path]
    for path in named:
        require_no_input(path, read)
    if len({path.resolve() for path in named}) < len(named):
        raise InputError("an output has the same name as another output; rename it")


class Pair(click.ParamType):
    """Two numbers written A:B, optionally angles in degrees that become radians."""

    name = "A:B"

    def __init__(self, degrees: bool = False) -> None:
        self.factor = math.pi / 180 if degrees else 1.0

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, float]:
        try:
            first, second = (float(part) * self.factor for part in re.split("[:,]", value))
        except ValueError:
            first = second = math.nan
        if not math.isfinite(first + second):
            self.fail(f"{value!r} is not two numbers such as 30:150", param, ctx)
        return first, second


def inclination_radians(degrees: float) -> float:
    """A checked inclination from the command line."""
    if not 0 <= degrees <= 180:
        raise InputError(f"inclination i = {degrees:g}° is outside 0° to 180°")
    return math.radians(degrees)
