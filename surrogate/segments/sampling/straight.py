"""Coordinates in which a posterior's ridge is straight.

Data fix the ring's ellipticity far better than the spin or inclination that cause it. So the
ridge, nearly a hyperbola in (asin a, sin i), is straight in (asin a, sin i · stretch).

A tight prior on the inclination makes a thinner ridge of its own. The argument `pinned` says so,
and the stretch then keeps that one straight.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.spacetimes.curves.kerr_curve import eccentricity_rates

_TIGHT = 0.01  # radians: the SD of an inclination below which it counts as pinned
_LEAN_STEP = 1e-5  # of asin a, for the stretch's derivative


class Straightening(NamedTuple):
    """Straightened coordinates, for a posterior with this prior on the inclination."""

    inclination: Prior | None = None

    @property
    def pinned(self) -> bool:
        return self.inclination is not None and self.inclination.sd < _TIGHT


NO_PRIOR = Straightening()


@kernel
def stretches(tilts: Array, pinned: bool) -> Array:
    """The factor on sin i, at each asin a."""
    values = np.empty(len(tilts))
    for k in range(len(tilts)):
        tilt = min(max(tilts[k], 1e-100), math.pi / 2)
        values[k] = tilt if pinned else math.sin(tilt)
    return values if pinned else eccentricity_rates(values)


@kernel
def stretch(tilt: float, pinned: bool) -> float:
    """The same at one."""
    one = np.empty(1)
    one[0] = tilt
    return stretches(one, pinned)[0]


@kernel
def lean(tilt: float, sine: float, pinned: bool) -> float:
    """How fast sin i falls with asin a along the ridge through a point."""
    tilt = max(tilt, 1e-12)
    low = stretch(tilt * (1 - _LEAN_STEP), pinned)
    high = stretch(tilt * (1 + _LEAN_STEP), pinned)
    return sine * (high - low) / (high + low) / (_LEAN_STEP * tilt)
