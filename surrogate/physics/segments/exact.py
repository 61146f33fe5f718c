"""Exact physics on NumPy arrays of parameters that are already checked."""

import math

import numpy as np

from surrogate.physics.curves.capture import NO_EDGE, edge_points
from surrogate.physics.curves.curve import ALPHA, BETA, trace_out
from surrogate.physics.curves.extremal import extremal_points
from surrogate.physics.curves.shadow import extent
from surrogate.physics.segments.basis import GRID_HIGH, GRID_LOW, GRID_SIZE
from surrogate.physics.segments.coefficients import coefficient_rows
from surrogate.physics.segments.grid import parameter_grid
from surrogate.physics.segments.segment import segment_phases
from surrogate.physics.spacetimes.spacetime import KERR, Spacetime
from surrogate.physics.spacetimes.spins import require_resolved, short_of_the_limit
from surrogate.physics.spacetimes.view import FROM_AFAR, View, is_searched
from surrogate.support.errors import InputError
from surrogate.support.types import Array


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


def _traced(spin: float, inclination: float, phases: Array, spacetime: Spacetime) -> Array:
    """NaN unless the curve is smooth."""
    rows = trace_out(spacetime.curves, float(spin), float(np.sin(inclination)), phases)
    return rows[:, [ALPHA, BETA]]


def curve_points(
    spin: float,
    inclination: float,
    phases: Array,
    spacetime: Spacetime = KERR,
    view: View = FROM_AFAR,
) -> Array:
    """(n, 2) points at these phases, which run clockwise from the left end."""
    if spacetime.is_kerr and spin == 1:
        return extremal_points(math.sin(inclination), phases)
    if spin == 0 and is_searched(spacetime, view):
        radius = extent(spacetime, spin, inclination, view=view).right
        points = radius * np.column_stack([-np.cos(phases), np.sin(phases)])
    else:
        points = _traced(spin, inclination, phases, spacetime)
    if np.isnan(points).any():
        points = edge_points(spacetime.metric, float(spin), math.sin(inclination), phases)
    if np.isnan(points).any():
        raise InputError(NO_EDGE)
    return points


def closed_curve(
    spin: float, inclination: float, count: int, spacetime: Spacetime = KERR, view: View = FROM_AFAR
) -> Array:
    """(count, 2) points at even steps of the phase."""
    phases = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return curve_points(spin, inclination, phases, spacetime, view)


def segment_points(
    spin: float, inclination: float, position: float, count: int, spacetime: Spacetime = KERR
) -> Array:
    """(count, 2) screen points of a standardized segment, left to right."""
    spin, sine = float(short_of_the_limit(spacetime, spin)), float(np.sin(inclination))
    ends = segment_phases(spacetime.curves, spin, sine, position)
    return require_resolved(_traced(spin, inclination, np.linspace(*ends, count), spacetime))


def principal_axes() -> Array:
    """Covariance PCA of c over the basis grid; each column's largest entry is positive."""
    c = exact_coefficients(parameter_grid(GRID_LOW, GRID_HIGH, GRID_SIZE))
    # The SVD keeps the weak axes' digits, which forming the covariance would square away.
    axes = np.linalg.svd(c - c.mean(axis=0), full_matrices=False)[2].T
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(8)])
