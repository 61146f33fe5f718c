"""Whether a trace's x and y were smoothed or resampled, and how widely.

Filters, chords, rounding and their combinations each leave their own marks in the residuals and in
the spacing, and one step can hide another. So the arc network judges them, having seen them all. It
does that without the ring's size, which the fit then weighs itself.
"""

from typing import NamedTuple

import numpy as np

from surrogate.arcs.network import shipped_arc_network
from surrogate.core.types import Array

_FEWEST = 25  # points that the network has seen
_FEW = 70  # points, among which short chords can leave no sign
_USUAL_RADIUS = 5.1  # M; that of the rings that the network knows
_LAGS = (1, 2, 3)  # points
_NO_SIGN = 5.3  # chi² of the correlations at those lags, which white noise exceeds in 15%
_ONLY_ROUNDING = 0.4  # of the residuals' variance; such a rounding may hide a filter altogether
_UNLIKELY = 0.005  # the chance of the widest filters, which could not move a 95% interval much
_NEGLIGIBLE = 1e-4  # the chance of a width that is left out


class Filter(NamedTuple):
    """The widths of what may have smoothed x and y. The chances leave room for nothing."""

    chances: Array
    variances: Array
    """Of its weights along the ring, in M²."""

    @property
    def chance(self) -> float:
        return float(self.chances.sum())

    @property
    def variance(self) -> float:
        """The mean, if there was a filter."""
        return float(self.chances @ self.variances) / self.chance


def may_be_filtered(residuals: Array, rounding: float) -> bool:
    """Whether the network need be asked. The residuals are in order."""
    count, total = len(residuals), residuals @ residuals
    correlations = np.array([residuals[lag:] @ residuals[:-lag] for lag in _LAGS]) / total
    has_sign = count * correlations @ correlations > _NO_SIGN
    is_hidden = count < _FEW or rounding**2 > _ONLY_ROUNDING * total / count
    return count >= _FEWEST and (has_sign or is_hidden)


def find_filter(points: Array, radius: float, offset_sd: float) -> Filter:
    """For (n, 2) points on a ring of about this radius."""
    scale = _USUAL_RADIUS / radius
    widths, chances = shipped_arc_network().smoothing(scale * points, scale * offset_sd).T
    is_kept = (widths > 0) & (chances > _NEGLIGIBLE) & (chances.cumsum() - chances < 1 - _UNLIKELY)
    return Filter(chances[is_kept], (widths[is_kept] / scale) ** 2)
