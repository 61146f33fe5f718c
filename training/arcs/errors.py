"""The errors of a training arc: independent, smoothed along it, or from pixels or resampling.

Points and errors are complex numbers, x + iy.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from surrogate.core.types import Array
from training.arcs.layouts import Layout
from training.arcs.ranges import chosen, log_uniform
from training.arcs.settings import Errors

_FEWEST_STRETCHES = 5  # an arc is at least this many smoothing lengths long
_MIXED_SHARE = 0.5  # of smoothed errors have an independent part too
_INDEPENDENT_PART = (0.06, 0.95)  # its standard deviation, over that of the whole
_QUOTED_BEFORE_SHARE = 0.25  # of smoothed errors come with the sigma that they had before
_UNEVEN_SHARE = 0.12  # of arcs have errors whose size changes along them
_UNEVENNESS = 0.5  # the largest amplitude of that change, in the logarithm


class Scatter(NamedTuple):
    """Errors with a standard deviation of 1 across the curve."""

    errors: Array
    quoted: Array
    """(N, 1): the sigma that the user would give for them."""


def independent(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def _responses(frequency: Array, rng: np.random.Generator) -> Array:
    """One filter for each row. The frequency is in radians per smoothing length."""
    filters = (
        lambda f: np.exp(-0.5 * f * f),  # a Gaussian
        lambda f: 1 / np.sqrt(1 + 3 * f * f),  # each error is partly the one before it
        lambda f: 1 / (1 + 0.75 * f * f),  # Matérn's 3/2
        lambda f: np.sinc(f * math.sqrt(3) / math.pi),  # a running mean
        lambda f: 1 / (1 + np.square(f * f)),  # a smoothing spline
    )
    kinds = rng.choice(len(filters), len(frequency), p=[0.52, 0.17, 0.11, 0.12, 0.08])
    out = np.empty_like(frequency)
    for kind, response in enumerate(filters):
        out[kinds == kind] = response(frequency[kinds == kind])
    return out


def smoothed(layout: Layout, lengths: Array, rng: np.random.Generator) -> Scatter:
    """Errors smoothed over (N, 1) lengths, which are in points."""
    rows, count = layout.along.shape
    period = count if rng.random() < 0.3 else fft.next_fast_len(3 * count // 2)
    response = _responses((math.tau * fft.fftfreq(period) * lengths).astype(np.float32), rng)
    gain = np.sqrt(np.mean(response**2, axis=1, keepdims=True))
    field = fft.ifft(independent((rows, period), rng) * (response / gain), norm="ortho")
    # Neighbours are alike by their order, or else by their distance.
    by_distance = np.minimum(layout.along * count, count - 1).astype(int)
    is_by_distance = chosen(0.3, rows, rng) & (lengths > 2)
    errors = np.take_along_axis(field, np.where(is_by_distance, by_distance, np.arange(count)), 1)

    is_mixed = chosen(_MIXED_SHARE, rows, rng)
    part = is_mixed * rng.uniform(*_INDEPENDENT_PART, (rows, 1)) ** 2
    errors = np.sqrt(1 - part) * errors + np.sqrt(part) * independent((rows, count), rng)
    return Scatter(
        errors, np.where(chosen(_QUOTED_BEFORE_SHARE, rows, rng) & ~is_mixed, 1 / gain, 1)
    )


def smoothing_range(layout: Layout, config: Errors) -> tuple[float, Array]:
    """The least and the most smoothing of each arc, in points."""
    count = layout.along.shape[1]
    most = np.minimum(config.longest_smoothing * count / layout.covered, count / _FEWEST_STRETCHES)
    return config.smoothing[0], np.clip(most, *config.smoothing)


def scatter(layout: Layout, config: Errors, rng: np.random.Generator) -> Scatter:
    """Errors of which the config's share is smoothed."""
    rows = len(layout.along)
    errors, quoted = independent(layout.along.shape, rng), np.ones((rows, 1))
    lengths = log_uniform(smoothing_range(layout, config), (rows, 1), rng)
    others = 1 - config.resampled_share - config.digitised_share
    own = np.flatnonzero(others * rng.random(rows) < config.smoothed_share)
    errors[own], quoted[own] = smoothed(Layout(*(each[own] for each in layout)), lengths[own], rng)

    own = np.flatnonzero(chosen(_UNEVEN_SHARE, rows, rng))
    phases = math.tau * (layout.places[own] + rng.random((len(own), 1)))
    sizes = np.exp(rng.uniform(0, _UNEVENNESS, (len(own), 1)) * np.cos(phases))
    errors[own] *= sizes / np.sqrt(np.mean(sizes**2, axis=1, keepdims=True))
    return Scatter(errors, quoted)


def digitised(exact: Array, noise: Array, rng: np.random.Generator) -> Array:
    """The points, moved a little and then rounded to pixels, with `noise` as the total error."""
    rows = len(exact)
    rounding = rng.uniform(0.3, 1, (rows, 1))  # its share of the variance
    pixel = noise * np.sqrt(12 * rounding) * np.exp(1j * math.tau * rng.random((rows, 1)))
    corner = rng.random((rows, 1)) + 1j * rng.random((rows, 1))
    moved = exact + noise * np.sqrt(1 - rounding) * independent(exact.shape, rng)
    return (np.round(moved / pixel - corner) + corner) * pixel


def along_chords(points: Array, along: Array, count: int) -> Array:
    """`count` points that are even along the chords between each row's own, which need not be."""
    wanted = np.linspace(along[:, 0], along[:, -1], count, axis=1)
    offsets = 2 * np.arange(len(points))[:, None]  # the rows are set end to end, for one call
    return np.interp(wanted + offsets, (along + offsets).ravel(), points.ravel())


def resampled(points: Array, count: int, degree: int) -> Array:
    """`count` points on a spline of this degree through each row, as many between any two."""
    given = points.shape[1]
    spline = make_interp_spline(np.arange(given), points, degree, axis=1, check_finite=False)
    return spline(np.linspace(0, given - 1, count))
