"""A jet with bright edges has a dark middle too. But its edges are straight, and a ring's curve."""

import numpy as np

from surrogate.core.image import Image
from surrogate.vlbi.imager.ring import measure_ring

# Set between our own flows, and simulated jets and Cen A.
_LEAST_ALIGNED = 0.22  # of the image's slopes: 0 if they point every way, and 1 if all one way
_LEAST_ASTRAY = 0.12  # the share of them that runs around the ring, and not across it
_MOST_ASYMMETRY = 0.46  # past it, one bright arc explains both


def has_jet_edges(image: Image, centre: complex, radius: float) -> bool:
    """Of the supposed ring with this centre and radius."""
    up, across = np.gradient(np.sqrt(image.data))
    slopes, arms = across + 1j * up, image.positions() - centre
    power = (abs(slopes) ** 2).sum()
    aligned = abs((slopes**2).sum()) / power
    astray = ((slopes * np.exp(-1j * np.angle(arms))).imag ** 2).sum() / power
    if aligned < _LEAST_ALIGNED or astray < _LEAST_ASTRAY:
        return False
    return measure_ring(image, centre, radius).asymmetry < _MOST_ASYMMETRY
