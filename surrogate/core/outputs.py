"""The one rule for every file that is written for a user.

An output may replace a figure, or a file that bears our mark. Anything else needs `overwrite`, and
an input of the run is never replaced.
"""

import contextlib
import contextvars
import gzip
import os
import re
from collections.abc import Iterator
from pathlib import Path

from surrogate.core.errors import InputError
from surrogate.core.files import PathLike, atomic, is_stream, streamed

FIGURES = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
# The whole history of each kind of UVFITS that we write.
SIMULATED = "Simulated by kerr-surrogate observe."
CALIBRATED = "Scan averages, self-calibrated by kerr-surrogate fit."
PICTURED = "From kerr-surrogate's imager"  # how the first comment of a saved picture starts
DESCATTERED = "DESCATTR"  # the card that says that Sgr A*'s scattering was divided out
NOMINAL = "NOMFREQ"  # the card with a FREQ that stands only because other programs need one
LAST_LINE = "# Made by kerr-surrogate.\n"  # the mark of a file whose start has no room for one
_MARKS = re.compile(
    # A program that edits visibilities leaves a history of its own, and they are then the user's.
    rf"SIMPLE(?:(?!HISTORY).)*HISTORY (?:{SIMULATED}|{CALIBRATED})(?:(?!HISTORY).)*?END {{77}}"
    rf"|SIMPLE.*?(?:HISTORY kerr-surrogate simulate|COMMENT {PICTURED})"
    r'|# kerr-surrogate ridge|\{"schema": \d|spin,inclination_deg,r_nl,[^\n]*z1,[^\n]*status',
    re.DOTALL,
)
_START = 20_000  # bytes
_inputs: contextvars.ContextVar[tuple[PathLike, ...]] = contextvars.ContextVar("inputs", default=())
_is_allowed = contextvars.ContextVar("is_allowed", default=False)


@contextlib.contextmanager
def _setting(variable: contextvars.ContextVar, value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def reading(*paths: PathLike | None) -> contextlib.AbstractContextManager:
    """Within this, these files are inputs of the run."""
    return _setting(_inputs, (*_inputs.get(), *filter(None, paths)))


def overwriting(overwrite: bool) -> contextlib.AbstractContextManager:
    """Within this, if it is set, an output may replace any file but an input."""
    return _setting(_is_allowed, overwrite or _is_allowed.get())


def may_overwrite() -> bool:
    return _is_allowed.get()


def _is_ours(path: Path) -> bool:
    """An empty file counts too, since nothing is lost with it."""
    with contextlib.suppress(OSError, EOFError), path.open("rb") as stream:
        start = (gzip.GzipFile(fileobj=stream) if path.suffix == ".gz" else stream).read(_START)
        stream.seek(max(path.stat().st_size - len(LAST_LINE) - 1, 0))
        is_signed = stream.read().rstrip().endswith(LAST_LINE.rstrip().encode())
        return not start or is_signed or bool(_MARKS.match(start.decode("latin-1")))
    return False


def _is_same(one: PathLike, other: PathLike) -> bool:
    try:
        return os.path.samefile(one, other)  # noqa: PTH121
    except (OSError, ValueError):
        return False


def require_no_input(path: PathLike) -> None:
    if os.path.isfile(path) and any(_is_same(path, each) for each in _inputs.get()):  # noqa: PTH113
        raise InputError(f"the output {path} has the same name as an input; rename it")


def check_output(path: PathLike) -> None:
    """Refuse to replace what the rule protects."""
    require_no_input(path)
    is_free = not os.path.isfile(path) or is_stream(path) or may_overwrite()  # noqa: PTH113
    if not (is_free or Path(path).suffix[1:].lower() in FIGURES or _is_ours(Path(path))):
        raise InputError(
            f"{path} exists, and this program did not write it, so it was not replaced; choose "
            "another name, or give --overwrite (overwrite=True)"
        )


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path. On success its file replaces `path`, or is sent into it."""
    check_output(path)
    with streamed(path) if is_stream(path) else atomic(path) as scratch:
        yield scratch


def write_output(path: PathLike, text: str) -> None:
    """As UTF-8."""
    with writing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
