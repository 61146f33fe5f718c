"""A trace in bins, with the covariance of their errors: all that its likelihood needs."""

import copy
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from surrogate.arcs.exact.marginal import CENTRE_SD, NUISANCES, SCALE, Problem, marginalise
from surrogate.arcs.exact.offsets import offset_harmonics
from surrogate.arcs.exact.shrinkage import Shrinkage
from surrogate.core.types import Array

_TOLERANCE = 0.01  # of the smallest error, to which distances are found
_ROUNDING = 1e-12  # of each variance; it keeps a shrinkage from swamping far smaller errors
_LOOSEST = 3e-4  # M; the same, at most


@dataclass(frozen=True)
class Bins:
    """Points about the ring's rough centre; each may stand for several neighbours."""

    points: Array
    normals: Array
    """(n, 2) outward, of a curve close to the best."""
    angles: Array
    """Clockwise, of their feet on that curve."""
    counts: Array
    known: Array
    """The variance of each bin from the noise that is known, were its points independent."""
    offset: Array
    """(n, 2) prior mean and SD of the distance outside the curve."""
    roughness: Array
    """The variance of each bin from the offset's finest wiggles."""
    is_closed: bool
    """Whether they go all round the ring, and show no ends."""
    shrinkage: Shrinkage | None
    shrinkage_shapes: Array
    """(shapes, n): its own, averaged in each bin; none if there is no shrinkage."""

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def harmonics(self) -> Array:
        return offset_harmonics(self.angles, self.offset[:, 1])

    def placement_moves(self, scale_sd: float) -> Array:
        """(3, n): how the distances change as the centre and the scale cross their priors."""
        return np.vstack([CENTRE_SD * self.normals.T, scale_sd * self.reaches])

    @property
    def reaches(self) -> Array:
        """How far the curve moves outward at each, if it doubles in size."""
        return np.vecdot(self.points, self.normals)

    def independent(self, noise: float, least_noise: float) -> Array:
        """Each one's variance, if all points get what a typical `noise` exceeds the known by."""
        return self.known + max(noise**2 - least_noise**2, 0) / self.counts


class Residuals(NamedTuple):
    """Of several curves, one to a row."""

    values: Array
    """The fitted nuisances, in units of their priors, and then the whitened residuals."""
    by_scale: Array
    """How those change with the first, the scale, while the others follow it."""
    log_determinants: Array
    """Of the nuisances' precision."""


@dataclass(frozen=True)
class BinnedTrace:
    """The errors are Gaussian. The offset and the shrinkage are linear, and count among them."""

    bins: Bins
    covariance: Array
    """Of the bins' noise."""
    noise: float
    """Of a typical point."""
    least_noise: float
    """A typical point's known noise."""
    start: Array = field(default_factory=lambda: np.zeros(NUISANCES))
    """The nuisances of a curve near those that will be tried."""

    @classmethod
    def independent(cls, bins: Bins, noise: float, least_noise: float) -> "BinnedTrace":
        """With errors that are independent from point to point."""
        return cls(bins, np.diag(bins.independent(noise, least_noise)), noise, least_noise)

    @cached_property
    def factor(self) -> Array:
        """Cholesky's, of the covariance of the noise, the offset and the shrinkage together."""
        shapes = np.concatenate([self.bins.harmonics, self.bins.shrinkage_shapes])
        total = self.covariance + np.diag(self.bins.roughness) + shapes.T @ shapes
        return np.linalg.cholesky(total + np.diag(_ROUNDING * total.diagonal()))

    @cached_property
    def whitening(self) -> Array:
        """Distances @ this are independent unit errors."""
        return np.ascontiguousarray(dtrtri(self.factor, lower=True)[0].T)

    @cached_property
    def log_normalisation(self) -> float:
        return -float(np.log(self.factor.diagonal()).sum())

    @cached_property
    def _problem(self) -> tuple:
        """numba takes a plain tuple sooner than a named one."""
        tolerance = min(_TOLERANCE * float(self.factor.diagonal().min()), _LOOSEST)
        expected, weights = self.bins.offset[:, 0].copy(), 1 / np.vecdot(self.factor, self.factor)
        return tuple(
            Problem(self.bins.points, expected, weights, self.whitening, self.start, tolerance)
        )

    def residuals(
        self, curves: Any, qs: Array, spins: Array, x: Array, scale_sd: float
    ) -> Residuals:
        """The arguments are those of `marginalise`."""
        return Residuals(*marginalise(curves, qs, spins, x, scale_sd, self._problem))

    def starting_at(self, residuals: Array) -> "BinnedTrace":
        """Readied for curves near the one that left this row of residuals."""
        start = residuals[:NUISANCES].copy()
        problem = tuple(Problem(*self._problem)._replace(start=start))
        moved = copy.copy(self)  # with all that is cached, which still holds
        vars(moved).update(start=start, _problem=problem)
        return moved

    def with_noise(self, noise: float) -> "BinnedTrace":
        """With all errors scaled to this noise of a typical point, or to the least."""
        noise = max(noise, self.least_noise)
        return replace(self, covariance=self.covariance * (noise / self.noise) ** 2, noise=noise)

    def weights_of(self, shapes: Array, residuals: Array) -> Array:
        """Those of the bins' harmonics or shrinkage that best explain a row of residuals."""
        return shapes @ (self.whitening @ residuals[NUISANCES:])

    def log_correction(self, residuals: Array, scale_sd: float) -> Array | float:
        """To the Gaussian log-likelihood of these rows, for the shrinkage's prior."""
        if not self.bins.shrinkage:
            return 0.0
        shape = self.bins.shrinkage_shapes[0] @ self.whitening
        moves = self.bins.placement_moves(scale_sd) @ self.whitening
        absorbed = (
            moves @ shape @ np.linalg.solve(np.eye(NUISANCES) + moves @ moves.T, moves @ shape)
        )
        variance = float(1 - shape @ shape + absorbed)
        return self.bins.shrinkage.log_correction(residuals[:, NUISANCES:] @ shape, variance)

    def distances(self, residuals: Array, scale_sd: float) -> Array:
        """In M, for rows of residuals: outside the curve of the prior's scale and mean offset."""
        by_scale = scale_sd * self.bins.reaches
        return residuals[..., NUISANCES:] @ self.factor.T + residuals[..., SCALE, None] * by_scale

    @cached_property
    def extent(self) -> float:
        """The angle that the bins cover, in radians, without the gaps between pieces."""
        steps = np.diff(self.bins.angles)
        covered = np.minimum(steps, 4 * np.ptp(self.bins.angles) / len(steps)).sum()
        return min(float(covered) * len(self.bins) / len(steps), math.tau)
