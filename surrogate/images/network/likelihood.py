"""The `log_likelihood` of a network's fit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from surrogate.core.types import Array
from surrogate.images.network.kerr_equivalents import KerrEquivalents
from surrogate.images.network.mixture import Pooled
from surrogate.results.likelihood import checked_arguments


@dataclass(frozen=True)
class ImageLikelihood:
    """An image's log-likelihood up to a constant, for a sampler of your own. It can be pickled.

    The flow, the centre, the scale and the side that we see are integrated out.
    """

    _pooled: Pooled
    _scale_sd: float
    _kerr_equivalents: KerrEquivalents

    def __call__(
        self,
        spin: ArrayLike,
        inclination: ArrayLike,
        position_angle: ArrayLike,
        noise: ArrayLike | None = None,
        q: ArrayLike | None = None,
    ) -> Array:
        """Radians; arguments broadcast. -inf outside 0 <= i <= pi, or the prior's a and q.

        `noise` has no effect: the network judges the image's noise itself. `q` is for a fit of q,
        and needed there.
        """
        is_q_free = self._kerr_equivalents.q_range is not None
        a, i, angle, _, qs = checked_arguments(
            spin, inclination, position_angle, 0.0 if noise is None else noise, q, is_q_free
        )
        inside = (a >= 0) & (i >= 0) & (i <= math.pi) & np.isfinite(a + angle + qs)
        i = np.minimum(i, math.pi - i)[inside]
        kerr_spin, radius = self._kerr_equivalents.of(a[inside], i, qs[inside])
        values, is_kept = np.full(inside.shape, -np.inf), np.isfinite(kerr_spin)
        if is_kept.any():
            holes = np.array([np.minimum(kerr_spin, 1), i, angle[inside], radius])[:, is_kept]
            values.flat[np.flatnonzero(inside)[is_kept]] = self.within_range(*holes[..., None])
        return values[()]

    def within_range(self, spin: Array, inclination: Array, angle: Array, radius: Array) -> Array:
        """For (n, 1) checked Kerr equivalents, folded inclinations, angles and shadows' radii."""
        pooled = self._pooled
        terms = pooled.log_spin(spin) + pooled.log_inclination(spin, inclination)
        terms += pooled.log_axis(angle) + pooled.scale(spin, inclination, radius, self._scale_sd)[0]
        return logsumexp(terms, axis=1)


def pooled_of(likelihood: ImageLikelihood) -> Pooled:
    """The mixture behind a likelihood, which is no part of its public face."""
    return likelihood._pooled
