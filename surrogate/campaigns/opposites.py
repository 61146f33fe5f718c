"""Whether some nights of a campaign are turned by 180° against the rest.

The other sign convention for phases does that, and leaves the spin, the inclination and the size as
they were. Gas that changes moves the bright side too, but seldom to two opposite places alone.
"""

import math

import numpy as np

from surrogate.core.image import Image
from surrogate.core.types import Array

# Chosen on our own simulated campaigns, of which these refuse 2% to 3%.
_LEAST_LEAN, _CONE, _MOST_OF_THEM = 0.1, math.radians(30), 0.7


def lean_of(image: Image) -> complex:
    """Toward the bright side of an image about its ring; 1 long for a point, and 0 for no side."""
    weights = image.data.clip(min=0) ** 2
    return complex((weights * np.exp(1j * np.angle(image.positions()))).sum() / weights.sum())


def turned_about(leans: Array) -> Array:
    """The smaller of two camps whose directions are opposite; empty unless there are such."""
    directions = np.exp(1j * np.angle(leans))
    line = np.exp(0.5j * np.angle(leans @ directions))
    along = (directions / line).real
    is_on_line = (abs(leans) > _LEAST_LEAN) & (abs(along) > math.cos(_CONE))
    if is_on_line.mean() < _MOST_OF_THEM:
        return np.empty(0, int)
    camps = (np.flatnonzero(is_on_line & (side * along > 0)) for side in (1, -1))
    return min(camps, key=len)
