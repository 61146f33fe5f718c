"""A trace's residuals as waves along the arc, smoothest first, without what the fit can absorb.

The waves are nearly independent under any stationary errors, so that the likelihood of a model of
the errors needs only the variance of each (after Whittle 1953).
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace
from surrogate.core.jit import kernel
from surrogate.core.types import Array

WHITE_STEP = 0.3  # of the grid of white noise, in the logarithm of its variance
WHITES = np.exp(np.arange(-29, 11) * WHITE_STEP)  # in units of the residuals' own variance
SCATTER_RANGE = 6.0  # e-folds, over which the scatter inside bins is spread if it is not white
_ABSORBED = 3.0  # a direction in which the fit can move by this many sigma is taken out
_FACTORS = 24  # variances that are multiplied before one logarithm is taken; more could overflow


class Scatter(NamedTuple):
    """Of the points inside their bins."""

    ratio: float
    """Their variance, over that which was taken for them."""
    freedom: int

    def if_white(self, whites: Array) -> Array:
        """The density of its logarithm, for white noise of each size, blurred to the grid."""
        if not self.freedom:
            return np.full(len(whites), 1 / SCATTER_RANGE)
        half = 0.5 / (1 / self.freedom + WHITE_STEP**2 / 8)
        ratios = (self.ratio + 1e-200) / whites
        return np.exp(half * (np.log(half * ratios) - ratios) - math.lgamma(half))

    def either_way(self, whites: Array) -> Array:
        """The same where a smooth part may or may not make up that scatter."""
        return (self.if_white(whites) + 1 / SCATTER_RANGE) / 2


class Waves(NamedTuple):
    """Variances are in units of the residuals' own."""

    basis: Array
    """(bins, waves); distances in M @ this are the waves, in units of the independent errors."""
    amplitudes: Array
    fixed: Array
    """The variance of each from the offset, and from what the fit can hardly absorb."""
    white: Array
    """That from white noise of unit size."""
    level: float
    """The residuals' own variance, over that of the independent errors; at least 1."""

    def variances(self, kernels: Array) -> Array:
        """(kernels, waves), under each of these covariances of the bins."""
        return np.maximum(((kernels @ self.basis) * self.basis).sum(axis=1), 0)

    def log_likelihoods(self, kernels: Array, powers: Array, whites: Array) -> Array:
        """(kernels, powers, whites), for covariances of the bins of power · kernel + white."""
        smooth = self.variances(kernels)
        return _log_likelihoods(self.amplitudes**2, self.fixed, self.white, smooth, powers, whites)


@kernel
def _log_likelihoods(
    squares: Array, fixed: Array, white: Array, smooth: Array, powers: Array, whites: Array
) -> Array:
    out = np.empty((len(smooth), len(powers), len(whites)))
    total, product = np.empty(len(whites)), np.empty(len(whites))
    for k in range(len(smooth)):
        for p in range(len(powers)):
            for w in range(len(whites)):
                total[w], product[w] = 0.0, 1.0
            for j in range(len(squares)):
                rest, square, own = fixed[j] + powers[p] * smooth[k, j], squares[j], white[j]
                for w in range(len(whites)):
                    variance = rest + whites[w] * own
                    total[w] += square / variance
                    product[w] *= variance
                if (j + 1) % _FACTORS == 0 or j + 1 == len(squares):
                    for w in range(len(whites)):
                        total[w], product[w] = total[w] + math.log(product[w]), 1.0
            for w in range(len(whites)):
                out[k, p, w] = -0.5 * total[w]
    return out


def as_waves(trace: BinnedTrace, distances: Array, moves: Array, reference: Array) -> Waves:
    """`trace` has independent errors, and `distances` are its bins' from the best curve.

    Each row of `moves` is how those change as one fitted number crosses its prior. The waves are
    the principal axes of the smooth covariance `reference`.
    """
    bins, variance = trace.bins, trace.covariance.diagonal()
    units = np.sqrt(variance + bins.roughness)[:, None]
    directions, reaches, _ = np.linalg.svd(moves.T / units)
    free = directions[:, (reaches > _ABSORBED).sum() :] / units
    basis = free @ np.linalg.eigh(free.T @ reference @ free)[1][:, ::-1]
    loose = np.concatenate([moves, bins.harmonics]) @ basis
    fixed = (loose**2).sum(axis=0) + bins.roughness @ basis**2
    white, amplitudes = variance @ basis**2, distances @ basis
    level = max(float(np.mean(amplitudes**2 / (white + fixed))), 1.0)
    return Waves(basis, amplitudes / math.sqrt(level), fixed / level, white, level)
