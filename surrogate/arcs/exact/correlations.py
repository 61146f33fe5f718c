"""The ways in which the smooth part of a trace's errors may be correlated, with their priors."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace
from surrogate.core.types import Array
from surrogate.traces.circle import piece_numbers

_LONGEST = 0.42  # radians: the longest usual length, a fifteenth of the ring
_LENGTHS_IN_ARC = 10  # nor can a length over this part of the arc be told from the curve
_WITH_SIGMA = 1.5  # times longer still, where a given sigma limits how large the errors can be
_SHORTEST = 0.6  # of a bin
_LENGTH_STEP = 1.5  # the ratio of one length to the next
_LONGER = np.array([1.5, 2.5])  # lengths of Gaussians, over the longest usual one
_DRIFTS = np.array([0.25, 0.8, 2.5])  # of the arc: how long the errors of a slow drift stay alike
_DRIFT_GAINS = np.array([2, 12, 50])  # their powers are counted in the waves that the fit leaves
_SMOOTHNESS = 5  # the waves are those of errors whose power falls as this power of frequency

# Prior weights, over that of all the usual lengths together.
_EXPONENTIAL = 0.2
_MATERN = 0.2  # of order 3/2
_GAUSSIAN = 0.6
_DRIFT = 0.21
TOO_LONG_WEIGHT = 0.02  # they widen the intervals of a fit that is let pass
_SHIFTS = 1.0
_SHIFTS_WITH_SIGMA = 4.0  # since a sigma above the pieces' scatter speaks for such shifts


class Kind(IntEnum):
    USUAL = 0
    DRIFT = 1
    """Long but rough. It is noise only if it fills most waves, which a shape does not."""
    TOO_LONG = 2
    """These speak for a shape, and not for noise."""
    SHIFTS = 3
    """Each piece is moved as a whole."""


class Correlations(NamedTuple):
    """Each array has a row for each."""

    covariances: Array
    """Of the bins, for unit power."""
    priors: Array
    kinds: Array
    reference: Array
    """One covariance with every length in it."""


def _usual_lengths(trace: BinnedTrace, is_given: bool) -> Array:
    """In radians, the longest first."""
    longest = min(_LONGEST, trace.extent / _LENGTHS_IN_ARC) * (_WITH_SIGMA if is_given else 1)
    shortest = _SHORTEST * trace.extent / len(trace.bins)
    steps = math.log(longest / shortest) / math.log(_LENGTH_STEP)
    return longest / _LENGTH_STEP ** np.arange(max(int(steps), 0) + 1)


def possible_correlations(trace: BinnedTrace, is_given: bool) -> Correlations:
    """For a trace with independent errors. `is_given` says that their size is known."""
    bins, lengths = trace.bins, _usual_lengths(trace, is_given)
    apart = np.abs(bins.angles[:, None] - bins.angles)
    if bins.is_closed:
        apart = 2 * np.abs(np.sin(apart / 2))
    every_length = np.concatenate([lengths, lengths[0] * _LONGER])
    gaussians = np.exp(-np.minimum((apart / every_length[:, None, None]) ** 2 / 2, 60))
    usual, longer = gaussians[: len(lengths)], gaussians[len(lengths) :]
    # The rough ones have the area of the Gaussian of their length.
    reach = np.minimum(apart / (lengths[:, None, None] * math.sqrt(math.pi / 2)), 30)
    exponentials = np.exp(-reach)
    # Averaging in a bin smooths a drift, as if the bin lay its points' mean distance from itself.
    widths = np.minimum(np.partition(apart, 1)[:, 1], trace.extent / len(bins))
    within_bin = widths / 3 * (1 - bins.counts**-2.0)
    drifts = np.exp(-(apart + np.diag(within_bin)) / (_DRIFTS[:, None, None] * trace.extent))
    groups = [
        (drifts, _DRIFT, Kind.DRIFT),
        (exponentials, _EXPONENTIAL, Kind.USUAL),
        ((1 + 2 * reach) * exponentials**2, _MATERN, Kind.USUAL),
        (usual, _GAUSSIAN, Kind.USUAL),
        (longer, TOO_LONG_WEIGHT, Kind.TOO_LONG),
    ]
    if (pieces := piece_numbers(bins.angles))[-1]:
        shifted = (pieces[:, None] == pieces) * (bins.normals @ bins.normals.T)
        groups.append((shifted[None], _SHIFTS_WITH_SIGMA if is_given else _SHIFTS, Kind.SHIFTS))
    members, weights, kinds = zip(*groups, strict=True)
    counts, matrices = np.array(list(map(len, members))), np.concatenate(members)

    powers = np.abs(matrices) @ np.sqrt(bins.counts) @ np.sqrt(bins.counts) / len(bins)
    powers[: len(drifts)] /= _DRIFT_GAINS
    errors = np.sqrt(trace.covariance.diagonal() * bins.counts)  # of a point in each bin
    sizes = np.outer(errors, errors)
    matrices *= sizes
    matrices /= powers[:, None, None]
    reference = np.tensordot(every_length ** (_SMOOTHNESS - 1), gaussians, 1) * sizes
    priors = np.repeat(np.divide(weights, counts), counts)
    return Correlations(matrices, priors, np.repeat(kinds, counts), reference)
