"""The one rule for every file that is written for a user.

No output replaces an input of its run, visibilities that we did not write, or a FITS file of
another kind.
"""

import contextlib
import contextvars
import os
import re
from collections.abc import Iterator
from enum import Enum
from pathlib import Path

from surrogate.io.readers.visibilities.glance import FITS_START, holds_visibilities, start_of
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike, atomic

# The whole history of each kind of UVFITS that we write.
SIMULATED = "Simulated by kerr-surrogate observe."
CALIBRATED = "Scan averages, self-calibrated by kerr-surrogate fit."
_CARD = 80  # bytes
_inputs: contextvars.ContextVar[tuple[PathLike, ...]] = contextvars.ContextVar("inputs", default=())


class Kind(Enum):
    """What a file holds."""

    IMAGE = "a FITS image"
    VISIBILITIES = "visibilities"
    TABLE = "a FITS table"
    OTHER = "something else"


@contextlib.contextmanager
def reading(*paths: PathLike | None) -> Iterator[None]:
    """Within this, these files are inputs of the run."""
    token = _inputs.set((*_inputs.get(), *filter(None, paths)))
    try:
        yield
    finally:
        _inputs.reset(token)


def _cards(start: bytes) -> Iterator[str]:
    """Those of a FITS file's first header."""
    for place in range(0, len(start), _CARD):
        if (card := start[place : place + _CARD].decode("ascii", "replace").strip()) == "END":
            return
        yield card


def _is_ours(start: bytes) -> bool:
    """A program that has edited the file since leaves a history of its own."""
    history = [card[8:] for card in _cards(start) if card.startswith("HISTORY")]
    return start.startswith(FITS_START) and history in ([SIMULATED], [CALIBRATED])


def _kind(path: Path, start: bytes) -> Kind:
    if holds_visibilities(path):
        return Kind.VISIBILITIES
    if not start.startswith(FITS_START):
        return Kind.OTHER
    has_axes = any(re.match(r"NAXIS += +[2-9]", card) for card in _cards(start))
    return Kind.IMAGE if has_axes or b"XTENSION= 'IMAGE" in start else Kind.TABLE


def _is_same(one: PathLike, other: PathLike) -> bool:
    try:
        return os.path.samefile(one, other)  # noqa: PTH121
    except (OSError, ValueError):
        return False


def require_no_input(path: PathLike) -> None:
    if os.path.exists(path) and any(_is_same(path, each) for each in _inputs.get()):  # noqa: PTH110
        raise InputError(f"the output {path} has the same name as an input; rename it")


def check_output(path: PathLike, kind: Kind = Kind.OTHER) -> None:
    """Refuse to replace what the rule protects."""
    require_no_input(path)
    start = start_of(Path(path))
    found = _kind(Path(path), start)
    if found == Kind.VISIBILITIES and not _is_ours(start):
        holds = "visibilities that this program did not write"
    elif found not in (kind, Kind.OTHER):
        holds = f"{found.value}, which this output is not"
    else:
        return
    raise InputError(
        f"{path} holds {holds}, so it was not replaced; choose another name, or move that file away"
    )


@contextlib.contextmanager
def writing(path: PathLike, kind: Kind = Kind.OTHER) -> Iterator[Path]:
    """Yield a scratch path, whose file takes the place of `path` on success."""
    check_output(path, kind)
    with atomic(path) as scratch:
        yield scratch


def write_output(path: PathLike, text: str) -> None:
    """As UTF-8."""
    with writing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
