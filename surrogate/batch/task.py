"""The unit of work: one file, or one frame of it, to one row."""

import functools
import hashlib
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from surrogate import version
from surrogate.core.errors import InputError
from surrogate.core.tables.text import STDIN
from surrogate.results.fit import Fit
from surrogate.results.options import Options
from surrogate.segments.maps import identity
from surrogate.segments.model import Surrogate, maps_of, models_for_fit

Row = dict[str, Any]
NIGHT = "night"


class Job(NamedTuple):
    name: str
    frame: int | None = None
    """Set only if every frame is to be fitted."""


def identity_text(models: Surrogate) -> str:
    """As text, for comparing."""
    return json.dumps(identity(maps_of(models)))


@functools.lru_cache(maxsize=4)
def _models(folder: Path | None, spacetime: str, _identity: str) -> Surrogate:
    return models_for_fit(folder, spacetime)[0]


@functools.cache
def _code() -> str:
    sources = sorted(Path(version.__file__).parent.rglob("*.py"), key=Path.as_posix)
    text = b"".join(path.read_bytes().replace(b"\r", b"") for path in sources)
    return hashlib.sha256(text).hexdigest()[:8]


def release() -> str:
    """The version, with a hash of the source, since two checkouts can share a version."""
    return f"{version.__version__} (source {_code()})"


def error_row(job: Job, message: str) -> Row:
    """The row of a job that gave no result."""
    row = {"schema": version.SCHEMA, "file": job.name, "frame": job.frame, "status": "error"}
    return row | {"error": message, "warnings": []}


@dataclass(frozen=True)
class Task:
    """How to fit each file. It is sent to workers, whose working folder may differ."""

    options: Options
    folder: Path
    models: Path | None
    models_identity: str
    piped: bytes | None = None
    """Standard input, if it must be read more than once."""
    together: tuple[str, ...] = ()
    """The files that the one job combines."""

    def source(self, name: str) -> Any:
        if name == STDIN:
            return name if self.piped is None else io.BytesIO(self.piped)
        return name if self.folder == Path.cwd() else self.folder / name

    def surrogate(self) -> Surrogate:
        return _models(self.models, str(self.options.spacetime), self.models_identity)

    def jobs(self, names: Iterable[str]) -> Iterator[Job]:
        """One for each file, or for each frame if all were asked for."""
        from surrogate.inputs.reading import frame_count

        for name in names:
            if self.options.frames == "all":
                count = frame_count(self.source(name), self.options)
                yield from (Job(name, frame) for frame in range(count))
            else:
                yield Job(name)

    def fit(self, job: Job) -> Fit:
        from surrogate.fitting.sources import fit_source

        source = [self.source(name) for name in self.together] or self.source(job.name)
        result = fit_source(source, self.options, self.surrogate(), job.frame or 0)
        result.provenance["file"] = job.name
        return result

    def _row(self, job: Job) -> Row:
        """For a campaign, the row also holds what the pooling needs, under NIGHT."""
        if not self.options.epochs:
            row = self.fit(job).to_dict()
            return row if job.frame is None else row | {"frame": job.frame}
        from surrogate.campaigns.nights import fit_night

        night = fit_night(self.source(job.name), self.options, self.surrogate(), job.frame or 0)
        return {NIGHT: replace(night, file=job.name), "file": job.name, "frame": job.frame}

    def __call__(self, job: Job) -> Row:
        """The job's row. Nothing about one file can stop a run."""
        try:
            return self._row(job)
        except InputError as error:
            return error_row(job, str(error).replace(str(self.folder / job.name), job.name))
        except Exception as error:
            return error_row(job, f"the fit failed unexpectedly ({error!r}); please report this")

    def on_worker(self, job: Job, wanted: str) -> Row:
        """The same on another machine, which must have the `wanted` release and the same models.

        The error is a built-in one, which a scheduler without this package can pass on.
        """
        if release() != wanted:
            raise RuntimeError(f"a worker has kerr-surrogate version {release()}, not {wanted}")
        try:
            found = identity_text(self.surrogate())
        except InputError as error:
            raise RuntimeError(f"a worker cannot load the models: {error}") from None
        if found != self.models_identity:
            raise RuntimeError("a worker has other models than this machine")
        return self(job)
