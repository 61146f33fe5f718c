"""Asking visibilities.onnx about the imager's image."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_softmax

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.images.network.locate import (
    Reader,
    RingDetection,
    RingPlace,
    detection_at,
    place_from,
)
from surrogate.images.network.session import ImageNetwork, Reading
from surrogate.vlbi.imager.quality import conditions, size_spread

FEWEST_CLOSURES = 30  # numbers measured beyond the gains, of the sparsest tracks in training
WORST_MISFIT = 10.0  # χ² for each of those; worse images are not learned from, and are refused


def _reader(network: ImageNetwork, quality: np.void) -> Reader:
    def read(polar: Array, turns: Array, mirrored: Array) -> Reading:
        views = zip(turns, mirrored, strict=True)
        return network(polar, np.array([conditions(quality, *view) for view in views]))

    return read


def _without_size_prior(detection: RingDetection) -> RingDetection:
    """That prior hides the chance that the ring is of quite another size."""
    mixture = detection.mixture.tilted(-(detection.spread**-2), np.log)
    mixture = mixture._replace(log_weight=log_softmax(mixture.log_weight, axis=1))
    reading = detection.reading._replace(mixture=np.stack(mixture, axis=-1))
    return replace(detection, reading=reading, spread=math.inf)


def place_ring(
    network: ImageNetwork, image: Image, quality: np.void, unit: float = 1.0
) -> RingPlace:
    """Find the image's ring, starting from one of `unit` times the size that suits its field."""
    return place_from(_reader(network, quality), image, unit, size_spread(quality["beam"]))


def detect_reconstructed_ring(
    network: ImageNetwork, image: Image, quality: np.void
) -> RingDetection:
    """Find the image's ring, and ask the network about it."""
    return detected_by(_reader(network, quality), image, float(quality["beam"]))


def detected_by(read: Reader, image: Image, beam: float) -> RingDetection:
    """The same by any network of this kind, for a beam of this sigma in M."""
    image, spread = replace(image, data=image.data / image.data.max()), size_spread(beam)
    place = place_from(read, image, 1.0, spread)
    return _without_size_prior(detection_at(read, image, place, spread))
