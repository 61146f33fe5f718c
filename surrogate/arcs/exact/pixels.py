"""Whether a trace's points lie on square pixels, which may be turned and shifted in any way.

Their second differences are then whole numbers of pixels along each axis. So the square of each is
a whole number of times that of the least.
"""

import math

import numpy as np

from surrogate.core.types import Array

_MOST_POINTS = 600  # that are looked at
_FINEST = 2e-5  # M; a smaller second difference may be float32's rounding
_ROUNDED_KINK = 10.0  # times the digits' rounding: the largest second difference that it can make
_TELLING = (1.5, 10.5)  # those squares, over the least
_FEWEST_TELLING = 10
_WHOLE = 0.8  # their mean cosine, as turns; chance gives that in under 1 trace of 10⁴


def pixel_rounding(points: Array, rounding: float) -> float:
    """The error that the pixels leave, or else the digits' `rounding`. The points are in order."""
    squares = (np.diff(points[:_MOST_POINTS], 2, axis=0) ** 2).sum(axis=1)
    squares = squares[squares > max(_ROUNDED_KINK * rounding, _FINEST) ** 2]
    if not len(squares):
        return rounding
    pixel_squared = squares[squares < _TELLING[0] * squares.min()].mean()
    ratios = squares / pixel_squared
    ratios = ratios[(ratios > _TELLING[0]) & (ratios < _TELLING[1])]
    if len(ratios) < _FEWEST_TELLING or np.cos(math.tau * ratios).mean() < _WHOLE:
        return rounding
    return math.sqrt(pixel_squared / 12 + rounding**2)
