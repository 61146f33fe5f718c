"""Asking visibilities.onnx about the imager's picture."""

import numpy as np

from surrogate.inference.image import Image
from surrogate.inference.imager.quality import conditions, size_spread
from surrogate.inference.whole_image.locate import Sighting, sight_near_middle
from surrogate.networks.image import ImageNetwork, Reading
from surrogate.support.types import Array

FEWEST_CLOSURES = 30  # numbers measured beyond the gains, of the sparsest tracks in training
WORST_MISFIT = 10.0  # χ² for each of those; worse pictures are not learned from, and are refused


def sight_picture(network: ImageNetwork, picture: Image, quality: np.void) -> Sighting:
    """Find the picture's ring, and ask the network about it."""

    def read(polar: Array, turns: Array, mirrored: Array) -> Reading:
        views = zip(turns, mirrored, strict=True)
        return network(polar, np.array([conditions(quality, *view) for view in views]))

    return sight_near_middle(read, picture, size_spread(quality["beam"]))
