"""Writing files so that a crash never leaves half of one."""

import os
import shutil
import stat
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from surrogate.core.errors import InputError

PathLike = str | os.PathLike[str]


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}; choose another place")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`; what is made there takes its place on success.

    A file keeps the mode of the one that it replaces.
    """
    target = Path(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        mode = stat.S_IMODE(target.stat().st_mode) if target.is_file() else None
        if mode is not None:  # a private file is never readable, even while it is written
            scratch.touch(mode | stat.S_IWUSR)
        yield scratch
        if mode is not None:
            scratch.chmod(mode)
        scratch.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        if os.path.isdir(scratch):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            shutil.rmtree(scratch)
        elif os.path.lexists(scratch):
            scratch.unlink()


def _descriptor(path: PathLike) -> int | None:
    """1 or 2, if the path is this process's standard output or error."""
    for number in (1, 2):
        with suppress(OSError, ValueError):
            if os.path.samestat(Path(path).stat(), os.fstat(number)):
                return number
    return None


def is_stream(path: PathLike) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which can only be written to."""
    if not os.path.exists(path) or os.path.isdir(path):  # noqa: PTH110, PTH112 (they never raise)
        return False
    is_open = os.path.abspath(path).startswith(("/dev/fd/", "/proc/"))  # noqa: PTH100
    return is_open or not Path(path).is_file() or _descriptor(path) is not None


def open_stream(path: PathLike) -> BinaryIO:
    """For adding to what a stream has had."""
    sys.stdout.flush()
    number = _descriptor(path)
    return Path(path).open("ab") if number is None else os.fdopen(os.dup(number), "wb")


@contextmanager
def streamed(path: PathLike) -> Iterator[Path]:
    """As `atomic`, but what is made is sent into a stream."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield (scratch := Path(folder) / f"scratch{Path(path).suffix}")
            with scratch.open("rb") as made, open_stream(path) as stream:
                shutil.copyfileobj(made, stream)
    except OSError as error:
        raise _cannot_write(path, error) from error


def require_new_folder(path: Path) -> None:
    """Refuse, before any work is done, a folder that holds something."""
    if os.path.lexists(path) and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path} exists and is not an empty folder; choose another, or remove it")


@contextmanager
def new_folder(path: PathLike) -> Iterator[Path]:
    """Yield a scratch folder, whose contents are those of `path` on success.

    An empty folder is filled and not replaced, since a shell or a link may be standing in it.
    """
    target = Path(path)
    require_new_folder(target)
    if not target.is_dir():
        with atomic(target) as scratch:
            scratch.mkdir()
            yield scratch
        return
    try:
        with tempfile.TemporaryDirectory(prefix=".", dir=target) as inside:
            yield Path(inside)
            for entry in sorted(Path(inside).iterdir()):
                entry.rename(target / entry.name)
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
