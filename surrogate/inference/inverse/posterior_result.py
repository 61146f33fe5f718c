"""What `posterior` returns."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate.inference.sampling.intervals import shortest_interval
from surrogate.physics.coordinates import SPIN_MAX
from surrogate.support.types import Array

BOUNDS = ((0.0, SPIN_MAX), (0.0, math.pi / 2), (0.0, 1.0))


@dataclass(frozen=True)
class Posterior:
    """The posterior of (a, i, r_nl) for each row of z; i is in radians."""

    mean: Array
    """(..., 3)"""
    low: Array
    """(..., 3): with `high`, the 95% highest-density interval."""
    high: Array
    samples: Array
    """(..., n, 3), equally weighted."""
    status: Array
    """One of "ok", "no_solution" (nothing within the noise), "unconverged", "invalid"."""

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """(low, high), each (..., 3), of the shortest interval with `level` of the samples."""
        count = self.samples.shape[-2]
        limits, weights = np.full((*self.mean.shape, 2), np.nan), np.full(count, 1 / count)
        for *row, k in zip(*np.nonzero(np.isfinite(self.mean)), strict=True):
            values = self.samples[tuple(row)][:, k]
            limits[(*row, k)] = shortest_interval(values, weights, level, BOUNDS[k])
        return limits[..., 0], limits[..., 1]
