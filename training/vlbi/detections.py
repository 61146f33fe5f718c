"""Where an earlier network finds each image's ring, before any network has learned from it.

A grid that is placed there knows nothing of the truth, just as in use. From such grids the next
network learns how often the ring that was found is not the critical curve.
"""

import math
from pathlib import Path

import numpy as np
import onnx

from surrogate.core.files import atomic
from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.images.network.polar import RING_RADIUS
from surrogate.images.network.session import CONDITIONS, INPUT, ImageNetwork
from surrogate.vlbi.imager.reading import place_ring
from training.vlbi.reconstructions import reconstruction_image

FOUND = np.dtype([("found_centre", np.complex64), ("found_radius", np.float32)])  # 0 if unsought
_FAINT = 0.05  # of the peak
_START = (0.1, 0.15)  # mean and SD of ln(the first grid's ring / the light's radius)


def finder_in(model: bytes | None) -> ImageNetwork | None:
    """The network of an ONNX file, if it is one that reads the imager's images."""
    if model is None or len(onnx.load_from_string(model).graph.input) < 2:
        return None
    return ImageNetwork(model, "the network to start from", (INPUT, CONDITIONS))


def _light_radius(image: Image) -> float:
    weights = np.sqrt(image.data * (image.data > _FAINT * image.data.max()))
    places = image.positions()
    middle = np.average(places, weights=weights)
    return math.sqrt(np.average(abs(places - middle) ** 2, weights=weights))


def _found(finder: ImageNetwork, row: np.void, rng: np.random.Generator) -> tuple[complex, float]:
    """The search starts from the light's own size, since the field was drawn about the truth."""
    image = reconstruction_image(row)
    unit = max(_light_radius(image) / RING_RADIUS, 0.4) * math.exp(rng.normal(*_START))
    place = place_ring(finder, image, row["quality"], unit)
    return place.centre, RING_RADIUS * place.unit


def _found_file(shard: Path) -> Path:
    return shard.with_name(f"found-{shard.name}")


def write_found(finder: ImageNetwork, shard: Path) -> None:
    """Store a FOUND for each image of a shard, unless an earlier run has."""
    if not _found_file(shard).exists():
        rng = np.random.default_rng(0)
        found = np.array([_found(finder, row, rng) for row in np.load(shard)], FOUND)
        with atomic(_found_file(shard)) as scratch, scratch.open("wb") as stream:
            np.save(stream, found)


def load_with_detections(shard: Path) -> Array:
    """Its images, with the fields of FOUND too."""
    reconstructions, path = np.load(shard), _found_file(shard)
    joined = np.zeros(len(reconstructions), reconstructions.dtype.descr + FOUND.descr)
    joined[list(reconstructions.dtype.names)] = reconstructions
    if path.exists():
        joined[list(FOUND.names or ())] = np.load(path)
    return joined
