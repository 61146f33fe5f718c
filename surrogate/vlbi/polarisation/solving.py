"""The posterior of the polarised image and of the stations' leakage.

1. A rough fit finds how large the cross hands are, and which rows lie far out. That sets the noise.
2. The search weighs the hypotheses on the field, the noise, the mounts and the leakage.
3. The answer is the average of their Gaussian posteriors.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky

from surrogate.core.types import Array
from surrogate.results.feeds import Mount
from surrogate.results.known_leakage import KnownLeakage
from surrogate.vlbi.polarisation import noise
from surrogate.vlbi.polarisation.equations import MOUNTS, Rows
from surrogate.vlbi.polarisation.evidence import (
    AS_GIVEN,
    DEROTATED,
    Hypothesis,
    LinearModel,
    TermPosterior,
    columns_of,
)
from surrogate.vlbi.polarisation.field import Field
from surrogate.vlbi.polarisation.search import Search, Weighed, steadiest
from surrogate.vlbi.polarisation.stations import LeakagePrior, MountPrior, leakage_priors

# The rough fit's priors. It gives each station every mount at once.
_ROUGH_SMOOTHNESS = 4.0  # M
_ROUGH_SIZE = 0.15
_ROUGH_LEAKAGE = 0.05
_ROUGH_DRIFT = 0.1
_ROUGH_ROWS = 2000  # it needs no more

ONE_NIGHT = 1.5  # days
_PHASE_RATES = np.radians([-60, -40, -25, -15, -8, 8, 15, 25, 40, 60])  # an hour, that are tried

_TAILS = 8.0  # χ² of a row, past which it counts for less
_MEDIAN_SQUARE = 2 * math.log(2)  # of a complex number whose parts are unit normals
_UNDERSTATED = 1.5  # a noise that is smaller than the scatter by this factor is raised to it
_PAIRS = 48  # of draws


class Terms(NamedTuple):
    """(stations, 2), for D_R and D_L."""

    means: Array
    sds: Array
    """Of each part."""
    is_touched: Array
    """Whether any row holds the term."""


class Solution(NamedTuple):
    """Fluxes are shares of the image's."""

    draws: Array
    """(draws, nodes) values of m."""
    terms: Terms
    """For the likeliest mounts. Their SDs include the doubt of the mounts."""
    mounts: Array
    chance_still: float
    """That no feed turns, and the leakage is not known."""
    leaks: Array
    model: Array
    errors: Array
    """For each long row: the leakage's part, P̂, and the SD of either part of what is left."""
    misfit: float
    """χ² for each part of a row."""
    log_evidence: float
    odds_polarised: float
    """ln of the evidence, over that for a source with no polarisation."""
    odds_rotated: float
    """ln of the evidence that the field rotation was left in, over that for its being out."""
    misfit_rotated: float
    """χ² if it was."""
    odds_drifts: float
    """ln of the evidence, over that for the least drift."""
    best: Hypothesis


class _Rough(NamedTuple):
    model: Array
    residuals: Array
    size: float
    mounts: Array
    squares: float
    """χ², with that of the priors."""
    squares_drifting: float
    """The least, if the phase between R and L that all stations share changes at a steady rate."""


class FaultMisfits(NamedTuple):
    """χ² of the rough fit, for the data as they are and for two faults that they may have."""

    as_given: float
    backward_leakage: float
    drifting_phase: float


def _rough_fit(rows: Rows, field: Field, transforms: Array, sites: Array) -> _Rough:
    """With independent errors, and one broad prior."""
    fitted = slice(None, None, 1 + len(rows.values) // _ROUGH_ROWS)
    errors = np.hypot(noise.independent_errors(rows, rows.values), _ROUGH_DRIFT * abs(rows.values))
    errors, data = errors[fitted], rows.values[fitted]
    nodes, width = transforms.shape[1], 2 * MOUNTS * len(sites)
    design = np.zeros((len(data), nodes + width), complex)
    design[:, :nodes] = transforms[fitted]
    design[np.arange(len(data))[:, None, None], nodes + rows.columns[fitted]] = rows.leaks[fitted]
    design /= errors[:, None]

    precision = noise.gram_of(design)
    precision[:nodes, :nodes] += field.precision(_ROUGH_SMOOTHNESS)[0] / _ROUGH_SIZE**2
    precision[nodes:, nodes:] += np.eye(width) / _ROUGH_LEAKAGE**2
    factor = cholesky(precision, lower=True, check_finite=False)
    hours = 24 * (rows.mjd[fitted] - rows.mjd.mean())
    readings = data / errors * np.exp(-1j * np.outer([0, *_PHASE_RATES], hours))
    projected = (readings.conj() @ design).conj().T
    best = cho_solve((factor, True), projected, check_finite=False)
    squares = (abs(data / errors) ** 2).sum() - (projected.conj() * best).sum(axis=0).real
    values, terms = np.split(best[:, 0], [nodes])

    model = transforms @ values
    return _Rough(
        model=model,
        residuals=rows.values - model - rows.leakage(terms),
        size=max(float(np.sqrt(np.mean(abs(values) ** 2))), 1e-6),
        mounts=(abs(terms.reshape(-1, 2, MOUNTS)) ** 2).sum(axis=1).argmax(axis=1),
        squares=float(squares[0]),
        squares_drifting=float(squares.min() if np.ptp(rows.mjd) < ONE_NIGHT else squares[0]),
    )


def _noise_factor(rows: Rows, rough: _Rough) -> float:
    """The cross hands' true noise over the stated one, if that is clearly too small."""
    noisiest = rows.sigma >= np.median(rows.sigma)
    squares = abs(rough.residuals / rows.sigma)[noisiest] ** 2
    factor = math.sqrt(np.median(squares) / _MEDIAN_SQUARE)
    return factor if factor > _UNDERSTATED else 1.0


def _robust_errors(rows: Rows, rough: _Rough, sizes: Array) -> Array:
    """The independent errors, made larger for rows that lie much farther out than the rest."""
    errors = noise.independent_errors(rows, rough.model)
    expected = errors**2 + (_ROUGH_DRIFT * sizes) ** 2
    squares = abs(rough.residuals) ** 2
    expected *= max(float(np.median(squares / expected)) / _MEDIAN_SQUARE, 1)
    return np.sqrt(errors**2 + (squares / _TAILS - expected).clip(min=0))


class Solver:
    """For the rows of `long` baselines, in shares of the flux, and those `within_site`."""

    def __init__(
        self, long: Rows, within_site: Rows, field: Field, mounts: MountPrior, is_variable: bool
    ) -> None:
        count = len(mounts.expected)
        self._long, self._mounts, self._is_variable = long, mounts, is_variable
        self._is_touched = np.isin(np.arange(2 * count), np.r_[long.terms, within_site.terms])
        self._has_twin = np.isin(np.arange(count), within_site.stations)
        self._transforms = field.transforms(long.points, long.total)

        self._field = field
        self._sites = sites = noise.sites_of(within_site, count)
        self._rough = _rough_fit(long, field, self._transforms, sites)
        if not is_variable:
            long = long._replace(sigma=long.sigma * _noise_factor(long, self._rough))
        self._sizes = noise.drift_sizes(long, self._rough.model, is_variable)
        self._errors = _robust_errors(long, self._rough, self._sizes)
        self._model = LinearModel(
            field,
            self._transforms,
            noise.long_blocks(long, self._errors, self._sizes, sites, is_variable),
            noise.within_site_blocks(within_site, count, is_variable),
            count,
        )
        self._row_count = len(long.values) + len(within_site.values)

    def _weighed(self, priors: list[LeakagePrior], rng: np.random.Generator) -> Weighed:
        is_free = self._is_touched.reshape(-1, 2).any(axis=1) & ~self._mounts.in_orbit
        guess = np.where(is_free, self._rough.mounts, self._mounts.expected)
        search = Search(
            self._model, priors, self._mounts, np.flatnonzero(is_free), self._is_variable
        )
        return search.weighed(self._rough.size, guess, rng)

    def _terms(self, weighed: Weighed, priors: list[LeakagePrior]) -> Terms:
        moments = [self._model.term_moments(h, priors[h.leakage]) for h in weighed.hypotheses]
        means, variances = map(np.array, zip(*moments, strict=True))
        # A term means something else under another mount, so those only widen it.
        mounts = np.repeat([h.mounts for h in weighed.hypotheses], 2, axis=1)
        weights = weighed.weights[:, None] * (mounts == mounts[0])
        mean = (weights * means).sum(axis=0) / weights.sum(axis=0)
        variance = weighed.weights @ (variances + abs(means - mean) ** 2 / 2)
        right, conjugate_left = mean.reshape(-1, 2).T
        return Terms(
            means=np.column_stack([right, conjugate_left.conj()]),
            sds=np.sqrt(variance).reshape(-1, 2),
            is_touched=self._is_touched.reshape(-1, 2),
        )

    def _draws(
        self, weighed: Weighed, priors: list[LeakagePrior], rng: np.random.Generator
    ) -> Array:
        """They come in opposite pairs, so that their mean has no noise of its own."""
        ticks = (np.arange(_PAIRS) + 0.5) / _PAIRS
        counts = np.bincount(np.searchsorted(np.cumsum(weighed.weights), ticks))
        unknowns = len(self._is_touched) + self._transforms.shape[1]
        draws = []
        for hypothesis, count in zip(weighed.hypotheses, counts, strict=False):
            if count:
                unit = rng.normal(size=(unknowns, count, 2)) @ np.array([1, 1j])
                prior = priors[hypothesis.leakage]
                draws.append(self._model.draw_field(hypothesis, prior, np.c_[unit, -unit]))
        return np.concatenate(draws)

    def _chance_still(self, weighed: Weighed, priors: list[LeakagePrior]) -> float:
        """With still feeds, any uniform m can pass for a leakage that all stations share."""
        # One baseline whose two terms are both known shows the source alone.
        if priors[0].is_given[self._long.terms].all(axis=1).any():
            return 0.0
        mounts = np.array([h.mounts for h in weighed.hypotheses])[:, np.unique(self._long.stations)]
        return float(weighed.weights @ (mounts == Mount.EQUATORIAL).all(axis=1))

    def misfits_with_faults(self) -> FaultMisfits:
        total = self._long.total[:, None, None]
        backward = self._long._replace(leaks=total * (self._long.leaks / total).conj())
        fitted = _rough_fit(backward, self._field, self._transforms, self._sites)
        return FaultMisfits(self._rough.squares, fitted.squares, self._rough.squares_drifting)

    def _derotated(self, best: Hypothesis, broadest: LeakagePrior) -> TermPosterior:
        """The best hypothesis may have been bent to fit a rotation, so a plain one is tried."""
        expected = tuple(self._mounts.expected.tolist())
        plain = best._replace(smoothness=_ROUGH_SMOOTHNESS, size=_ROUGH_SIZE, mounts=expected)
        return self._model.terms(plain, broadest, DEROTATED)

    def solve(
        self, known: Mapping[int, KnownLeakage], is_self_corrected: bool, rng: np.random.Generator
    ) -> Solution:
        """`known` is by the stations' numbers."""
        priors = leakage_priors(known, self._has_twin, is_self_corrected)
        weighed = self._weighed(priors, rng)
        best = weighed.hypotheses[0]
        prior = priors[best.leakage]
        draws = self._draws(weighed, priors, rng)

        fitted = self._model.terms(best, prior, AS_GIVEN)
        unpolarised = self._model.terms(best._replace(size=0.0), prior, AS_GIVEN)
        derotated = self._derotated(best, priors[0])
        steadier = self._model.terms(steadiest(best, self._is_variable), prior)
        terms = np.zeros(MOUNTS * len(prior.sds), complex)
        terms[columns_of(best.mounts)] = self._model.term_moments(best, prior)[0]
        return Solution(
            draws=draws,
            terms=self._terms(weighed, priors),
            mounts=np.array(best.mounts),
            chance_still=self._chance_still(weighed, priors),
            leaks=self._long.leakage(terms),
            model=self._transforms @ draws.mean(axis=0),
            errors=np.hypot(self._errors, math.hypot(best.drift, best.changes) * self._sizes),
            misfit=fitted.squares / (2 * self._row_count),
            log_evidence=weighed.log_evidence,
            odds_polarised=fitted.log_evidence - unpolarised.log_evidence,
            odds_rotated=derotated.log_evidence - fitted.log_evidence,
            misfit_rotated=derotated.squares / (2 * self._row_count),
            odds_drifts=fitted.log_evidence - steadier.log_evidence,
            best=best,
        )
