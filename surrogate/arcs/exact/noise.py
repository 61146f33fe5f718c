"""How a trace's errors are correlated along the arc, judged from its residuals.

The errors are a white part and a smooth part. The smooth part has one of three kernels and a
length, or it is a shift of each piece. Each such model gets its evidence from the residuals about
the best curve, and from the scatter inside the bins, which tells of correlations shorter than a
bin. The fit then uses the posterior mean of the models' covariances. So what the residuals cannot
rule out widens the intervals, by as much as it is likely.

A variance here is over that of the independent errors with which the best curve was found. A smooth
part's power is the variance of the white noise that would be as strong in slow waves.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace
from surrogate.arcs.exact.shapes import shape_evidence
from surrogate.arcs.exact.waves import SCATTER_RANGE, WHITE_STEP, WHITES, Scatter, Waves, as_waves
from surrogate.core.types import Array

_INDEPENDENT = 0.6  # the prior chance that the errors are independent
_WITHIN_BINS = 0.15  # that they are correlated, but over less than a bin
_KERNEL_SHARES = np.array([0.2, 0.2, 0.6])  # of the rest: exponential, Matérn 3/2 and Gaussian
_LONGEST = 0.42  # radians: the longest length, a fifteenth of the ring
_LENGTHS_IN_ARC = 10  # nor can a length over this part of the arc be told from the curve
_WITH_SIGMA = 1.5  # times longer still, where a given sigma limits how large they can be
_TOO_LONG = np.array([1.5, 2.5])  # lengths, over the longest, that speak for a shape and not noise
_TOO_LONG_SHARE = 0.02  # of the smooth errors; they widen the intervals of a fit that is let pass
_SHIFTED_WEIGHT = 1.0  # of pieces that each have a shift of their own, over that of smooth errors
_SHIFTED_WITH_SIGMA = 4.0  # the same, where a sigma above their scatter speaks for such shifts
_SHIFTS_SEEN = 0.3  # the posterior chance from which they count
_SHORTEST = 0.6  # of a bin
_LENGTH_STEP = 1.5  # the ratio of one length to the next
_DOMINANT = 30.0  # a smooth power below this many times the white part's is less likely a priori
_POWER_RANGE = 10.0  # e-folds, over which that ratio is spread
_POWER_STEP = 0.6  # of the grid, in its logarithm
_POWERS = np.exp(np.arange(-4, 12) * _POWER_STEP)  # in units of the residuals' own variance
_LEAST_WHITE = 0.01  # of the smooth power; no kernel is trusted with finer detail than that
_SMOOTHNESS = 5  # the waves are those of errors whose power falls as this power of frequency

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


class _Kernels(NamedTuple):
    """Covariances of the bins, of unit power.

    The first is of shifted pieces, and the last few are too long for noise.
    """

    covariances: Array
    shares: Array
    """Of the prior."""
    reference: Array
    """One covariance with every length in it."""


def _kernels(trace: BinnedTrace, is_given: bool) -> _Kernels:
    bins, extent = trace.bins, trace.extent
    longest = min(_LONGEST, extent / _LENGTHS_IN_ARC) * (_WITH_SIGMA if is_given else 1)
    steps = math.log(longest * len(bins) / (_SHORTEST * extent)) / math.log(_LENGTH_STEP)
    lengths = longest / _LENGTH_STEP ** np.arange(max(int(steps), 0) + 1)
    every_length = np.concatenate([lengths, longest * _TOO_LONG])
    chords = 2 * np.abs(np.sin((bins.angles[:, None] - bins.angles) / 2))
    gaussians = np.exp(-np.minimum((chords / every_length[:, None, None]) ** 2 / 2, 60))
    # The rough kernels have the area of the Gaussian of their length.
    reach = np.minimum(chords / (lengths[:, None, None] * math.sqrt(math.pi / 2)), 30)
    exponentials = np.exp(-reach)
    materns = (1 + 2 * reach) * exponentials**2
    pieces = trace.pieces
    shifted = (pieces[:, None] == pieces) * (bins.normals @ bins.normals.T)
    correlations = np.concatenate([shifted[None], exponentials, materns, gaussians])
    powers = np.abs(correlations) @ np.sqrt(bins.counts) @ np.sqrt(bins.counts) / len(bins)
    errors = np.sqrt(trace.covariance.diagonal() * bins.counts)  # of a point in each bin
    sizes = np.outer(errors, errors)
    too_long = np.full(len(_TOO_LONG), _TOO_LONG_SHARE / len(_TOO_LONG))
    by_length = _KERNEL_SHARES.repeat(len(lengths)) / len(lengths)
    of_shifts = _SHIFTED_WITH_SIGMA if is_given else _SHIFTED_WEIGHT
    return _Kernels(
        correlations * (sizes / powers[:, None, None]),
        np.concatenate([[of_shifts if pieces[-1] else 0], by_length, too_long]),
        np.tensordot(every_length ** (_SMOOTHNESS - 1), gaussians, 1) * sizes,
    )


class _Models:
    """The grid of models."""

    def __init__(self, trace: BinnedTrace, made: _Kernels, waves: Waves, scatter: Scatter) -> None:
        self.kernels, self.shares = made.covariances, made.shares
        self.waves, self.scatter = waves, scatter
        self.whites, self.powers = np.append(WHITES * waves.level, 1.0), _POWERS * waves.level
        count = len(trace.bins)
        self.points = count + scatter.freedom
        # Each model's variance of a point: that of its bin, and its scatter about the bin.
        peaks = (np.linalg.diagonal(self.kernels) / trace.covariance.diagonal()).mean(axis=1)
        self.plain_totals = (self.whites * count + scatter.ratio * scatter.freedom) / self.points
        smooth = np.outer(peaks, self.powers)[..., None] * (count / self.points)
        self.smooth_totals = self.plain_totals[:-1] + smooth

    def prior(self, is_given: bool) -> _Chances:
        """Flat in the logarithm of the errors' size, and times the density of the scatter."""
        whites, on_grid = self.whites[:-1], np.arange(len(self.whites)) < len(WHITES)
        independent = _INDEPENDENT * self.scatter.if_white(self.whites)
        within_bins = _WITHIN_BINS / SCATTER_RANGE * (on_grid & (self.whites > self.scatter.ratio))
        shares = (1 - _INDEPENDENT - _WITHIN_BINS) * self.shares
        ratios = self.powers[:, None] / whites
        cells = np.sqrt(np.minimum(ratios / _DOMINANT, 1)) * (_POWER_STEP / _POWER_RANGE)
        smooth = shares[:, None, None] * (cells * self.scatter.either_way(whites))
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
        plain = waves.log_likelihoods(self.kernels[:1], np.zeros(1), self.whites / waves.level)[
            0, 0
        ]
        smooth = waves.log_likelihoods(self.kernels, _POWERS, WHITES)
        best = max(plain.max(), smooth.max())
        chances = self.prior(is_given).times(np.exp(plain - best), np.exp(smooth - best))
        # The fit can absorb most shifts of a few pieces, so that nothing would limit their size.
        # They count only where there is a sign of them.
        if chances.smooth[0].sum() < _SHIFTS_SEEN * chances.total:
            chances.smooth[0] = 0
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
    white = np.maximum(white, _LEAST_WHITE * powers.sum() * variance)
    return np.tensordot(powers, models.kernels, 1) + np.diag(white)


def _shape_odds(trace: BinnedTrace, models: _Models, chances: _Chances, evidence: float) -> float:
    """For a shape of a few numbers, or for errors that are too long."""
    too_long = float(chances.smooth[-len(_TOO_LONG) :].sum())
    of_noise = float(chances.plain.sum() + chances.smooth[: -len(_TOO_LONG)].sum())
    of_shapes = shape_evidence(models.waves, trace.bins.angles, models.scatter) - evidence
    either = np.logaddexp(of_shapes, math.log(too_long / _TOO_LONG_SHARE + 1e-300))
    return float(either) - math.log(of_noise + 1e-300)


def weigh_noise(
    trace: BinnedTrace, distances: Array, moves: Array, scatter: Scatter, is_given: bool
) -> Noise:
    """The first three arguments are those of `as_waves`.

    `is_given` says that the trace's noise is the user's, and not an estimate or a lower limit.
    """
    kernels = _kernels(trace, is_given)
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
