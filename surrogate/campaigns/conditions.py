"""What season.onnx is told of the nights behind a mean image."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.vlbi.imager import quality

COLUMNS = quality.COLUMNS + 4
_MOST_EPOCHS = 32  # in training; more are taken as this many


class Nights(NamedTuple):
    """What went into a mean image."""

    quality: np.void
    """The QUALITY record of a typical night."""
    epochs: float
    """How many of them saw different gas."""
    scatter: float
    """Of one night's image about the mean; 0 for a lone night."""
    at_centre: bool
    """Whether the source is Sgr A*, which is scattered and changes within a night."""

    @property
    def beam(self) -> float:
        """Its sigma, in M of the imager's field."""
        return float(self.quality["beam"])


def typical_quality(qualities: Array, shares: Array) -> np.void:
    """Geometric means. Nights differ in their baselines' directions, so those are dropped."""
    typical = np.zeros(1, quality.QUALITY)[0]
    for name in set(quality.QUALITY.names or ()) - {"harmonics"}:
        typical[name] = math.exp(shares @ np.log(qualities[name] + 1e-6))
    typical["harmonics"][:, 0] = shares @ qualities["harmonics"][..., 0]
    return typical


def conditions(nights: Nights) -> Array:
    """(16, COLUMNS), alike for every sector of a grid. docs/onnx.md lists them."""
    of_one = quality.conditions(nights.quality, 0.0, False)
    of_all = (
        0.7 * math.log(min(nights.epochs, _MOST_EPOCHS)),
        math.log(nights.scatter + 0.02) + 1.5 if nights.scatter else 0.0,
        float(not nights.scatter),
        float(nights.at_centre),
    )
    return np.column_stack([of_one, np.tile(np.array(of_all, np.float32), (len(of_one), 1))])
