"""Whether some nights of a campaign are turned by 180° against the rest.

The other sign convention for phases does that, and leaves the spin, the inclination and the size as
they were. Gas that changes moves the bright side too, but seldom to two opposite places alone.
"""

import math

import numpy as np

from surrogate.core.image import Image
from surrogate.core.types import Array

# Chosen on our own simulated campaigns, of which these refuse 2% to 3%.
_LEAST_DIPOLE = 0.1  # of an image's light; below it, the image has no bright side
_CONE = math.radians(30)  # a bright side this near the common line lies on it
_MOST_OF_THEM = 0.7  # share of the nights that must lie on that line


def dipole_of(image: Image) -> complex:
    """Toward the bright side of an image about its ring; 1 long for a point, and 0 for no side."""
    weights = image.data.clip(min=0) ** 2
    return complex((weights * np.exp(1j * np.angle(image.positions()))).sum() / weights.sum())


def turned_about(dipoles: Array) -> Array:
    """The smaller of two groups whose directions are opposite; empty unless there are such."""
    directions = np.exp(1j * np.angle(dipoles))
    line = np.exp(0.5j * np.angle(dipoles @ directions))
    along = (directions / line).real
    is_on_line = (abs(dipoles) > _LEAST_DIPOLE) & (abs(along) > math.cos(_CONE))
    if is_on_line.mean() < _MOST_OF_THEM:
        return np.empty(0, int)
    groups = (np.flatnonzero(is_on_line & (side * along > 0)) for side in (1, -1))
    return min(groups, key=len)
