"""The coordinates in which solvers and samplers work: (asin a, sin i, sqrt r_nl).

The curve is smooth in these over the whole domain. In (a, i, r_nl) its slope is infinite at a = 1
and r_nl = 0, and zero at i = 90°.
"""

import math

import numpy as np

from surrogate.core.types import Array

SPIN_MAX = 0.99999
TILT_MAX = math.asin(SPIN_MAX)
LOW = np.zeros(3)
HIGH = np.array([TILT_MAX, 1.0, 1.0])


def to_smooth(parameters: Array) -> Array:
    """From (..., 3) rows of a, i, r_nl."""
    x = np.empty(parameters.shape)
    x[..., 0], x[..., 1] = np.arcsin(parameters[..., 0]), np.sin(parameters[..., 1])
    x[..., 2] = np.sqrt(parameters[..., 2])
    return x


def spin_and_inclination(x: Array) -> tuple[Array, Array]:
    """a and i from the first two smooth coordinates."""
    return np.sin(x[..., 0]), np.arcsin(x[..., 1])


def from_smooth(x: Array) -> Array:
    """To (..., 3) rows of a, i, r_nl."""
    parameters = np.square(x, dtype=float)
    parameters[..., 0], parameters[..., 1] = spin_and_inclination(x)
    return parameters


def log_flat_prior(x: Array) -> Array:
    """Log density, in the first two smooth coordinates, of a prior flat in a and i."""
    cos_squared = np.maximum((1 - x[..., 1]) * (1 + x[..., 1]), 1e-16)
    return np.log(np.cos(x[..., 0])) - 0.5 * np.log(cos_squared)
