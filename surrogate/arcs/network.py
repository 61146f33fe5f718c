"""Running arc.onnx."""

import functools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.onnx import open_session
from surrogate.core.types import Array
from surrogate.segments.maps import Maps
from surrogate.segments.model_folder import ARC_FILE, read_shipped
from surrogate.spacetimes.spacetime import KERR

INPUTS = ("points", "sigma", "scale_sd")
FEWEST_POINTS = 2  # the graph cannot run on fewer


class ArcNetwork:
    """The arc network of a model folder. It opens on first use, and pickles."""

    def __init__(self, model: bytes, name: str, warnings: Sequence[str] = ()) -> None:
        """`warnings` are those of its training, which every use repeats."""
        self._model, self._name, self.warnings = model, name, warnings
        self._session: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_session": None}

    def open(self) -> Any:
        """The session, after checking the file's inputs."""
        if self._session is None:
            session = open_session(self._model, self._name)
            if tuple(port.name for port in session.get_inputs()) != INPUTS:
                raise InputError(f"{self._name} is another kind of network; restore the file")
            self._session = session
        return self._session

    @property
    def spacetime(self) -> str:
        return self.open().get_modelmeta().custom_metadata_map["spacetime"]

    @property
    def ranges(self) -> list[list[float]]:
        """The ends of the priors of the spin, the inclination, and perhaps q."""
        return json.loads(self.open().get_modelmeta().custom_metadata_map["ranges"])

    def __call__(self, *inputs: Array) -> dict[str, Array]:
        """The outputs by name, for (N, n, 2) points, and each arc's noise and scale's SD."""
        arrays = (np.asarray(values, np.float32) for values in inputs)
        found = self.open().run(None, dict(zip(INPUTS, arrays, strict=True)))
        return {
            port.name: each for port, each in zip(self.open().get_outputs(), found, strict=True)
        }


@functools.lru_cache(maxsize=8)
def arc_network(maps: Maps) -> ArcNetwork | None:
    """The folder's own, or the shipped one; None for another spacetime that has none."""
    folder = maps.folder
    if not (folder and ARC_FILE in folder.networks):
        if maps.spacetime != KERR:
            return None
        folder = read_shipped()
    warnings = folder.manifest.get("arc", {}).get("warnings", ())
    return ArcNetwork(folder.networks[ARC_FILE], str(folder.path / ARC_FILE), warnings)
