"""Where the map from (a, i, r_nl) to three observables is not one-to-one."""

from dataclasses import dataclass

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.exact import smooth_coefficients
from surrogate.segments.grid import DOMAIN_HIGH, DOMAIN_LOW, TO_REPORTED_UNITS
from surrogate.segments.model import default_models
from surrogate.segments.sampling.optimise import jacobians
from surrogate.spacetimes.coordinates import HIGH, LOW, to_smooth


def orientation(parameters: Array, matrix: Array) -> Array:
    """The Jacobian's determinant at each row, signed so that the usual orientation is positive."""

    def observables(x: Array, _rows: Array | None = None) -> Array:
        return smooth_coefficients(x) @ matrix[:, :3]

    x = to_smooth(np.r_[[(0.5, 0.8, 0.5)], parameters])
    values = np.linalg.det(
        jacobians(observables, x, observables(x), np.arange(len(x)), (LOW, HIGH))
    )
    return values[1:] / values[0]


@dataclass(frozen=True)
class Fold:
    """Measurements of the fold on uniform random points of the domain."""

    reversed_share: float
    twin_share: float
    """The share that `invert` calls ambiguous; a twin may have a spin up to 1."""
    low: Array
    """With `high`, the box that holds the reversed points, with i in degrees."""
    high: Array


def measure_fold(matrix: Array, signs: int, inversions: int, seed: int) -> Fold:
    """From `signs` Jacobians and `inversions` full inversions."""
    points = np.random.default_rng(seed).uniform(DOMAIN_LOW, DOMAIN_HIGH, (signs, 3))
    flipped = points[orientation(points, matrix) < 0] * TO_REPORTED_UNITS
    models = default_models(matrix)
    a, i, r_nl = points[:inversions].T
    found = models.invert(models.forward(a, i, r_nl, "exact"))
    box = flipped if len(flipped) else np.full((1, 3), np.nan)
    twins = float(np.mean(found.status == "ambiguous"))
    return Fold(len(flipped) / signs, twins, box.min(axis=0), box.max(axis=0))
