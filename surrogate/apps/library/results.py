"""A JSON Lines or CSV result file that a later run can finish.

Every row carries `run`, a hash of the options, models and version, and `key`, a hash of the
file's path followed by one of its size and time. A row is reused only if both still match.
"""

import contextlib
import csv
import hashlib
import itertools
import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from surrogate.apps.library.task import Row
from surrogate.io.report.tables import csv_text
from surrogate.support.errors import InputError
from surrogate.support.files import atomic
from surrogate.version import SCHEMA

_ESTIMATES = ("spin", "inclination_deg", "position_angle_deg")
_COLUMNS = (
    "schema",
    "file",
    "status",
    *(name + part for name in _ESTIMATES for part in ("", "_low", "_high")),
    "noise",
    "points_used",
    "warnings",
    "error",
    "run",
    "key",
)
_HEADER = csv_text([_COLUMNS])
_JSON_START = '{"schema": '


def fingerprint(text: str) -> str:
    """A short hash."""
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]


def _key(name: str) -> str:
    try:
        status = Path(name).stat()
        state = f"{status.st_size} {status.st_mtime_ns}"
    except OSError:
        state = ""
    return fingerprint(os.path.abspath(name)) + fingerprint(state)  # noqa: PTH100


def _csv_line(row: Row) -> str:
    flat = row | {"warnings": "; ".join(row["warnings"])}
    for name in _ESTIMATES:
        estimate = row.get(name) or {}
        flat |= {name: estimate.get("value"), f"{name}_low": estimate.get("low")}
        flat[f"{name}_high"] = estimate.get("high")
    return csv_text([[flat.get(column) for column in _COLUMNS]])


class ResultFile:
    """The result file of one run."""

    def __init__(self, path: Path, run: str) -> None:
        self.path, self.run, self.is_csv = path, run, path.suffix.lower() == ".csv"

    def _old_rows(self) -> Iterator[tuple[str, Row]]:
        """Each whole line and its row. A last line cut short by a kill is dropped."""
        if not self.path.exists():
            return
        with self.path.open(encoding="utf-8-sig", errors="surrogateescape") as lines:
            for number, line in enumerate(lines, 1):
                expected = _HEADER if self.is_csv else _JSON_START
                cut = not line.endswith("\n") and (
                    number > 1 or expected.startswith(line[: len(expected)])
                )
                if cut or not line.strip() or (self.is_csv and line == _HEADER):
                    continue
                try:
                    if self.is_csv:
                        row = dict(zip(_COLUMNS, next(csv.reader([line])), strict=True))
                    else:
                        row = json.loads(line)
                    known = int(row["schema"]) == SCHEMA and {"run", "key", "status"} <= row.keys()
                except (ValueError, KeyError, TypeError, csv.Error):
                    known = False
                if not known:
                    raise InputError(
                        f"{self.path} exists, and its line {number} is not a result of this "
                        "release; choose another --out, or remove the file or the line"
                    )
                yield line, row

    def _set_aside(self) -> None:
        names = (self.path.with_stem(f"{self.path.stem}.old{k}") for k in itertools.count(1))
        kept = self.path.rename(next(name for name in names if not name.exists()))
        logging.getLogger("surrogate").info("The options changed; the old results are in %s.", kept)

    def _keep_valid_rows(self, names: list[str]) -> list[str]:
        """Drop rows of failed or changed files, and return the names still to fit."""
        if sum(row["run"] != self.run for _, row in self._old_rows()):
            self._set_aside()
        wanted = {key[:16]: key for key in map(_key, names)} if self.path.exists() else {}
        done = set()
        with atomic(self.path) as scratch, scratch.open("w", encoding="utf-8") as out:
            out.write(_HEADER if self.is_csv else "")
            for line, row in self._old_rows():
                file = row["key"][:16]
                if file not in wanted or (row["key"] == wanted[file] and row["status"] != "error"):
                    out.write(line)
                    done.add(file)
        return [name for name in names if _key(name)[:16] not in done] if done else names

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        lock = self.path.with_name(f".{self.path.name}.lock")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with lock.open("w") as handle:
            if sys.platform != "win32":
                import fcntl

                try:
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise InputError(f"another run is writing {self.path}; wait for it") from None
                except OSError:  # some cluster file systems have no locks
                    pass
            try:
                yield
            finally:
                with contextlib.suppress(OSError):
                    lock.unlink()

    @contextlib.contextmanager
    def resumed(self, names: list[str]) -> Iterator[tuple[list[str], Callable[[Row], None]]]:
        """The names still to fit, and a function that appends a row."""
        try:
            with self._locked():
                remaining = self._keep_valid_rows(names)
                with self.path.open("a", encoding="utf-8") as out:

                    def append(row: Row) -> None:
                        row = row | {"run": self.run, "key": _key(row["file"])}
                        out.write(_csv_line(row) if self.is_csv else json.dumps(row) + "\n")
                        out.flush()

                    yield remaining, append
        except OSError as error:
            raise InputError(
                f"cannot write {self.path}: {error.strerror}; the rows so far are kept"
            ) from None
