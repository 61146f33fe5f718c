"""The statistical model of a trace, or of several: its likelihood, and its posterior."""

import math
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from surrogate.arcs.exact.bins import Residuals
from surrogate.arcs.exact.distance import Shape
from surrogate.core.priors import axis_terms, inclination_terms
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.segments.sampling.proposals import Density
from surrogate.segments.sampling.straight import Straightening
from surrogate.spacetimes.coordinates import TILT_MAX, log_flat_prior
from surrogate.spacetimes.spins import spin_limits

FITTED = 5  # numbers fitted to the points: a, i, position angle and centre
TILT, SINE, ANGLE = range(3)  # columns of x
OWN_Q = np.empty(0)  # in place of a q for each row: the spacetime's own


class Measured(Protocol):
    """A `BinnedTrace`, or `JoinedTraces`. A row of residuals starts with the scale's nuisance."""

    @property
    def noise(self) -> float: ...

    @property
    def log_normalisation(self) -> float: ...

    def residuals(
        self, curves: Any, qs: Array, spins: Array, x: Array, scale_sd: float
    ) -> Residuals: ...

    def log_correction(self, residuals: Array, scale_sd: float) -> Array | float: ...

    def starting_at(self, residuals: Array) -> Self: ...

    def with_noise(self, noise: float) -> Self: ...


Data = TypeVar("Data", bound=Measured)


@dataclass(frozen=True)
class ArcModel(Generic[Data]):
    """Rows x are (asin a, sin i, position angle).

    Here a is a share of the largest spin that has a horizon.
    """

    data: Data
    priors: Priors
    tilt_max: float = TILT_MAX

    def residuals_at(self, x: Array, qs: Array = OWN_Q) -> Residuals:
        """With a q for each row, if they are given."""
        spacetime = self.priors.spacetime
        limits = spin_limits(spacetime, qs) if len(qs) else spacetime.spin_limit
        spins, x = limits * np.sin(x[:, TILT]), np.ascontiguousarray(x)
        return self.data.residuals(spacetime.curves, qs, spins, x, float(self.priors.scale_sd))

    def likelihood_at(self, x: Array, qs: Array = OWN_Q) -> tuple[Array, Array]:
        """The residuals, and the log-likelihood with the nuisances integrated out."""
        residuals, _, log_determinants = self.residuals_at(x, qs)
        return residuals, -0.5 * (log_determinants + np.vecdot(residuals, residuals))

    def likelihood(self, x: Array) -> tuple[Array, Array]:
        """The same, with the shrinkage's own prior; or with q integrated out, if that is free."""
        residuals, value = self.likelihood_at(x)
        return residuals, value + self.data.log_correction(residuals, self.priors.scale_sd)

    def residuals(self, x: Array) -> Array:
        """Those of `likelihood`."""
        return self.residuals_at(x).values

    def with_best_q(self, x: Array) -> tuple[Array, Array]:
        """The arguments of `residuals_at` that give those."""
        return x, OWN_Q

    def shape(self, x: Array) -> Shape:
        """The best curve for one row."""
        spacetime = self.priors.spacetime
        return Shape(spacetime.curves, spacetime.spin_limit * math.sin(x[TILT]), float(x[SINE]))

    def about(self, x: Array) -> Self:
        """The same model, readied for rows near x."""
        return replace(self, data=self.data.starting_at(self.residuals(x[None])[0]))

    def prior_terms(self, x: Array) -> list[tuple[Array, Array]]:
        """A guiding residual and the log density, of each prior on an angle."""
        terms = []
        if self.priors.inclination:
            terms.append(inclination_terms(self.priors.inclination, x[:, SINE]))
        if self.priors.position_angle:
            terms.append(axis_terms(self.priors.position_angle, x[:, ANGLE]))
        return terms

    def _guide(self, x: Array) -> Array:
        pulls = [pull for pull, _ in self.prior_terms(x)]
        return np.column_stack([self.residuals(x), *pulls]) if pulls else self.residuals(x)

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        (residuals, value), terms = self.likelihood(x), self.prior_terms(x)
        if terms:
            residuals = np.column_stack([residuals, *(pull for pull, _ in terms)])
        return residuals, value + log_flat_prior(x) + sum(density for _, density in terms)

    @property
    def target(self) -> Density:
        """The posterior."""
        low, high = np.array([0.0, 0.0, -math.pi]), np.array([self.tilt_max, 1.0, math.pi])
        chart = Straightening(self.priors.inclination)
        return Density(self._evaluate, low, high, chart, periodic=True, guide=self._guide)
