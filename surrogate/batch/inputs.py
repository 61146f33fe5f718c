"""The files of a run."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from surrogate.core.errors import InputError
from surrogate.core.tables.text import decode

_ENDINGS: tuple[str, ...] = ("fits", "fit", "fts", "h5", "hdf5", "npy", "txt", "csv", "tsv", "dat")
_ENDINGS += ("reg", "npz", "ecsv", "crtf", "hdf", "fz", "uvfits", "uvf", "uvp")
_STARTS = (b"SIMPLE  =", b"# SRC:")  # of eht-imaging's movie frames, whose names have no ending


def _is_known(path: Path) -> bool:
    if path.name.lower().removesuffix(".gz").rpartition(".")[2] in _ENDINGS:
        return True
    if re.fullmatch(r"\.[A-Za-z]+~?", path.suffix) or not os.path.isfile(path):  # noqa: PTH113
        return False
    with contextlib.suppress(OSError), path.open("rb") as stream:
        return stream.read(16).startswith(_STARTS)
    return False


def _in_folder(folder: str, skipped: Path | None) -> Iterator[str]:
    for root, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            path = Path(root, name)
            if not name.startswith(".") and _is_known(path) and not _is_result(path, skipped):
                yield str(path)


def _is_result(path: Path, out: Path | None) -> bool:
    """Whether `path` is the run's own result file, or an earlier one that was set aside."""
    if out is None or not path.name.startswith(out.stem):
        return False
    named = path.name == out.name or path.name.startswith(f"{out.stem}.old")
    return named and path.parent.resolve() == out.parent.resolve()


def read_list(path: Path) -> list[str]:
    """The names in a list, one a line. A relative name is sought here, then beside the list."""
    try:
        lines = decode(path.read_bytes()).split("\n")
    except OSError as error:
        raise InputError(f"cannot read the list {path}: {error.strerror}") from None
    names = [line.strip().strip('"') for line in lines if line.strip()[:1] not in ("", "#")]
    exists = os.path.exists  # unlike Path.exists, it never raises
    return [n if exists(n) or not exists(path.parent / n) else str(path.parent / n) for n in names]


def expand(names: Iterable[str], out: Path | None) -> list[str]:
    """Each file once, in order, with folders searched for files that have a known ending."""
    files: dict[str, str] = {}
    for name in names:
        for file in _in_folder(name, out) if os.path.isdir(name) else [name]:  # noqa: PTH112
            files.setdefault(os.path.abspath(file), file)  # noqa: PTH100 (keeps links apart)
    if not files:
        raise InputError(
            f"no file to fit was found; folders are searched for {', '.join(_ENDINGS)}"
        )
    return list(files.values())
