"""How a trace's errors are correlated along the arc, judged from its residuals.

The errors are a white part, and a smooth part with one of the kernels in `correlations`. Each such
model gets its evidence from the residuals about the best curve, and from the scatter inside the
bins, which tells of correlations shorter than a bin. The fit then uses the posterior mean of the
models' covariances. So what the residuals cannot rule out widens the intervals, by as much as it is
likely.

A variance here is over that of the independent errors with which the best curve was found. A smooth
part's power is the variance of the white noise that would be as strong in slow waves.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace
from surrogate.arcs.exact.correlations import (
    TOO_LONG_WEIGHT,
    Correlations,
    Kind,
    possible_correlations,
)
from surrogate.arcs.exact.shapes import shape_evidence
from surrogate.arcs.exact.waves import SCATTER_RANGE, WHITE_STEP, WHITES, Scatter, Waves, as_waves
from surrogate.core.types import Array

_INDEPENDENT = 0.6  # the prior chance that the errors are independent
_WITHIN_BINS = 0.15  # that they are correlated, but over less than a bin
_DRIFT_SEEN = 0.5  # the posterior chance from which drifts count in full
_SHIFTS_SEEN = 0.2  # that from which the shifts of pieces count at all
_DOMINANT = 30.0  # a smooth power below this many times the white part's is less likely a priori
_POWER_RANGE = 10.0  # e-folds, over which that ratio is spread
_POWER_STEP = 0.6  # of the grid, in its logarithm
_POWERS = np.exp(np.arange(-4, 12) * _POWER_STEP)  # in units of the residuals' own variance
_LEAST_WHITE = 0.01  # of the smooth power; no kernel is trusted with finer detail than that

_SIGMA_IS_RIGHT = 0.8  # the chance, for independent errors, that a given sigma is theirs
_SIGMA_IS_TOTAL = 0.5  # the chance, for correlated ones, that it is each point's whole error
_SIGMA_SPREAD = 0.25  # of the logarithm of that variance
_SIGMA_RANGE = 4.0  # e-folds, over which a variance is spread that is not the given one


class Noise(NamedTuple):
    """What the residuals say of the errors."""

    covariance: Array
    """Of the bins."""
    correlated: float
    """The probability that the errors are not independent."""
    inflation: float
    """The variance of a long stretch's mean, over that for independent errors of the same size."""
    freedom: float
    """The degrees of freedom with which that variance is known."""
    independent_points: float
    """How many would give the points' scatter as precisely."""
    shape_odds: float
    """The logarithm of the evidence for a shape other than the curve's, over that for errors."""


class _Chances(NamedTuple):
    """Of the models of the errors. The last white level is 1, which is a given sigma's own."""

    independent: Array
    within_bins: Array
    smooth: Array
    """(kernels, powers, whites), without that last level."""

    def times(self, plain: Array | float, smooth: Array | float) -> "_Chances":
        return _Chances(self.independent * plain, self.within_bins * plain, self.smooth * smooth)

    @property
    def plain(self) -> Array:
        """Of those with no smooth part."""
        return self.independent + self.within_bins

    @property
    def total(self) -> float:
        return float(self.plain.sum() + self.smooth.sum())


class _Models:
    """The grid of models."""

    def __init__(
        self, trace: BinnedTrace, made: Correlations, waves: Waves, scatter: Scatter
    ) -> None:
        self.kernels, self.shares, self.kinds = made.covariances, made.priors, made.kinds
        self.waves, self.scatter = waves, scatter
        self.whites, self.powers = np.append(WHITES * waves.level, 1.0), _POWERS * waves.level
        count = len(trace.bins)
        self.points = count + scatter.freedom
        # Each model's variance of a point: that of its bin, and its scatter about the bin.
        peaks = (np.linalg.diagonal(self.kernels) / trace.covariance.diagonal()).mean(axis=1)
        self.plain_totals = (self.whites * count + scatter.ratio * scatter.freedom) / self.points
        smooth = np.outer(peaks, self.powers)[..., None] * (count / self.points)
        self.smooth_totals = self.plain_totals[:-1] + smooth

    def _fill_most_waves(self, kernels: Array) -> Array:
        """(kernels, powers, whites): whether they outweigh all other errors in half the waves."""
        waves = self.waves
        middle = len(waves.white) // 2
        others = waves.fixed[middle] + WHITES * waves.white[middle]
        return waves.variances(kernels)[:, middle, None, None] * _POWERS[:, None] > others

    def prior(self, is_given: bool) -> _Chances:
        """Flat in the logarithm of the errors' size, and times the density of the scatter."""
        whites, on_grid = self.whites[:-1], np.arange(len(self.whites)) < len(WHITES)
        independent = _INDEPENDENT * self.scatter.if_white(self.whites)
        within_bins = _WITHIN_BINS / SCATTER_RANGE * (on_grid & (self.whites > self.scatter.ratio))
        shares = (1 - _INDEPENDENT - _WITHIN_BINS) * self.shares
        ratios = self.powers[:, None] / whites
        cells = np.sqrt(np.minimum(ratios / _DOMINANT, 1)) * (_POWER_STEP / _POWER_RANGE)
        smooth = shares[:, None, None] * (cells * self.scatter.either_way(whites))
        is_drift = self.kinds == Kind.DRIFT
        smooth[is_drift] *= self._fill_most_waves(self.kernels[is_drift])
        if not is_given:
            return _Chances(independent * on_grid, within_bins, smooth)
        as_given = _SIGMA_IS_RIGHT * _SIGMA_RANGE / WHITE_STEP
        return _Chances(
            independent * np.where(on_grid, 1 - _SIGMA_IS_RIGHT, as_given),
            within_bins * _near_sigma(self.plain_totals),
            smooth * _near_sigma(self.smooth_totals),
        )

    def posterior(self, is_given: bool) -> tuple[_Chances, float]:
        """And the logarithm of the evidence."""
        waves = self.waves
        whites = self.whites / waves.level
        plain = waves.log_likelihoods(self.kernels[:1], np.zeros(1), whites)[0, 0]
        smooth = waves.log_likelihoods(self.kernels, _POWERS, WHITES)
        best = max(plain.max(), smooth.max())
        chances = self.prior(is_given).times(np.exp(plain - best), np.exp(smooth - best))
        # The fit can absorb most shifts of a few pieces, so that nothing would limit their size.
        # They count only where there is a sign of them.
        is_shift = self.kinds == Kind.SHIFTS
        if chances.smooth[is_shift].sum() < _SHIFTS_SEEN * chances.total:
            chances.smooth[is_shift] = 0
        total = chances.total
        return chances.times(1 / total, 1 / total), best + math.log(total)


def _near_sigma(totals: Array) -> Array:
    """How much likelier a given sigma makes each variance of a point."""
    peak = _SIGMA_RANGE / (_SIGMA_SPREAD * math.sqrt(math.tau))
    near = np.exp(-0.5 * np.minimum((np.log(totals) / _SIGMA_SPREAD) ** 2, 100))
    return 1 - _SIGMA_IS_TOTAL + _SIGMA_IS_TOTAL * peak * near


def _mean_covariance(trace: BinnedTrace, models: _Models, chances: _Chances) -> Array:
    """The known noise is a floor, so that a sigma from before any smoothing is right too."""
    variance = trace.covariance.diagonal()
    by_white = chances.plain + np.append(chances.smooth.sum(axis=(0, 1)), 0)
    white = by_white @ np.maximum(models.whites[:, None] * variance, trace.bins.known)
    powers = chances.smooth.sum(axis=2) @ models.powers
    # An unlikely drift is a thin tail, which widens a 95% interval less than its variance would.
    is_drift = models.kinds == Kind.DRIFT
    powers[is_drift] *= min(chances.smooth[is_drift].sum() / _DRIFT_SEEN, 1) ** 2
    white = np.maximum(white, _LEAST_WHITE * powers.sum() * variance)
    return np.tensordot(powers, models.kernels, 1) + np.diag(white)


def _shape_odds(trace: BinnedTrace, models: _Models, chances: _Chances, evidence: float) -> float:
    """For a shape of a few numbers, or for errors that are too long."""
    is_too_long = models.kinds == Kind.TOO_LONG
    too_long = float(chances.smooth[is_too_long].sum())
    of_noise = float(chances.plain.sum() + chances.smooth[~is_too_long].sum())
    of_shapes = shape_evidence(models.waves, trace.bins.angles, models.scatter) - evidence
    either = np.logaddexp(of_shapes, math.log(too_long / TOO_LONG_WEIGHT + 1e-300))
    return float(either) - math.log(of_noise + 1e-300)


def weigh_noise(
    trace: BinnedTrace, distances: Array, moves: Array, scatter: Scatter, is_given: bool
) -> Noise:
    """The first three arguments are those of `as_waves`.

    `is_given` says that the trace's noise is the user's, and not an estimate or a lower limit.
    """
    kernels = possible_correlations(trace, is_given)
    waves = as_waves(trace, distances, moves, kernels.reference)
    models = _Models(trace, kernels, waves, scatter)
    chances, evidence = models.posterior(is_given)
    covariance = _mean_covariance(trace, models, chances)

    weights = np.append(chances.plain, chances.smooth.sum(axis=0))
    slow = np.append(models.whites, models.powers[:, None] + models.whites[:-1])
    doubt = weights @ (np.log(slow) - weights @ np.log(slow)) ** 2
    total = chances.plain @ models.plain_totals + np.vdot(chances.smooth, models.smooth_totals)
    errors = np.sqrt(trace.covariance.diagonal())
    shared = ((covariance / np.outer(errors, errors)) ** 2).sum()
    correlated = 1 - float(chances.independent.sum())
    return Noise(
        covariance,
        correlated,
        inflation=float(weights @ slow / total),
        freedom=2 / (float(doubt) + 2 / models.points),
        independent_points=min(models.points, float((models.points * total) ** 2 / shared)),
        shape_odds=_shape_odds(trace, models, chances, evidence) if correlated > 0.5 else -math.inf,
    )
