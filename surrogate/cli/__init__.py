"""The kerr-surrogate command. Angles are in degrees here."""

import atexit
import contextlib
import errno
import gc
import io
import logging
import os
import sys
import warnings

import click

from surrogate.cli import (
    fit,
    forecast,
    limits,
    observables,
    observe,
    orbits,
    paths,
    project,
    report,
    shadow,
    simulate,
    summary,
)
from surrogate.cli.console import Notices, say
from surrogate.version import __version__

# Imports and long tables make millions of objects, and no garbage. Python's default is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> None:
        """Run a command. Files report their own errors, which leaves those of standard output."""
        try:
            try:
                with warnings.catch_warnings(action="default", category=UserWarning):
                    warnings.showwarning = lambda message, *_: say(f"warning: {message}")
                    super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
                raise
            say(
                f"error: cannot write the output: {error.strerror}; free some space, "
                "and run it again"
            )
            with contextlib.suppress(OSError):  # or Python would try once more as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="kerr-surrogate")
def commands() -> None:
    """Spin and inclination of a Kerr black hole from visibilities, an image or a traced ring.

    The main job is 'fit'; 'example' writes files to try it on. Angles are in degrees, and
    lengths in M unless a unit is given.
    """


for _command in (
    fit.fit,
    observables.forward,
    observables.invert,
    simulate.simulate,
    observe.observe,
    shadow.shadow,
    orbits.orbits,
    paths.paths,
    limits.limits,
    report.report,
    summary.summary,
    project.example,
    forecast.forecast,
    project.reproduce,
    project.info,
):
    commands.add_command(_command)


def main() -> None:
    """Exit with 0 for a result of any status, 1 when a file gives none, 2 for wrong usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # terminals without µ or °
    # The imager's matrices are too small to share out, and on a busy machine the threads' waiting
    # makes it ten times slower. SciPy, whose BLAS it uses, is not loaded yet.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python spends a third of a second on garbage as it exits
    logger = logging.getLogger("surrogate")
    logger.addHandler(Notices())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    commands(prog_name="kerr-surrogate")
