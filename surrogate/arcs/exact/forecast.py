"""What precision to expect from a planned observation."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from surrogate.arcs.exact.precision import PlannedTrace, degeneracies, remedies
from surrogate.arcs.exact.sampler import SampledHoles, sample_posterior
from surrogate.arcs.exact.search import find_modes, grid_starts
from surrogate.core.intervals import moments
from surrogate.core.ranges import bisected
from surrogate.core.types import Array
from surrogate.spacetimes.families import FAMILIES
from surrogate.spacetimes.spacetime import Spacetime

_FINEST = 0.04  # of ln(the noise that is needed)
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
    q_sd: float | None = None
    """If a family's q were fitted too: the rms distance of its draws from the truth."""
    q_degenerate_with: list[str] = field(default_factory=list)
    q_improvements: list[str] = field(default_factory=list)


def _posterior(plan: PlannedTrace) -> SampledHoles:
    model = plan.model()
    modes = find_modes(model, np.r_[plan.truth, grid_starts(plan.priors, 6)], 30)
    return sample_posterior(model, modes, np.random.default_rng(0))


def _spreads(holes: SampledHoles) -> Array:
    _, variances = moments(np.column_stack([holes.spin, holes.inclination]), holes.drawn.weights)
    return np.sqrt(variances)


def _noise_for(plan: PlannedTrace, wanted: Array) -> float | None:
    def suffices(log_noise: Array) -> Array:
        trial = replace(plan, noise=math.exp(log_noise))
        return np.asarray((_spreads(_posterior(trial)) <= wanted).all())

    low, high = np.log(_NOISE_RANGE)
    if not suffices(low):
        return None
    return math.exp(bisected(suffices, low, high, math.ceil(math.log2((high - low) / _FINEST))))


def make_forecast(plan: PlannedTrace, wanted: Array) -> Forecast:
    """`wanted` holds the SDs of a and i to reach, infinite where there is no wish."""
    noise = _noise_for(plan, wanted) if np.isfinite(wanted).any() else None
    holes, bound, spacetime = _posterior(plan), plan.bound(), plan.priors.spacetime
    spin_sd, inclination_sd = _spreads(holes).tolist()
    found = Forecast(spin_sd, inclination_sd, bound.spin, bound.inclination, noise, remedies(plan))
    if not (spacetime.is_family or spacetime.family in FAMILIES):
        return found
    if not spacetime.is_family:
        priors = replace(plan.priors, spacetime=Spacetime(spacetime.family))
        plan = replace(plan, priors=priors, q=spacetime.q or 0.0)
        holes = _posterior(plan)
    return replace(
        found,
        q_sd=math.sqrt(holes.drawn.weights @ (np.asarray(holes.q) - plan.q) ** 2),
        q_degenerate_with=degeneracies(plan),
        q_improvements=remedies(plan, "strength"),
    )
