"""The one rule for every file that is written for a user.

As in astropy, a file that exists is replaced only with `overwrite`. An input of the run never is.
"""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from surrogate.core.errors import InputError
from surrogate.core.files import PathLike, atomic, is_stream, streamed


def _is_same(one: PathLike, other: PathLike) -> bool:
    try:
        return os.path.samefile(one, other)  # noqa: PTH121
    except (OSError, ValueError):
        return False


def holds_data(path: PathLike) -> bool:
    """Whether anything would be lost by writing here."""
    is_file = os.path.isfile(path) and not is_stream(path)  # noqa: PTH113 (it never raises)
    return is_file and Path(path).stat().st_size > 0


def require_no_input(path: PathLike, inputs: Iterable[PathLike]) -> None:
    if holds_data(path) and any(_is_same(path, each) for each in inputs):
        raise InputError(f"the output {path} has the same name as an input; rename it")


def check_output(path: PathLike, overwrite: bool) -> None:
    """Refuse to replace a file, unless that was asked for."""
    if holds_data(path) and not overwrite:
        raise InputError(
            f"{path} exists, so it was not replaced; choose another name, or give --overwrite "
            "(overwrite=True)"
        )


@contextlib.contextmanager
def writing(path: PathLike, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch path. On success its file replaces `path`, or is sent into it."""
    check_output(path, overwrite)
    with streamed(path) if is_stream(path) else atomic(path) as scratch:
        yield scratch
        check_output(path, overwrite)  # a long run gives another program time to make it


def write_output(path: PathLike, text: str, overwrite: bool) -> None:
    """As UTF-8."""
    with writing(path, overwrite) as scratch:
        scratch.write_text(text, encoding="utf-8")
