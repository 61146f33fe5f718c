"""Smoothing of x and y themselves, which shrinks a ring of radius R by w²/2R.

Here w is the standard deviation of the filter's weights. Points are complex, one arc to a row.
"""

import math

import numpy as np
from scipy.signal import fftconvolve

from surrogate.core.types import Array

_GAUSSIAN_SHARE = 0.62  # of filters
_AVERAGE_SHARE = 0.3  # are moving averages; the rest are triangles
_GAUSSIAN_REACH = 4  # standard deviations, as in SciPy
# What a filter may do at an arc's ends, and the chance of each.
ENDS = {
    "dropped": 0.42,
    "closed": 0.16,
    "symmetric": 0.18,
    "edge": 0.12,
    "averaged": 0.06,
    "centred": 0.06,
}


def any_filter(width: float, rng: np.random.Generator) -> Array:
    """Weights that add up to 1, with about this standard deviation in points."""
    kind = rng.random()
    if kind < _GAUSSIAN_SHARE:
        reach = round(_GAUSSIAN_REACH * width)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    elif kind < _GAUSSIAN_SHARE + _AVERAGE_SHARE:
        weights = np.ones(round(math.sqrt(12 * width**2 + 1)))
    else:
        weights = np.bartlett(2 * round(math.sqrt(6 * width**2 + 1)) + 1)[1:-1]
    return weights / weights.sum()


def _with_centred_windows(points: Array, weights: Array, out: Array) -> Array:
    """Near each end, the window narrows so that it stays centred on its point."""
    middle, count = len(weights) // 2, points.shape[1]
    for k in range(min(middle, count // 2)):
        own = weights[middle - k : middle + k + 1]
        out[:, k] = points[:, : 2 * k + 1] @ own / own.sum()
        out[:, -1 - k] = points[:, -1 - 2 * k :] @ own / own.sum()
    return out


def filtered(points: Array, weights: Array, ends: str) -> Array:
    """With one of the ENDS. Dropped ends leave fewer points."""
    if ends == "dropped":
        return fftconvolve(points, weights[None], "valid", axes=1)
    margins = (0, 0), (len(weights) // 2, (len(weights) - 1) // 2)
    if ends == "averaged":  # over the points that there are
        present = np.convolve(np.pad(np.ones(points.shape[1]), margins[1]), weights, "valid")
        return filtered(np.pad(points, margins), weights, "dropped") / present
    mode = {"closed": "wrap", "symmetric": "symmetric"}.get(ends, "edge")
    out = filtered(np.pad(points, margins, mode), weights, "dropped")  # type: ignore[call-overload]
    return _with_centred_windows(points, weights, out) if ends == "centred" else out
