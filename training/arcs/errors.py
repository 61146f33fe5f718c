"""The errors of a training arc: independent, or correlated along it.

Points and errors are complex numbers, x + iy.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from surrogate.core.types import Array
from training.arcs.layouts import Layout
from training.arcs.ranges import chosen, log_uniform
from training.arcs.settings import Errors

_FEWEST_STRETCHES = 5  # an arc is at least this many smoothing lengths long
_MIXED_SHARE = 0.5  # of smoothed errors have an independent part too
_INDEPENDENT_PART = (0.06, 0.95)  # its standard deviation, over that of the whole
_MIXED_BY_HAND_SHARE = 0.3  # the same, of drifts and of repeated tracings
_QUOTED_BEFORE_SHARE = 0.28  # of smoothed errors come with the sigma that they had before
_DRIFTING_SHARE = 0.1  # of correlated errors are slow drifts
_DRIFT_LENGTHS = (0.04, 1.0)  # of the arc
_MEDIAN_SHARE = 0.04  # of smoothed errors went through a running median
_MEDIAN_WINDOWS = (3, 21)  # points
_SHIFTS = (0.3, 4.0)  # of pieces that were traced apart, over the error of a point within one
_UNEVEN_SHARE = 0.12  # of arcs have errors whose size changes along them
_UNEVENNESS = 0.5  # the largest amplitude of that change, in the logarithm


class Scatter(NamedTuple):
    """Errors with a standard deviation of 1 across the curve."""

    errors: Array
    quoted: Array
    """(N, 1): the sigma that the user would give for them."""


def independent(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def _remembering(frequency: Array) -> Array:
    """The filter by which each error is partly the one before it."""
    return 1 / np.sqrt(1 + 3 * frequency * frequency)


def _any_response(frequency: Array, rng: np.random.Generator) -> Array:
    """One filter for each row. The frequency is in radians per smoothing length."""
    filters = (
        lambda f: np.exp(-0.5 * f * f),  # a Gaussian
        _remembering,
        lambda f: 1 / (1 + 0.75 * f * f),  # Matérn's 3/2
        lambda f: np.sinc(f * math.sqrt(3) / math.pi),  # a running mean
        lambda f: 1 / (1 + np.square(f * f)),  # a smoothing spline
    )
    kinds = rng.choice(len(filters), len(frequency), p=[0.54, 0.15, 0.1, 0.13, 0.08])
    out = np.empty_like(frequency)
    for kind, response in enumerate(filters):
        out[kinds == kind] = response(frequency[kinds == kind])
    return out


def _frequencies(period: int, lengths: Array) -> Array:
    return (math.tau * fft.fftfreq(period) * lengths).astype(np.float32)


def _with_response(response: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Periodic unit errors, and the factor by which the filter lowered the noise."""
    gain = np.sqrt(np.mean(response**2, axis=1, keepdims=True))
    return fft.ifft(independent(response.shape, rng) * (response / gain), norm="ortho"), gain


def quoted_sigma(gain: Array, before_share: float, rng: np.random.Generator) -> Array:
    """The sigma that is stated for smoothed unit errors: their own, or the one from before."""
    return np.where(chosen(before_share, len(gain), rng), 1 / gain, 1)


def _mixed(errors: Array, share: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """With an independent part in this share of the rows; and which rows those are."""
    is_mixed = chosen(share, len(errors), rng)
    part = is_mixed * rng.uniform(*_INDEPENDENT_PART, is_mixed.shape) ** 2
    return np.sqrt(1 - part) * errors + np.sqrt(part) * independent(errors.shape, rng), is_mixed


def smoothed(along: Array, lengths: Array, rng: np.random.Generator) -> Scatter:
    """Errors smoothed over (N, 1) lengths, which are in points."""
    rows, count = along.shape
    period = count if rng.random() < 0.3 else fft.next_fast_len(3 * count // 2)
    field, gain = _with_response(_any_response(_frequencies(period, lengths), rng), rng)
    # Neighbours are alike by their order, or else by their distance.
    by_distance = np.minimum(along * count, count - 1).astype(int)
    is_by_distance = chosen(0.3, rows, rng) & (lengths > 2)
    errors = np.take_along_axis(field, np.where(is_by_distance, by_distance, np.arange(count)), 1)
    errors, is_mixed = _mixed(errors, _MIXED_SHARE, rng)
    return Scatter(errors, np.where(is_mixed, 1, quoted_sigma(gain, _QUOTED_BEFORE_SHARE, rng)))


def _drifting(rows: int, count: int, rng: np.random.Generator) -> Array:
    """Errors that remember the earlier ones for up to the whole arc, as a random walk does."""
    lengths = count * log_uniform(_DRIFT_LENGTHS, (rows, 1), rng)
    response = _remembering(_frequencies(fft.next_fast_len(4 * count), lengths))
    return _mixed(_with_response(response, rng)[0][:, :count], _MIXED_BY_HAND_SHARE, rng)[0]


def _running_medians(rows: int, count: int, rng: np.random.Generator) -> Array:
    """Their flat stretches could pass for chords."""
    window = round(log_uniform((_MEDIAN_WINDOWS[0], min(_MEDIAN_WINDOWS[1], count / 4)), None, rng))
    medians = ndimage.median_filter(rng.normal(size=(2, rows, count)), window | 1, axes=2)
    return (medians[0] + 1j * medians[1]) * math.sqrt(2 * (window | 1) / math.pi)


def _smoothing_lengths(
    covered: Array, count: int, config: Errors, rng: np.random.Generator
) -> Array:
    """(N, 1), in points, for arcs that cover these shares of the ring."""
    most = np.minimum(config.longest_smoothing * count / covered, count / _FEWEST_STRETCHES)
    return log_uniform((config.smoothing[0], np.clip(most, *config.smoothing)), covered.shape, rng)


def scatter(
    layout: Layout, smoothed_share: float, config: Errors, rng: np.random.Generator
) -> Scatter:
    """Errors of which this share is correlated along the arc."""
    rows, count = layout.along.shape
    errors, quoted = independent((rows, count), rng), np.ones((rows, 1))
    draws = rng.random((rows,))
    is_drifting = draws < _DRIFTING_SHARE * smoothed_share
    errors[is_drifting] = _drifting(is_drifting.sum(), count, rng)
    is_smoothed = (draws < smoothed_share) & ~is_drifting
    lengths = _smoothing_lengths(layout.covered[is_smoothed], count, config, rng)
    errors[is_smoothed], quoted[is_smoothed] = smoothed(layout.along[is_smoothed], lengths, rng)

    is_median = is_smoothed & chosen(_MEDIAN_SHARE, rows, rng)[:, 0]
    errors[is_median], quoted[is_median] = _running_medians(is_median.sum(), count, rng), 1

    own = np.flatnonzero(chosen(_UNEVEN_SHARE, rows, rng))
    phases = math.tau * (layout.places[own] + rng.random((len(own), 1)))
    sizes = np.exp(rng.uniform(0, _UNEVENNESS, (len(own), 1)) * np.cos(phases))
    errors[own] *= sizes / np.sqrt(np.mean(sizes**2, axis=1, keepdims=True))
    return Scatter(errors, quoted)


def of_tracings(
    layout: Layout, counts: list[int], config: Errors, rng: np.random.Generator
) -> Scatter:
    """Smooth errors that differ from one pass along the arc to the next."""
    longest = max(counts)
    # The longer of two is kept, since tracings whose errors are nearly independent do no harm.
    two = [_smoothing_lengths(layout.covered, longest, config, rng) for _ in range(2)]
    period = fft.next_fast_len(3 * longest // 2)
    response = _any_response(_frequencies(period, np.maximum(*two)), rng)
    errors = np.hstack([_with_response(response, rng)[0][:, :count] for count in counts])
    return Scatter(_mixed(errors, _MIXED_BY_HAND_SHARE, rng)[0], np.ones_like(layout.covered))


def with_shifts(scatter: Scatter, pieces: Array, share: float, rng: np.random.Generator) -> Scatter:
    """In this share of the broken arcs, each piece is moved as a whole."""
    rows = len(pieces)
    is_shifted = chosen(share, rows, rng) & pieces.any(axis=1, keepdims=True)
    sizes = log_uniform(_SHIFTS, (rows, 1), rng) * is_shifted
    shifts = np.take_along_axis(independent((rows, pieces.max() + 1), rng), pieces, 1)
    return scatter._replace(errors=(scatter.errors + sizes * shifts) / np.hypot(1, sizes))
