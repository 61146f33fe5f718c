"""A campaign's finished nights, kept beside its result file until they are pooled.

Each is one .npz file of plain arrays and JSON. One that cannot be read is fitted again.
"""

import dataclasses
import json
import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.batch.results import fingerprint, state_of
from surrogate.batch.task import Job
from surrogate.campaigns.nights import Night
from surrogate.core.files import atomic
from surrogate.core.image import Beam, Image
from surrogate.core.intervals import Estimate
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import Mixture
from surrogate.results.polarisation import Leakage, Polarisation
from surrogate.results.ring import Ring
from surrogate.results.scene import SkyFrame
from surrogate.results.target import Target

_FORMAT = 3
_KINDS = (
    Night,
    Target,
    Pooled,
    Mixture,
    Image,
    Beam,
    Estimate,
    Ring,
    Polarisation,
    Leakage,
    SkyFrame,
)
_BUILDERS: dict[str, Any] = {kind.__name__: kind for kind in (*_KINDS, complex)}
_BUILDERS |= {"tuple": lambda *parts: parts, "dict": lambda *pairs: dict(pairs)}


def _packed(value: Any, arrays: list[np.ndarray]) -> Any:
    """Plain values as they are, and any other as {its kind: its parts}. Arrays are set aside."""
    parts: Any = value
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": [len(arrays) - 1]}
    if dataclasses.is_dataclass(value):
        parts = vars(value).values()
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, complex):
        parts = value.real, value.imag
    elif not isinstance(value, tuple | list):
        return value
    packed = [_packed(part, arrays) for part in parts]
    return packed if isinstance(value, list) else {type(value).__name__: packed}


class NightStore:
    """`run` is a text of the options, the models and the version."""

    def __init__(self, out: Path, run: str) -> None:
        self._folder, self._run = out.with_name(f".{out.name}.nights"), run

    def _path(self, job: Job) -> Path:
        name = f"{_FORMAT} {self._run} {job.name} {job.frame} {state_of(Path(job.name))}"
        return self._folder / f"{fingerprint(name)}.npz"

    def keep(self, job: Job, night: Night) -> None:
        arrays: list[np.ndarray] = []
        plain = json.dumps(_packed(night, arrays))
        with atomic(self._path(job)) as scratch:
            np.savez(scratch, *arrays, plain=plain)

    def kept(self, job: Job) -> Night | None:
        try:
            with np.load(self._path(job), allow_pickle=False) as stored:
                builders = _BUILDERS | {"array": lambda number: stored[f"arr_{number}"]}

                def built(packed: dict) -> Any:
                    ((kind, parts),) = packed.items()
                    return builders[kind](*parts)

                return json.loads(str(stored["plain"]), object_hook=built)
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return None

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
