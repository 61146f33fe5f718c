"""Telling a forward network's z from an exact one.

The network's error of about 1e-6 is harmless in z, but the inverse can magnify it to tens of
degrees. So its output is rounded to 43 bits, a change of 1e-13, and `invert` warns of any row
whose components all end in ten zero bits. An exact row does so by chance once in 10⁹.
"""

import numpy as np

from surrogate.support.types import Array

SPLITTER = 2.0**10 + 1


def shortened(z: Array) -> Array:
    """Veltkamp's rounding, which needs only operations that every ONNX runtime has in float64."""
    return z * SPLITTER - (z * SPLITTER - z)


def is_shortened(z: Array) -> Array:
    """For each row of z."""
    with np.errstate(all="ignore"):
        return (shortened(z) == z).all(axis=-1)
