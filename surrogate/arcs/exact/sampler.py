"""Sampling a trace's posterior, and the likelihood that users can take elsewhere."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arcs.exact.family import FamilyModel
from surrogate.arcs.exact.model import ArcModel
from surrogate.core.types import Array
from surrogate.results.likelihood import checked_arguments
from surrogate.segments.sampling.importance import Weighted, sample
from surrogate.spacetimes.coordinates import spin_and_inclination

EFFECTIVE_SAMPLES = 1200  # the ends of a 95% interval are then good to 2% of its width
FEWEST_SAMPLES = 30  # effective; fewer give no interval at all
_ROUNDS = 30  # of the sampler, at most
_FAMILY_ROUNDS = 14  # each costs several times as much


class SampledHoles(NamedTuple):
    """Weighted draws; `drawn.x` has the columns of `ArcModel`."""

    drawn: Weighted
    spin: Array
    inclination: Array
    q: Array | None = None


def holes_at(model: ArcModel, drawn: Weighted, rng: np.random.Generator) -> SampledHoles:
    """The black holes that rows of x stand for."""
    if isinstance(model, FamilyModel):
        drawn, q = model.with_q(drawn, rng)
        share, inclination = spin_and_inclination(drawn.x)
        return SampledHoles(drawn, share * model.spin_limits(q), inclination, q)
    share, inclination = spin_and_inclination(drawn.x)
    return SampledHoles(drawn, share * model.priors.spacetime.spin_limit, inclination)


def sample_posterior(
    model: ArcModel, modes: Array, rng: np.random.Generator, wanted: int = EFFECTIVE_SAMPLES
) -> SampledHoles:
    """Draws from the posterior, worth `wanted` independent ones."""
    rounds = _FAMILY_ROUNDS if isinstance(model, FamilyModel) else _ROUNDS
    return holes_at(model, sample(model.target, modes, rng, wanted, rounds), rng)


def too_few_samples(holes: SampledHoles) -> str:
    """The warning."""
    return (
        f"the sampler reached only {holes.drawn.effective_size:.0f} effective samples, so the "
        "intervals are not reliable; try another seed, or give log_likelihood to a sampler"
    )


@dataclass(frozen=True)
class LogLikelihood:
    """The trace's log-likelihood up to a constant, for a sampler of your own. It can be pickled.

    The centre, scale and offset are integrated out with their priors. Priors on the spin,
    inclination, position angle and noise are left to the caller.
    """

    _model: ArcModel

    def __call__(
        self,
        spin: ArrayLike,
        inclination: ArrayLike,
        position_angle: ArrayLike,
        noise: ArrayLike | None = None,
        q: ArrayLike | None = None,
    ) -> Array:
        """Radians and M; arguments broadcast. -inf without a horizon, or outside 0 <= i <= pi.

        Without `noise`, the given or fitted level is used; with it, all errors are scaled to
        that. `q` is for a fit of q, and needed there.
        """
        model = self._model
        family = model if isinstance(model, FamilyModel) else None
        noise = model.data.noise if noise is None else noise
        a, i, angle, level, qs = checked_arguments(
            spin, inclination, position_angle, noise, q, is_q_free=family is not None
        )
        limit = family.spin_limits(qs) if family else model.priors.spacetime.spin_limit
        share = a / np.maximum(limit, 1e-300)
        inside = (share >= 0) & (share <= 1) & (i >= 0) & (i <= math.pi)
        if family:
            low, high = model.priors.spacetime.q_range or (0, 0)
            inside &= (qs >= low) & (qs <= high)
        inside &= np.isfinite(angle + level) & (level > 0)
        values = np.full(a.shape, -np.inf)
        for each in np.unique(level[inside]):
            own, rows = model, inside & (level == each)
            if each != model.data.noise:
                own = replace(model, data=model.data.with_noise(each))
            tilt = np.minimum(np.arcsin(share[rows]), model.tilt_max)
            x = np.column_stack([tilt, np.sin(i[rows]), angle[rows]])
            found = (own.likelihood_at(x, qs[rows]) if family else own.likelihood(x))[1]
            values[rows] = found + own.data.log_normalisation
        return values[()]
