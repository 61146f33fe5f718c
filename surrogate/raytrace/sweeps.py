"""The angles that very many rays sweep, from a few that are followed.

Between two critical impacts the angle is smooth, and near each it is linear in the logarithm of
the distance. So a few Chebyshev series in u = ln((b - low) / (high - b)) hold it.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from surrogate.core.jit import kernel
from surrogate.core.types import Array

_NODES = chebyshev.chebpts1(20)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TAIL = 4  # last terms of a series, by which it is judged
_TOLERANCE = 2e-7  # radians; it is taken if they are all smaller
_FEWEST = 3 * len(_NODES)  # rays, below which a series saves too little
_WIDEST = 8.0  # of a series, in u
_FAR = 1e6  # M: stands for the end of the last interval


@kernel
def _summed(series: Array, places: Array) -> Array:
    """Clenshaw's sum, several times faster than NumPy's."""
    last, before = np.zeros(len(places)), np.zeros(len(places))
    for term in series[:0:-1]:
        for k in range(len(places)):
            last[k], before[k] = term + 2 * places[k] * last[k] - before[k], last[k]
    return series[0] + places * last - before


def _between(follow: Callable[[Array], Array], impacts: Array, low: float, high: float) -> Array:
    places, out = np.log((impacts - low) / (high - impacts)), np.empty(len(impacts))
    waiting = [np.arange(len(impacts))]
    while waiting:
        own = places[rays := waiting.pop()]
        if len(rays) < _FEWEST or (half := np.ptp(own) / 2) < 1e-9:
            out[rays] = follow(impacts[rays])
            continue
        middle = own.min() + half
        if 2 * half < _WIDEST:
            nodes = low + (high - low) / (1 + np.exp(-middle - half * _NODES))
            series = _TO_SERIES @ follow(nodes)
            if abs(series[-_TAIL:]).max() < _TOLERANCE:
                out[rays] = _summed(series, (own - middle) / half)
                continue
        waiting += [rays[own < middle], rays[own >= middle]]
    return out


def interpolated(
    follow: Callable[[Array], Array], impacts: Array, critical: Sequence[float]
) -> Array:
    """What `follow` would give. Rays are followed wherever a series does not settle."""
    out = np.full(len(impacts), math.nan)
    ends = sorted({0.0, _FAR, *(each for each in critical if each < _FAR)})
    for low, high in itertools.pairwise(ends):
        if (inside := (low < impacts) & (impacts < high)).any():
            out[inside] = _between(follow, impacts[inside], low, high)
    if (rest := np.isnan(out)).any():
        out[rest] = follow(impacts[rest])
    return out
