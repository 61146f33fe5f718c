"""Several tracings of one arc in one file.

In order of angle they take turns, so that their smooth errors look like independent ones. But each
point is then more like the next of its own tracing than like its nearest neighbour.
"""

import math

import numpy as np

from surrogate.core.types import Array

_MOST_TRACINGS = 8
_CLEARLY = 4.5  # standard deviations of chance


def count_tracings(residuals: Array) -> int:
    """How many take turns in these residuals, which are in order; 1 if there is no sign of more."""
    lags = range(1, min(_MOST_TRACINGS, len(residuals) // 4) + 1)
    steps = np.array([np.abs(residuals[lag:] - residuals[:-lag]).mean() for lag in lags])
    is_nearer = steps < steps[0] * (1 - _CLEARLY * math.sqrt(0.75 / len(residuals)))
    return int(steps.argmin()) + 1 if is_nearer.any() else 1
