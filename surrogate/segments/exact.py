"""Exact physics on NumPy arrays of parameters that are already checked."""

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.basis import GRID_HIGH, GRID_LOW, GRID_SIZE
from surrogate.segments.coefficients import coefficient_rows
from surrogate.segments.grid import parameter_grid
from surrogate.segments.segment import segment_phases
from surrogate.spacetimes.curves.points import smooth_curve_points
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.spacetimes.spins import require_resolved, short_of_the_limit


def exact_coefficients(
    parameters: Array, spacetime: Spacetime = KERR, lenient: bool = False
) -> Array:
    """(n, 8) coefficients for (n, 3) rows of a, i, r_nl; if `lenient`, NaN for a cusp."""
    spin, inclination, position = parameters.T
    spin = short_of_the_limit(spacetime, spin)
    c = coefficient_rows(spacetime.curves, spin, np.sin(inclination), np.sqrt(position))
    return c if lenient else require_resolved(c)


def smooth_coefficients(x: Array, spacetime: Spacetime = KERR) -> Array:
    """(n, 8) coefficients for (n, 3) rows of smooth coordinates."""
    spins = spacetime.spin_limit * np.sin(x[:, 0])
    return coefficient_rows(spacetime.curves, spins, x[:, 1].copy(), x[:, 2].copy())


def segment_points(
    spin: float, inclination: float, position: float, count: int, spacetime: Spacetime = KERR
) -> Array:
    """(count, 2) screen points of a standardized segment, left to right."""
    spin, sine = float(short_of_the_limit(spacetime, spin)), float(np.sin(inclination))
    ends = segment_phases(spacetime.curves, spin, sine, position)
    return require_resolved(
        smooth_curve_points(spin, inclination, np.linspace(*ends, count), spacetime)
    )


def principal_axes() -> Array:
    """Covariance PCA of c over the basis grid; each column's largest entry is positive."""
    c = exact_coefficients(parameter_grid(GRID_LOW, GRID_HIGH, GRID_SIZE))
    # The SVD keeps the weak axes' digits, which forming the covariance would square away.
    axes = np.linalg.svd(c - c.mean(axis=0), full_matrices=False)[2].T
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(8)])
