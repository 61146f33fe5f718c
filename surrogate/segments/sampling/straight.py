"""Coordinates in which a posterior's ridge is straight.

Data fix the ring's ellipticity far better than the spin or inclination that cause it. So the
ridge, nearly a hyperbola in (asin a, sin i), is straight in (asin a, sin i · stretch).
"""

import math
from dataclasses import dataclass

import numpy as np

from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.spacetimes.curves.kerr_curve import eccentricity_rates

_TIGHT = 0.01  # radians


@dataclass(frozen=True)
class Straightening:
    """Straightened coordinates, for a posterior with this prior on the inclination."""

    inclination: Prior | None = None

    def stretch(self, tilt: Array) -> Array:
        """The factor on sin i, at asin a = `tilt`."""
        tilt = np.clip(tilt, 1e-100, math.pi / 2)
        if self.inclination and self.inclination.sd < _TIGHT:
            return tilt  # the thinnest ridge is then the prior's, and this keeps it straight
        return eccentricity_rates(np.sin(tilt).ravel()).reshape(tilt.shape)

    def lean(self, x: Array) -> Array:
        """How fast sin i falls with asin a along the ridge through each point."""
        tilt = np.maximum(x[..., 0], 1e-12)
        low, high = self.stretch(tilt * (1 - 1e-5)), self.stretch(tilt * (1 + 1e-5))
        return x[..., 1] * (high - low) / (high + low) / (1e-5 * tilt)

    def straighten(self, x: Array) -> Array:
        """From rows that start with asin a and sin i."""
        y = x.copy()
        y[..., 1] *= self.stretch(x[..., 0])
        return y

    def unstraighten(self, y: Array) -> Array:
        """The inverse of `straighten`."""
        x = y.copy()
        x[..., 1] /= self.stretch(y[..., 0])
        return x


NO_PRIOR = Straightening()
