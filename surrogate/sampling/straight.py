"""Coordinates in which a posterior's ridge is straight.

Data fix the ring's ellipticity far better than the spin or inclination that cause it. So the
ridge, nearly a hyperbola in (asin a, sin i), is straight in (asin a, sin i · `stretch`).
"""

import math

import numpy as np

from surrogate.physics.curve import eccentricity_rates
from surrogate.support.types import Array


def stretch(tilt: Array) -> Array:
    """The factor on sin i, at asin a = `tilt`."""
    spins = np.sin(np.clip(tilt, 1e-100, math.pi / 2))
    return eccentricity_rates(spins.ravel()).reshape(spins.shape)


def lean(x: Array) -> Array:
    """How fast sin i falls with asin a along the ridge through each point."""
    tilt = np.maximum(x[..., 0], 1e-12)
    rise = stretch(tilt * (1 + 1e-5)) / stretch(tilt * (1 - 1e-5))
    return x[..., 1] * np.log(rise) / (2e-5 * tilt)


def straighten(x: Array) -> Array:
    """From rows that start with asin a and sin i."""
    y = x.copy()
    y[..., 1] *= stretch(x[..., 0])
    return y


def unstraighten(y: Array) -> Array:
    """The inverse of `straighten`."""
    x = y.copy()
    x[..., 1] /= stretch(y[..., 0])
    return x
