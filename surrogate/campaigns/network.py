"""Asking season.onnx about a mean image.

It is the visibilities network, trained further on means. Its kind of image that is called opaque is
a flow with no photon ring.
"""

import numpy as np
from scipy.special import logit

from surrogate.campaigns.conditions import Nights, conditions
from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.images.network.locate import RingDetection
from surrogate.images.network.polar import Kind
from surrogate.images.network.session import ImageNetwork, Reading
from surrogate.vlbi.imager.reading import detected_by

SHARP_BEAM = 1.0  # M; the sigma past which the photon ring cannot be seen
FEWEST_EPOCHS = 2  # in one, a passing filament looks much like the photon ring
LEAST_RING = 0.5  # the network's chance of a photon ring, in an image whose spin is given
_SUREST = 1e-6  # the nearest to 0 or 1 that a probability in float32 is trusted


def detect_in_mean(network: ImageNetwork, image: Image, nights: Nights) -> RingDetection:
    """Find the ring of a mean image on the imager's field, and ask the network about it."""
    known = conditions(nights)

    def read(polar: Array, *_: Array) -> Reading:
        return network(polar, np.broadcast_to(known, (len(polar), *known.shape)))

    return detected_by(read, image, nights.beam)


def can_show_ring(nights: Nights) -> bool:
    return nights.beam < SHARP_BEAM and nights.epochs >= FEWEST_EPOCHS


def ring_odds(detection: RingDetection) -> float:
    """The log odds of a photon ring, as a mean over the grids."""
    chances = detection.reading.kind[:, Kind.FLOW].astype(float)
    return float(logit(chances.clip(_SUREST, 1 - _SUREST)).mean())


def false_alarm(network: ImageNetwork, detection: RingDetection) -> float:
    """How often flows with no photon ring reached these odds, when the network was calibrated."""
    chances, least_odds = (np.array(network.limits[name]) for name in ("false_alarm", "ring_odds"))
    return float(chances[least_odds < ring_odds(detection)].min(initial=1.0))
