"""Telling a forward network's z from an exact one.

The network's error of about 1e-6 is harmless in z, but the inverse can magnify it to tens of
degrees. So its output is rounded to 43 bits, a change of 1e-13, and `invert` never calls a row
ok whose components all end in ten zero bits. An exact row does so by chance once in 10⁹.
"""

from typing import Any

import numpy as np

from surrogate.core.types import Array

_SPLITTER = 2.0**10 + 1


def shortened(z: Any) -> Any:
    """Veltkamp's rounding, which needs only operations that every ONNX runtime has in float64."""
    return z * _SPLITTER - (z * _SPLITTER - z)


def has_lost_digits(z: Array) -> Array:
    """For each row: whether it came from a network or from float32, or has under 14 decimals."""
    with np.errstate(all="ignore"):
        return (shortened(z) == z).all(axis=-1) | (np.round(z, 13) == z).all(axis=-1)
