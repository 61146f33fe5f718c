"""Grids of (a, i, r_nl), the paper's test points among them, and its measures of error."""

import math

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.types import Array

DOMAIN_LOW = (0.01, math.radians(1), 0.0)
DOMAIN_HIGH = (0.998, math.pi / 2, 1.0)
GRID_SIZE = 40
PARAMETERS = ("a", "i_deg", "r_nl")
TO_REPORTED_UNITS = np.array([1, 180 / math.pi, 1])


def parameter_grid(low: ArrayLike, high: ArrayLike, size: int) -> Array:
    """(size³, 3) evenly spaced rows of (a, i, r_nl), the last varying fastest."""
    axes = np.linspace(np.asarray(low), np.asarray(high), size).T
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


def protocol_points(
    count: int, seed: int, low: ArrayLike = DOMAIN_LOW, high: ArrayLike = DOMAIN_HIGH
) -> Array:
    """`count` different random points of the 40³ grid."""
    grid = parameter_grid(low, high, GRID_SIZE)
    return grid[np.random.default_rng(seed).choice(len(grid), count, replace=False)]


def error_summary(errors: Array) -> dict[str, Array]:
    """Statistics over the second-last axis of signed errors."""
    size = np.abs(errors)
    return {
        "rmse": np.sqrt((size**2).mean(axis=-2)),
        "mae": size.mean(axis=-2),
        "median": np.median(size, axis=-2),
        "p99": np.percentile(size, 99, axis=-2),
    }
