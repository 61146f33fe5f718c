"""The paper's own inverse: interpolation on a 50³ grid, and SciPy's least squares."""

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from surrogate.core.types import Array
from surrogate.segments.basis import GRID_SIZE
from surrogate.segments.grid import DOMAIN_HIGH, DOMAIN_LOW, parameter_grid
from surrogate.segments.observables import forward


class PaperMethod:
    """The cubic spline, the start at the nearest grid point and the tolerances are our choices.

    Linear interpolation is far less accurate than the paper's results, and SciPy's default
    tolerances stop at the start, because the gradients are tiny.
    """

    def __init__(self) -> None:
        self.nodes = parameter_grid(DOMAIN_LOW, DOMAIN_HIGH, GRID_SIZE)
        a, i, r_nl = self.nodes.T
        z = forward(a, i, r_nl, "exact")
        self.axes = np.linspace(DOMAIN_LOW, DOMAIN_HIGH, GRID_SIZE).T
        self.grid = z.reshape(GRID_SIZE, GRID_SIZE, GRID_SIZE, 3)
        self.tree = KDTree(z)
        values, knots = self.grid, []
        for axis, positions in enumerate(self.axes):
            spline = make_interp_spline(positions, values, axis=axis)
            values = np.moveaxis(spline.c, 0, axis)
            knots.append(spline.t)
        self.interpolate = NdBSpline(tuple(knots), values, 3)

    def invert(self, z: Array) -> Array:
        """(a, i, r_nl) for one row of z."""
        return least_squares(
            lambda parameters: self.interpolate(parameters) - z,
            self.nodes[self.tree.query(z)[1]],
            bounds=(DOMAIN_LOW, DOMAIN_HIGH),
            xtol=1e-12,
            ftol=1e-12,
            gtol=1e-15,
        ).x
