"""Running image.onnx, visibilities.onnx and season.onnx, which have the same outputs."""

import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.onnx import OnnxNetwork
from surrogate.core.types import Array
from surrogate.segments.maps import Maps
from surrogate.segments.model_folder import IMAGE_FILE, SEASON_FILE, VISIBILITIES_FILE, read_shipped

INPUT = "polar"  # the ONNX input that takes the image on a polar grid
CONDITIONS = "conditions"  # the one that describes the visibilities behind that image
# Stored model folders may hold an image network with no `limits`; it was trained on these.
_FIRST_LIMITS = {"pixel": [0.1, 0.36], "elongation": [1.0, 1.39]}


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


class ImageNetwork(OnnxNetwork):
    """A network of a model folder that reads polar grids."""

    def __init__(
        self,
        model: bytes,
        name: str,
        inputs: Sequence[str] = (INPUT,),
        warnings: Sequence[str] = (),
        imager: dict[str, Any] | None = None,
    ) -> None:
        """`imager` has the settings that its training images were made with, if it records them."""
        super().__init__(model, name, warnings)
        self._inputs = inputs
        self.imager = imager

    def check(self, inputs: list[str], outputs: list[str], metadata: dict[str, str]) -> None:
        if {*inputs, *outputs} != {*self._inputs, *Reading._fields}:
            raise InputError(f"{self.name} is another kind of network; restore the file")

    @property
    def limits(self) -> dict[str, list[float]]:
        """The range in training of each property of the input, from the file's metadata."""
        recorded = self.metadata.get("limits")
        return json.loads(recorded) if recorded else _FIRST_LIMITS

    def __call__(self, *inputs: Array) -> Reading:
        """The reading of (N, 128, 64) samples, and for visibilities of their conditions too."""
        arrays = (np.asarray(values, np.float32) for values in inputs)
        feed = dict(zip(self._inputs, arrays, strict=True))
        return Reading(*self.run(Reading._fields, feed))


@functools.lru_cache(maxsize=16)
def _network(maps: Maps, file: str, inputs: tuple[str, ...]) -> ImageNetwork:
    """The folder's own network, or the shipped one, which does not depend on the basis."""
    folder = maps.folder if maps.folder and file in maps.folder.networks else read_shipped()
    section = folder.manifest.get(Path(file).stem, {})
    recorded = section.get("warnings", ()), section.get("imager")
    return ImageNetwork(folder.networks[file], str(folder.path / file), inputs, *recorded)


def image_network(maps: Maps) -> ImageNetwork:
    return _network(maps, IMAGE_FILE, (INPUT,))


def visibility_network(maps: Maps) -> ImageNetwork:
    return _network(maps, VISIBILITIES_FILE, (INPUT, CONDITIONS))


def season_network(maps: Maps) -> ImageNetwork:
    return _network(maps, SEASON_FILE, (INPUT, CONDITIONS))
