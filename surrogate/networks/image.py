"""Running image.onnx."""

from typing import Any, NamedTuple

import numpy as np

from surrogate.networks.runtime import open_session
from surrogate.support.errors import InputError
from surrogate.support.types import Array

INPUT = "polar"


class Reading(NamedTuple):
    """The outputs for N grids, in each grid's own units."""

    posterior: Array
    """(N, 50, 30) probabilities of bins of spin and folded inclination, if the unit is 1 M."""
    in_domain: Array
    """(N,) whether the image looks like the flows of training."""
    centre: Array
    """(N, 2) x and y of the critical curve's centre."""
    size: Array
    """(N,) ln(its radius / 5)."""
    blur: Array
    """(N,) the Gaussian sigma of the image's resolution."""
    kind: Array
    """(N, 9) probabilities of the members of `Kind`."""
    novelty: Array
    """(N,) distance from the flows of training; 1 is the limit."""
    mixture: Array
    """(N, components, 13) with the columns of `Mixture`."""


class ImageNetwork:
    """The image network of a model folder. It opens on first use, and can be pickled."""

    def __init__(self, model: bytes, name: str) -> None:
        self._model, self._name = model, name
        self._session: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_session": None}

    def open(self) -> Any:
        """The session, after checking the file's input and outputs."""
        if self._session is None:
            session = open_session(self._model, self._name)
            names = [port.name for port in (*session.get_inputs(), *session.get_outputs())]
            if not {INPUT, *Reading._fields} <= set(names):
                raise InputError(f"{self._name} is not an image network; restore the file")
            self._session = session
        return self._session

    def __call__(self, polar: Array) -> Reading:
        """The reading of (N, 128, 64) samples."""
        return Reading(*self.open().run(Reading._fields, {INPUT: np.asarray(polar, np.float32)}))
