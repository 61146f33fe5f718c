"""What precision to expect from a planned observation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate.inference.arcs.posterior import sample_posterior
from surrogate.inference.arcs.precision import Observation, remedies
from surrogate.inference.arcs.search import find_modes, grid_starts
from surrogate.physics.coordinates import spin_and_inclination
from surrogate.support.types import Array

_NOISE_RANGE = (1e-11, 1.0)  # M


@dataclass(frozen=True)
class Forecast:
    """Expected one-sigma errors; inclinations are in radians."""

    spin_sd: float
    """Of the posterior for noise-free points, so that bounds and other modes count."""
    inclination_sd: float
    spin_bound: float
    """The Cramér-Rao bound, which holds where it is small."""
    inclination_bound: float
    noise_needed: float | None
    """In M, for the wanted precision; None if none was asked for, or no noise is low enough."""
    improvements: list[str]


def _posterior_sd(plan: Observation) -> Array:
    model = plan.model()
    modes = find_modes(model, np.r_[plan.truth, grid_starts(plan.priors, 8, 2)], 30)
    drawn = sample_posterior(model, modes, False, np.random.default_rng(0))
    values = np.column_stack(spin_and_inclination(drawn.x))
    return np.sqrt(drawn.weights @ (values - drawn.weights @ values) ** 2)


def _noise_for(plan: Observation, wanted: Array) -> float | None:
    def suffices(log_noise: float) -> bool:
        return bool((_posterior_sd(replace(plan, noise=math.exp(log_noise))) <= wanted).all())

    low, high = np.log(_NOISE_RANGE)
    if not suffices(low):
        return None
    while high - low > 0.04:
        middle = (low + high) / 2
        low, high = (middle, high) if suffices(middle) else (low, middle)
    return math.exp(low)


def make_forecast(plan: Observation, wanted: Array) -> Forecast:
    """`wanted` holds the SDs of a and i to reach, infinite where there is no wish."""
    noise = _noise_for(plan, wanted) if np.isfinite(wanted).any() else None
    spin_sd, inclination_sd = _posterior_sd(plan).tolist()
    return Forecast(spin_sd, inclination_sd, *plan.bound(), noise, remedies(plan))
