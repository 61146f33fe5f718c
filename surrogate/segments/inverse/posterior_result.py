"""What `posterior` returns."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate.core.display import SHOWN_ROWS, html_rows, text_rows
from surrogate.core.intervals import shortest_interval
from surrogate.core.types import Array
from surrogate.spacetimes.coordinates import SPIN_MAX

BOUNDS = ((0.0, SPIN_MAX), (0.0, math.pi / 2), (0.0, 1.0))
_NAMES = ("a", "i", "r_nl")


@dataclass(frozen=True, repr=False)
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

    def _rows(self) -> list[list[str]]:
        table = np.stack([self.mean, self.low, self.high], axis=-1).reshape(-1, 3, 3)[:SHOWN_ROWS]
        return [
            [*("{:.5g} [{:.5g}, {:.5g}]".format(*limits) for limits in row), str(status)]
            for row, status in zip(table, np.ravel(self.status), strict=False)
        ]

    def __repr__(self) -> str:
        return text_rows("Posterior", self.status, _NAMES, self._rows())

    def _repr_html_(self) -> str:
        return html_rows("Posterior (mean and 95% interval)", self.status, _NAMES, self._rows())
