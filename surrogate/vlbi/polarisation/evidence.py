"""The linear model, solved in closed form under any one hypothesis.

A hypothesis fixes the priors and the noise. The posterior of m and of the terms is then Gaussian,
and the evidence is its normalisation. First m is integrated out, which is the costly step and
is shared by all hypotheses on the stations; then the terms are.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from surrogate.core.types import Array
from surrogate.vlbi.polarisation.equations import MOUNTS
from surrogate.vlbi.polarisation.field import Field, log_determinant
from surrogate.vlbi.polarisation.noise import Block, Normal, normal_equations
from surrogate.vlbi.polarisation.stations import LeakagePrior

AS_GIVEN, DEROTATED = -2, -1  # the two columns of data in the normal equations


class Hypothesis(NamedTuple):
    smoothness: float
    """The length in M over which m is correlated."""
    size: float
    """The SD of each part of m; 0 for a source with no polarisation."""
    drift: float
    """The errors that drift on long baselines, as a share of P̂."""
    changes: float
    """The changes of the source during the track, likewise; 0 for a steady one."""
    source_drift: float
    """The changes of p, on baselines within a site."""
    hand_drift: float
    """The errors that drift in each cross hand of those, as a share of V."""
    leakage: int
    """Which of the priors on the terms."""
    mounts: tuple[int, ...]


class _SkyMarginal(NamedTuple):
    """The normal equations with m integrated out."""

    factor: Array
    """Cholesky's, of m's posterior precision."""
    explained: Array
    """`Normal.mixed`, divided by that factor."""
    rest: Array
    """What m leaves of `Normal.rest`."""
    log_volume: float


class TermPosterior(NamedTuple):
    """Of the terms, in units of their priors' SDs about their priors' means."""

    log_evidence: float
    squares: float
    """χ² at the best fit, with that of the priors."""
    factor: Array
    """Cholesky's, of the precision."""
    pull: Array
    """The mean, times the factor's adjoint."""


def _cholesky(matrix: Array) -> Array:
    factor, failed = lapack.zpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError("the normal equations are not positive definite")
    return factor


def _divided(factor: Array, columns: Array, by_adjoint: bool = False) -> Array:
    return blas.ztrsm(1.0, factor, columns, lower=1, trans_a=2 * by_adjoint)


def columns_of(mounts: tuple[int, ...]) -> Array:
    """Those of the normal equations that the terms use, under these mounts."""
    return MOUNTS * np.arange(2 * len(mounts)) + np.repeat(mounts, 2)


class LinearModel:
    """Keeps every step that it has worked out, since neighbouring hypotheses share most of them."""

    def __init__(
        self,
        field: Field,
        transforms: Array,
        long: list[Block],
        within_site: list[Block],
        count: int,
    ) -> None:
        no_sky = np.zeros((sum(len(block.rows) for block in within_site), 0), complex)
        self._precision = field.precision
        self._long: Callable[..., Normal] = cache(
            lambda *levels: normal_equations(long, levels, transforms, count)
        )
        self._within_site: Callable[..., Normal] = cache(
            lambda *levels: normal_equations(within_site, levels, no_sky, count)
        )
        self._marginals: dict[tuple[float, ...], _SkyMarginal] = {}

    def _integrate_sky(self, smoothness: float, size: float, *levels: float) -> _SkyMarginal:
        normal = self._long(*levels)
        if not size:
            return _SkyMarginal(np.empty(0), np.empty(0), normal.rest, normal.log_noise)
        precision, log_precision = self._precision(smoothness)
        factor = _cholesky(normal.sky + precision / size**2)
        explained = _divided(factor, normal.mixed)
        log_prior_volume = len(factor) * math.log(size**2) - log_precision
        log_volume = normal.log_noise + log_determinant(factor) + log_prior_volume
        return _SkyMarginal(
            factor, explained, normal.rest - explained.conj().T @ explained, log_volume
        )

    def _sky(self, hypothesis: Hypothesis) -> _SkyMarginal:
        key = hypothesis.smoothness, hypothesis.size, hypothesis.drift, hypothesis.changes
        if key not in self._marginals:
            self._marginals[key] = self._integrate_sky(*key)
        return self._marginals[key]

    def terms(
        self, hypothesis: Hypothesis, prior: LeakagePrior, data: int = AS_GIVEN
    ) -> TermPosterior:
        sky = self._sky(hypothesis)
        within_site = self._within_site(hypothesis.source_drift, hypothesis.hand_drift)
        used = np.append(columns_of(hypothesis.mounts), data)
        normal = sky.rest[used[:, None], used] + within_site.rest[used[:, None], used]
        gram, projected, squares = normal[:-1, :-1], normal[:-1, -1], normal[-1, -1].real

        # Take the prior's mean out of the data, and measure the terms in the prior's SDs.
        expected = gram @ prior.means
        squares += np.vdot(prior.means, expected - 2 * projected).real
        projected = prior.sds * (projected - expected)
        precision = prior.sds[:, None] * gram * prior.sds
        precision.flat[:: len(gram) + 1] += 1

        factor = _cholesky(precision)
        pull = blas.ztrsv(factor, projected, lower=1)
        squares -= np.vdot(pull, pull).real
        log_volume = sky.log_volume + within_site.log_noise + log_determinant(factor)
        return TermPosterior(-squares / 2 - log_volume, float(squares), factor, pull)

    def term_moments(self, hypothesis: Hypothesis, prior: LeakagePrior) -> tuple[Array, Array]:
        """Each term's mean, and the variance of either of its parts."""
        posterior = self.terms(hypothesis, prior)
        spread = lapack.ztrtri(posterior.factor, lower=1)[0].conj().T * prior.sds[:, None]
        return prior.means + spread @ posterior.pull, (abs(spread) ** 2).sum(axis=1)

    def draw_field(self, hypothesis: Hypothesis, prior: LeakagePrior, noise: Array) -> Array:
        """(draws, nodes) values of m, for unit `noise` of the shape (terms + nodes, draws)."""
        sky, posterior = self._sky(hypothesis), self.terms(hypothesis, prior)
        of_terms, of_nodes = np.split(noise, [len(prior.sds)])
        scaled = _divided(posterior.factor, posterior.pull[:, None] + of_terms, by_adjoint=True)
        terms = prior.means[:, None] + prior.sds[:, None] * scaled
        leaked = sky.explained[:, columns_of(hypothesis.mounts)] @ terms
        left = sky.explained[:, [AS_GIVEN]] - leaked
        return _divided(sky.factor, left + of_nodes, by_adjoint=True).T
