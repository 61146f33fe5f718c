"""A JSON Lines or CSV result file that a later run can finish.

Every row carries `run`, a hash of the options, models and version, and `key`: a hash of the file's
path from the result file, then one of its state. A row is reused only if `run` and the state match.
"""

import contextlib
import hashlib
import itertools
import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from surrogate.batch.task import Job, Row
from surrogate.core.errors import InputError
from surrogate.core.files import atomic, is_stream, open_stream
from surrogate.core.tables.csv_text import csv_text
from surrogate.results.result_file import COLUMNS, entries, flattened

_HASH = 16  # characters
_SAMPLE = 2**16  # bytes from a file's middle, which tell apart files of one size and time
_JSON_ENDINGS = ("", ".jsonl", ".json", ".ndjson", ".jl")


def fingerprint(text: str) -> str:
    """A short hash. It starts with a letter, so that no spreadsheet takes it for a number."""
    return "f" + hashlib.sha256(os.fsencode(text)).hexdigest()[: _HASH - 1]


def state_of(path: Path) -> str:
    """A hash that changes when the file does."""
    try:
        status, sample = path.stat(), b""
        if path.is_file():
            with path.open("rb") as stream:
                stream.seek(max(status.st_size - _SAMPLE, 0) // 2)
                sample = hashlib.sha256(stream.read(_SAMPLE)).digest()
        return fingerprint(f"{path.name} {status.st_size} {status.st_mtime_ns} {sample.hex()}")
    except (OSError, ValueError):
        return fingerprint(path.name)


class _File(NamedTuple):
    name: str
    key: str


class ResultFile:
    """The result file of one run. With `by_frame`, each frame of a file has a row."""

    def __init__(self, path: Path, run: str, by_frame: bool, overwrite: bool) -> None:
        self.path, self.run, self.by_frame = path, run, by_frame
        self.overwrite = overwrite
        self.is_csv, self.columns = path.suffix.lower() == ".csv", list(COLUMNS)
        if not self.is_csv and path.suffix.lower() not in _JSON_ENDINGS:
            logging.getLogger("surrogate").warning(
                "warning: %s will hold JSON Lines, despite its ending; end it in .csv for a table",
                path,
            )

    @property
    def _is_kept(self) -> bool:
        """Whether there is a file whose rows count."""
        return self.path.exists() and not is_stream(self.path)

    def _key(self, name: str) -> str:
        place = Path(name).parent.resolve() / Path(name).name  # a link keeps its own name
        with contextlib.suppress(ValueError):  # on another drive
            place = Path(os.path.relpath(place, self.path.parent.resolve()))
        return fingerprint(place.as_posix()) + state_of(Path(name))

    def _line(self, row: Row) -> str:
        if not self.is_csv:
            return json.dumps(row) + "\n"
        flat = flattened(row)
        return csv_text([[flat.get(column) for column in self.columns]])

    def rows(self) -> Iterator[Row]:
        """Those in the file now."""
        for row, is_csv in entries(self.path) if self._is_kept else ():
            if row is not None and (is_csv != self.is_csv or not isinstance(row.get("key"), str)):
                raise InputError(
                    f"{self.path} is not a result file that can be resumed, since "
                    "it was converted, "
                    "or its run and key are gone; choose another --out"
                )
            if row is not None:
                yield row

    def _set_aside(self) -> None:
        names = (self.path.with_stem(f"{self.path.stem}.old{k}") for k in itertools.count(1))
        kept = self.path.rename(next(name for name in names if not name.exists()))
        logging.getLogger("surrogate").info(
            "The options, models or version changed; the old results are in %s.", kept
        )

    def _keep_valid_rows(self, jobs: list[Job]) -> list[Job]:
        """Drop rows of failed or changed files, and return the jobs still to do."""
        try:
            if sum(row.get("run") != self.run for row in self.rows()):
                self._set_aside()
        except InputError as error:
            if not self.overwrite:
                raise InputError(f"{error}, or give --overwrite") from None
            with atomic(self.path) as scratch:
                scratch.write_bytes(b"")
        places = set()
        for row in self.rows():
            places.add(row["key"][:_HASH])
            self.columns += [name for name in row if name not in self.columns]  # users' own
        files = [_File(n, self._key(n)) for n in {job.name: 0 for job in jobs if places}]
        by_place = {file.key[:_HASH]: file for file in files}
        moved = {f.key[_HASH:]: f for f in files if f.key[:_HASH] not in places}
        done = set()
        with atomic(self.path) as scratch, scratch.open("w", encoding="utf-8") as out:
            out.write(csv_text([self.columns]) if self.is_csv else "")
            for row in self.rows():
                file, state = by_place.get(row["key"][:_HASH]), row["key"][_HASH:]
                if not file and state in moved:
                    gone = not os.path.exists(row["file"])  # noqa: PTH110 (it never raises)
                    file = moved[state] if gone or row["file"] == moved[state].name else None
                job = file and Job(file.name, row.get("frame") if self.by_frame else None)
                if not file:
                    out.write(self._line(row))
                elif file.key[_HASH:] == state and row["status"] != "error" and job not in done:
                    renamed = {"file": file.name, "key": file.key} if file.key != row["key"] else {}
                    out.write(self._line(row | renamed))
                    done.add(job)
        return [job for job in jobs if job not in done]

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
    def resumed(self, jobs: list[Job]) -> Iterator[tuple[list[Job], Callable[[Row], None]]]:
        """The jobs still to do, and a function that appends a row."""
        with contextlib.ExitStack() as stack:
            with self._reporting():
                remaining, header = jobs, csv_text([self.columns]) * self.is_csv
                if not is_stream(self.path):
                    stack.enter_context(self._locked())
                    remaining, header = self._keep_valid_rows(jobs), ""
                out = stack.enter_context(open_stream(self.path))
                out.write(header.encode())

            def append(row: Row) -> None:
                with self._reporting():
                    line = self._line(row | {"run": self.run, "key": self._key(row["file"])})
                    out.write(line.encode())
                    out.flush()

            yield remaining, append

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot write {self.path}: {error.strerror}; the rows so far are kept, and the "
                "same command resumes"
            ) from None
