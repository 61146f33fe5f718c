"""Several tracings of one arc in one file.

In order of angle they take turns, so that their smooth errors look like independent ones. But each
point is then more like the next of its own tracing than like its nearest neighbour.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array

_MOST_TRACINGS = 8
_CLEARLY = 4.5  # standard deviations of chance
_SMOOTH = 0.5  # a step within one tracing, over that to the next tracing


class Tracings(NamedTuple):
    number: int
    """1 if there is no sign of more."""
    are_smooth: bool
    """Whether each is so smooth that it may have been filtered or interpolated, and so shrunk."""


def find_tracings(residuals: Array) -> Tracings:
    """Those that take turns in these residuals, which are in order."""
    lags = range(1, max(min(_MOST_TRACINGS, len(residuals) // 4), 1) + 1)
    steps = np.array([np.abs(residuals[lag:] - residuals[:-lag]).mean() for lag in lags])
    if not steps.min() < steps[0] * (1 - _CLEARLY * math.sqrt(0.75 / len(residuals))):
        return Tracings(1, False)
    return Tracings(int(steps.argmin()) + 1, bool(steps.min() < _SMOOTH * steps[0]))
