"""A campaign's finished nights, kept beside its result file until they are pooled.

Each is one .npz file of plain arrays and JSON. One that cannot be read is fitted again.
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np

from surrogate.apps.library.results import fingerprint, state_of
from surrogate.apps.library.task import Job
from surrogate.fitting.nights import Night
from surrogate.inference.image import Image
from surrogate.inference.whole_image.mixture import Pooled
from surrogate.io.report.scene import Frame
from surrogate.networks.polar import Mixture
from surrogate.support.files import atomic

_FORMAT = 1


class NightStore:
    """`run` is a text of the options, the models and the version."""

    def __init__(self, out: Path, run: str) -> None:
        self._folder, self._run = out.with_name(f".{out.name}.nights"), run

    def _path(self, job: Job) -> Path:
        name = f"{_FORMAT} {self._run} {job.name} {job.frame} {state_of(Path(job.name))}"
        return self._folder / f"{fingerprint(name)}.npz"

    def keep(self, job: Job, night: Night) -> None:
        plain: dict = {"record": night.record, "digest": night.digest, "notes": night.notes}
        arrays: dict = {}
        if night.pooled and night.image:
            plain |= {"frame": night.frame, "spread": night.pooled.spread}
            plain |= {"pixel": night.image.pixel, "corner": night.image.corner}
            arrays = {"mixture": night.pooled.mixture, "units": night.pooled.units}
            arrays["image"] = night.image.data
        with atomic(self._path(job)) as scratch:
            np.savez(scratch, plain=json.dumps(plain), **arrays)

    def kept(self, job: Job) -> Night | None:
        try:
            with np.load(self._path(job), allow_pickle=False) as stored:
                plain = json.loads(str(stored["plain"]))
                night = Night(plain["record"], plain["digest"], notes=tuple(plain["notes"]))
                if "mixture" not in stored:
                    return night
                return night._replace(
                    pooled=Pooled(Mixture(*stored["mixture"]), stored["units"], plain["spread"]),
                    image=Image(stored["image"], tuple(plain["pixel"]), tuple(plain["corner"])),
                    frame=Frame(*plain["frame"]),
                )
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
