"""Noise that is larger on one part of the arc, as on a ring's faint side.

It is judged from the steps between neighbours' residuals, which a misfit hardly changes. That works
only where the errors are mostly independent.
"""

import math

import numpy as np
from scipy.special import chdtri

from surrogate.core.types import Array
from surrogate.traces.circle import robust_spread

_FEWEST = 12  # pairs of points in a stretch
_STRETCHES = 8  # that are compared, at most
_FALSE_ALARM = 0.003
_ALIKE = 0.7  # share of neighbours on one side of the curve, from which errors are smooth
_WINDOW = 25  # points whose scatter is averaged, at least
_STRAY = 5.0  # SD of its stretch, beyond which a step counts as no more than that


def _differ(sizes: Array, count: int) -> bool:
    """Whether that many stretches of independent values do, by Kruskal and Wallis's test."""
    total = len(sizes)
    ranks, stretch = np.argsort(np.argsort(sizes)), np.arange(total) * count // total
    excess = np.bincount(stretch, ranks - (total - 1) / 2) ** 2 / np.bincount(stretch)
    return bool(12 * excess.sum() / (total * (total + 1)) > chdtri(count - 1, _FALSE_ALARM))


def local_noise(residuals: Array) -> Array | None:
    """Each point's, for residuals in order; None unless it clearly varies."""
    steps = np.abs(np.diff(residuals)) / math.sqrt(2)
    count = min(len(steps) // 2 // _FEWEST, _STRETCHES)
    if count < 2 or np.mean(residuals[1:] * residuals[:-1] > 0) > _ALIKE:
        return None
    if not _differ(steps[::2], count):
        return None
    stretches = np.array_split(steps, count)
    spreads = np.pad([robust_spread(each) for each in stretches], 1, "edge")
    limits = _STRAY * np.max([spreads[:-2], spreads[1:-1], spreads[2:]], axis=0)
    squares = np.minimum(steps, limits.repeat([len(each) for each in stretches])) ** 2
    window = min(max(_WINDOW, len(steps) // (2 * _STRETCHES)), len(steps))
    sums = np.concatenate([[0], np.cumsum(squares)])
    # The larger of the windows on either side, so that the edge of a noisy stretch counts as noisy.
    firsts = np.clip(np.arange(len(residuals)) - [[0], [window]], 0, len(steps) - window)
    return np.sqrt((sums[firsts + window] - sums[firsts]).max(axis=0) / window)
