"""Whether a trace's x and y may have been smoothed, and how widely, from its residuals' spectrum.

A filter leaves its own response in the noise: a Gaussian's or a moving average's. Interpolating
along chords acts as a triangular filter. Each such model competes with errors that no filter made,
by Whittle's (1953) likelihood of the tapered periodogram.

Errors that were smoothed across the curve alone have the same spectrum, and shrink nothing. So even
a plain Gaussian or moving average gets only about an even chance. Widths are in points.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import i0e, softmax

from surrogate.core.types import Array

_FEWEST = 20  # points, to have a spectrum
_ABSORBED = 3  # of the slowest frequencies, which the fit has taken out
_TAPERED = 0.3  # of each piece, at each end
_WIDEST = 0.08  # of the points: the standard deviation of the widest filter
_WIDTH_STEP = 1.12  # the ratio of one width to the next
# The variance of independent errors that came after the filter, over that of the smooth ones.
_FLOORS = np.array([1e-10, 1e-7, 1e-5, 2e-4, 2e-3, 0.015, 0.08, 0.4, 1.5, 8.0])
# A filter leaves none, so they must be faint or be the rounding of the file's digits.
_FAINT = 0.01  # of the residuals' variance
_ROUNDED = 4.0  # times the variance of that rounding
_WHITE = 0.6  # the prior chance of independent errors
_SHORT_CHORDS = 0.03  # that of chords with one or two points on each
_ONE_SD = (0.16, 0.5, 0.84)  # quantiles
_SLOWEST_BEAT = 0.09  # cycles per point; smooth errors could pass for a slower one
_PLAIN_BEAT = 10.0  # the logarithm of the evidence from which a beat settles the matter
_FAINT_BEAT = 2.0  # and that below which it needs no further test
_TREND = 4  # the degree of a polynomial that is taken out first, lest a misfit leak
_NO_SIGN = 1.0  # SD of chance; neighbours that are less alike need no further test


class Filter(NamedTuple):
    """What may have smoothed x and y."""

    chance: float
    variance: float
    """Of its weights, if it did, in points squared."""
    spread: float
    """The uncertainty of that, as a share of it."""


class _Family(NamedTuple):
    """Models of the errors that differ in their width."""

    correlations: Array
    """(models, lags)"""
    variances: Array
    """Of each filter's weights."""
    prior: float
    shrinks: float
    """The chance that errors with this spectrum come from smoothing x and y."""


def _of_chords(lags: Array, steps: Array) -> Array:
    """The correlation of points on chords this many steps long, which is a cubic B-spline."""
    apart = lags / steps[:, None]
    return np.maximum(2 - apart, 0) ** 3 / 4 - np.maximum(1 - apart, 0) ** 3


def _families(count: int) -> list[_Family]:
    lags = np.arange(count)
    widths = np.exp(np.arange(math.log(0.4), math.log(_WIDEST * count), math.log(_WIDTH_STEP)))
    windows = np.unique(np.round(np.sqrt(12 * widths**2 + 1)))
    sides, few = math.sqrt(6) * widths[widths > 0.8], widths[::2, None]
    gaussians = np.exp(-np.minimum((lags / (2 * widths[:, None])) ** 2, 100))
    averages = np.maximum(1 - lags / windows[:, None], 0)
    drifts = np.exp(-lags / np.geomspace(0.5, 2 * count, 12)[:, None])
    # Splines and Savitzky and Golay's filters pass slow waves whole, and so keep the ring's size.
    splines = np.sinc(lags / (2.5 * few)) * np.exp(-np.minimum((lags / (8 * few)) ** 2, 100))
    return [
        _Family(gaussians, widths**2, prior=0.14, shrinks=0.45),
        _Family(averages, (windows**2 - 1) / 12, prior=0.06, shrinks=0.55),
        _Family(_of_chords(lags, sides), sides**2 / 6, prior=0.03, shrinks=0.6),
        _Family(drifts, np.zeros(len(drifts)), prior=0.1, shrinks=0.0),
        # They are commoner than this, but a Gaussian's few waves can pass for a spline's by chance.
        _Family(splines, np.zeros(len(splines)), prior=0.0005, shrinks=0.0),
    ]


def _taper(pieces: Array) -> Array:
    """Tukey's, on each piece."""
    sizes = np.bincount(pieces)
    places = (np.arange(len(pieces)) - (sizes.cumsum() - sizes)[pieces] + 0.5) / sizes[pieces]
    from_end = np.minimum(np.minimum(places, 1 - places) / _TAPERED, 1)
    return np.sin(math.pi / 2 * from_end) ** 2


class _Spectrum:
    """The periodogram of some residuals."""

    def __init__(self, residuals: Array, pieces: Array) -> None:
        taper, count = _taper(pieces), len(residuals)
        trends = taper[:, None] * np.vander(np.linspace(-1, 1, count), _TREND + 1)
        tapered = taper * residuals
        tapered -= trends @ np.linalg.lstsq(trends, tapered)[0]
        self.power = np.abs(fft.rfft(tapered)[_ABSORBED:]) ** 2 / (taper @ taper)
        self.overlap = np.correlate(taper, taper, "full")[count - 1 :] / (taper @ taper)
        self.freedom = len(self.power) * (taper @ taper) ** 2 / (count * (taper**4).sum())

    def expected(self, correlations: Array) -> Array:
        """The mean periodogram of unit errors, with the taper's leakage."""
        one_sided = fft.rfft(correlations * self.overlap).real[..., _ABSORBED:]
        return np.maximum(2 * one_sided - 1, 0)

    def sizes(self, expected: Array) -> Array:
        """The variance that suits each model best."""
        return (self.power / expected).mean(axis=-1) + 1e-300

    def log_likelihoods(self, expected: Array) -> Array:
        """For errors of any size."""
        return -self.freedom * (np.log(self.sizes(expected)) + np.log(expected).mean(axis=-1))


def _beats(residuals: Array, sagitta: float, rounding: float) -> tuple[Array, Array]:
    """Lengths of even chords, of 1 to 2 steps, and the logarithm of the evidence for each.

    The points lie deeper or shallower by turns. That wave's height follows from its period, and
    from the `sagitta`, which is the depth of a chord one step long. Rounded digits make beats
    of their own, so a wave that is no higher than those is no evidence.
    """
    count = len(residuals)
    frequencies = fft.rfftfreq(4 * count)
    is_fast = frequencies > _SLOWEST_BEAT
    overlaps = np.abs(fft.rfft(residuals, 4 * count))[is_fast]
    steps = 1 / (1 - frequencies[is_fast])
    heights = 4 / math.pi**2 * sagitta * steps**2
    total = residuals @ residuals + 1e-300
    left = np.maximum(total - 2 * heights * overlaps + count * heights**2 / 2, 0.02 * total)
    of_any_phase = np.log(i0e(heights * overlaps * count / left))
    evidence = count / 2 * np.log(total / left) + of_any_phase
    return steps, np.where(heights > 2 * rounding, evidence, np.minimum(evidence, 0))


def _are_alike(residuals: Array) -> bool:
    products = residuals[1:] @ residuals[:-1] * math.sqrt(len(residuals))
    return bool(products > _NO_SIGN * (residuals @ residuals))


class _Models(NamedTuple):
    """Each array has a value for each."""

    logs: Array
    """Of the prior times the likelihood."""
    variances: Array
    shrinks: Array


def _weighed(family: _Family, spectrum: _Spectrum, highest_floor: float) -> _Models:
    """Each of its widths, with each floor of independent errors."""
    expected = spectrum.expected(family.correlations)[:, None] + _FLOORS[:, None]
    logs = spectrum.log_likelihoods(expected).ravel()
    is_bare = spectrum.sizes(expected) * _FLOORS < highest_floor
    variances = family.variances.repeat(len(_FLOORS))
    return _Models(
        logs + math.log(family.prior / len(logs)), variances, family.shrinks * is_bare.ravel()
    )


def _short_chords(spectrum: _Spectrum, steps: Array, of_beats: Array) -> _Models:
    """The last two arguments are what `_beats` gives. Half of such chords are uneven, with none."""
    few, lags = np.linspace(1, 2, 9), np.arange(len(spectrum.overlap))
    of_few = spectrum.log_likelihoods(spectrum.expected(_of_chords(lags, few)))
    either = np.logaddexp(of_beats, 0) + math.log(_SHORT_CHORDS / (2 * len(steps)))
    return _Models(np.interp(steps, few, of_few) + either, steps**2 / 6, np.ones(len(steps)))


def find_filter(residuals: Array, pieces: Array, sagitta: float, rounding: float) -> Filter | None:
    """For residuals in order, and the number of each one's piece. `_beats` explains `sagitta`."""
    if len(residuals) < _FEWEST:
        return None
    steps, of_beats = _beats(residuals, sagitta, rounding)
    if of_beats.max() > _PLAIN_BEAT:
        return Filter(1.0, steps[of_beats.argmax()] ** 2 / 6, 0.0)
    if of_beats.max() < _FAINT_BEAT and not _are_alike(residuals):
        return None
    spectrum = _Spectrum(residuals, pieces)
    highest_floor = max(_FAINT * spectrum.power.mean(), _ROUNDED * rounding**2)
    white = spectrum.log_likelihoods(np.ones((1, len(spectrum.power)))) + math.log(_WHITE)
    models = [
        _Models(white, np.zeros(1), np.zeros(1)),
        *(_weighed(family, spectrum, highest_floor) for family in _families(len(residuals))),
        _short_chords(spectrum, steps, of_beats),
    ]
    logs, variances, shrinks = map(np.concatenate, zip(*models, strict=True))
    chances = softmax(logs) * shrinks
    low, middle, high = np.quantile(
        variances, _ONE_SD, weights=chances + 1e-300, method="inverted_cdf"
    )
    return Filter(float(chances.sum()), float(middle), float((high - low) / (high + low + 1e-300)))
