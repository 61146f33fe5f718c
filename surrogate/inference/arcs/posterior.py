"""Sampling a trace's posterior, and the likelihood that users can take elsewhere."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate.inference.arcs.model import ArcModel
from surrogate.inference.sampling.importance import Weighted, sample
from surrogate.physics.coordinates import SPIN_MAX
from surrogate.support.checks import as_numbers
from surrogate.support.types import Array

EFFECTIVE_SAMPLES, _ROUNDS = 1200, 30


def sample_posterior(
    model: ArcModel, modes: Array, free_noise: bool, rng: np.random.Generator
) -> Weighted:
    """Weighted rows of (asin a, sin i, position angle), and log noise if that is free."""
    if free_noise:
        modes = np.column_stack([modes, np.full(len(modes), math.log(model.noise))])
    return sample(model.target(free_noise), modes, rng, EFFECTIVE_SAMPLES, _ROUNDS)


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
    ) -> Array:
        """Radians and M; arguments broadcast. -inf outside 0 <= a <= 0.99999, 0 <= i <= pi.

        Without `noise`, the given or fitted level is used.
        """
        given = (spin, inclination, position_angle, self._model.noise if noise is None else noise)
        a, i, angle, level = np.broadcast_arrays(*(as_numbers(v, "a parameter") for v in given))
        inside = (a >= 0) & (a <= SPIN_MAX) & (i >= 0) & (i <= math.pi)
        inside &= np.isfinite(angle + level) & (level > 0)
        columns = np.arcsin(a[inside]), np.sin(i[inside]), angle[inside], np.log(level[inside])
        values = np.full(a.shape, -np.inf)
        values[inside] = self._model.likelihood(np.column_stack(columns))[1]
        return values[()]
