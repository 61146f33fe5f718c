"""NumPy-level entry to the compiled physics, for values that are already checked."""

import numpy as np

from surrogate.physics.basis import GRID_HIGH, GRID_LOW, GRID_SIZE
from surrogate.physics.coefficients import coefficient_rows
from surrogate.physics.curve import trace_out
from surrogate.physics.segment import segment_phases
from surrogate.support.checks import parameter_grid
from surrogate.support.types import Array


def exact_coefficients(parameters: Array) -> Array:
    """(n, 8) coefficients for (n, 3) rows of a, i, r_nl."""
    spin, inclination, position = parameters.T
    return coefficient_rows(spin.copy(), np.sin(inclination), np.sqrt(position))


def smooth_coefficients(x: Array) -> Array:
    """(n, 8) coefficients for (n, 3) rows of smooth coordinates."""
    return coefficient_rows(np.sin(x[:, 0]), x[:, 1].copy(), x[:, 2].copy())


def closed_curve(spin: float, inclination: float, count: int) -> Array:
    """(count, 2) points at even steps of the phase, clockwise from the left end."""
    phases = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return trace_out(spin, np.sin(inclination), phases)[:, :2].copy()


def segment_points(spin: float, inclination: float, position: float, count: int) -> Array:
    """(count, 2) screen points of a standardized segment, left to right."""
    phases = np.linspace(*segment_phases(spin, np.sin(inclination), position), count)
    return trace_out(spin, np.sin(inclination), phases)[:, :2].copy()


def principal_axes() -> Array:
    """Covariance PCA of c over the basis grid; each column's largest entry is positive."""
    c = exact_coefficients(parameter_grid(GRID_LOW, GRID_HIGH, GRID_SIZE))
    # The SVD keeps the weak axes' digits, which forming the covariance would square away.
    axes = np.linalg.svd(c - c.mean(axis=0), full_matrices=False)[2].T
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(8)])
