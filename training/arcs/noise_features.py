"""What the close fit's residuals show: the errors' size, and how far along the arc they are alike.

Arrays of points are (arcs, points), and features are (rows, arcs).
"""

import functools
from typing import NamedTuple

import torch
from torch import Tensor

from training.arcs.harmonics import ROUNDING, Factored, by_wave
from training.arcs.operators import largest, margin, summed, total
from training.arcs.ordering import Polar, Sample

_SPECTRUM_FROM = 5  # the term cos 3φ
_NOISE_FROM = 11  # the term cos 6φ: from there on, nearly every hole's waves are lost in the noise
_DOUBLINGS = 5  # of the running sums of residuals, which so reach 32 points
# Points interpolated along chords lie in line with their neighbours, and inside the curve.
# For neighbours so many points away: how near to a line they must be, as shares of a circle's bend.
# The wider limits still work when the points' digits have been rounded.
_IN_LINE = {1: (0.1, 0.4), 4: (0.3,)}
_NEIGHBOURS = 4  # among which each point seeks its own tracing
_LAGS = 22  # points, within which the echo of a moving average is sought
_SHORT_LAGS = 6  # whose correlations are features of their own
REACH = 2 * max(_IN_LINE)  # points that an arc's array must exceed


class Noise(NamedTuple):
    scatter: Tensor
    """The residuals' standard deviation."""
    level: Tensor
    """That of independent errors which would disturb the slow waves as much."""
    sides: Tensor
    """Rows of the count of chords that the points would lie on, by each test of straightness."""
    features: list[Tensor]


def _counts_in_line(arc: Polar) -> Tensor:
    """On a line, u = 1/r obeys u″ = −u, so `bend` is ½. On the circle it is 0."""
    inverse, counts = 1 / arc.radius, []
    for stride, limits in _IN_LINE.items():
        steps = arc.angle[:, stride:] - arc.angle[:, :-stride]
        slopes = (inverse[:, stride:] - inverse[:, :-stride]) / steps
        both_steps = steps[:, :-stride] + steps[:, stride:]
        bend = (slopes[:, :-stride] - slopes[:, stride:]) / (
            both_steps * inverse[:, stride:-stride]
        )
        miss, weight = (bend - 0.5).abs(), arc.weight[:, 2 * stride :]
        counts += [total((miss < limit / 2).to(miss.dtype) * weight) for limit in limits]
    return torch.cat(counts, dim=1).T


def _running_powers(residuals: Tensor) -> Tensor:
    """Sums of squares of running sums over 1, 2, 4, ... points. White noise gives all alike."""
    powers, sums = [total(residuals * residuals).T], residuals
    for doubling in range(_DOUBLINGS):
        width = 2**doubling
        ends = margin(residuals, 1, width, 0.0)
        sums = torch.cat([ends, sums], dim=1) + torch.cat([sums, ends], dim=1)
        powers.append(total(sums * sums).T / (2 * width))
    return torch.cat(powers)


def _likest_neighbour(residuals: Tensor, weight: Tensor) -> Tensor:
    """The mean difference of each residual from the likest of the few before it.

    Where several tracings are stacked, the likest is of the same tracing, and far the nearest.
    """
    later, own = residuals[:, _NEIGHBOURS:], weight[:, _NEIGHBOURS:]
    sizes = [
        (later - residuals[:, start : start - _NEIGHBOURS]).abs() for start in range(_NEIGHBOURS)
    ]
    return (total(functools.reduce(torch.minimum, sizes) * own) / total(own)).T


def _echoes(residuals: Tensor, weight: Tensor) -> Tensor:
    """The correlations of the steps between residuals at short lags; and the most negative.

    A moving average undoes each step when its window has passed, which a drift never does. The lag
    of that echo is the window's length.
    """
    steps = (residuals[:, 1:] - residuals[:, :-1]) * weight[:, 1:]
    usual = total(steps.abs()) / total(weight) + ROUNDING**2
    steps = torch.tanh(steps / (3 * usual))  # so that the jumps between pieces count for little
    padded = torch.cat([steps, margin(steps, 1, _LAGS, 0.0)], dim=1).unsqueeze(1)
    later = torch.cat([padded[..., lag : lag - _LAGS] for lag in range(_LAGS)], dim=1)
    products = (later @ steps.unsqueeze(2))[..., 0]
    correlations = products / (products[:, :1] + ROUNDING)
    depth, lag = (-correlations[:, 2:]).topk(1, dim=1)
    return torch.cat(
        [correlations[:, 1 : _SHORT_LAGS + 1], depth, depth * torch.log(lag + 2.0)], dim=1
    ).T


def _sizes_and_peaks(residuals: Tensor, weight: Tensor, count: Tensor) -> Tensor:
    """The mean sizes of the residuals and of their two differences, and the largest of two.

    Means of sizes are little moved by the jump between two pieces. Peaks show stray points.
    """
    steps = residuals[:, 1:] - residuals[:, :-1]
    sizes, bends = residuals.abs(), ((steps[:, 1:] - steps[:, :-1]) * weight[:, 2:]).abs()
    sums = torch.cat([total(sizes), total(steps.abs() * weight[:, 1:]), total(bends)], dim=1)
    return torch.cat([sums.T / count, largest(sizes).T, largest(bends).T])


def measure_noise(
    arc: Polar, residuals: Tensor, sample: Sample, close: Factored, decided: Tensor, count: Tensor
) -> Noise:
    """`decided` is the share of each of the close fit's terms that the points decide."""
    powers = _running_powers(residuals) / (count - summed(decided)) + ROUNDING**2
    scatter, loudest = torch.sqrt(powers[:1]), largest(powers.T).T

    # Errors that are smoother than the fastest wave leave no residuals, and show in its scores.
    squares = close.scores * close.scores * count
    fast = (summed(squares[_NOISE_FROM:]) + loudest) / (summed(decided[_NOISE_FROM:]) + 1)
    level = torch.sqrt(torch.maximum(loudest, fast))
    in_waves = by_wave(squares[_SPECTRUM_FROM:]) + 0.1 * loudest
    spectrum = in_waves / (by_wave(decided[_SPECTRUM_FROM:]) + 0.1)

    in_line = _counts_in_line(arc)
    # A corner puts every triple that spans it out of line.
    strides = [stride for stride, limits in _IN_LINE.items() for _ in limits]
    sides = [(count - in_line[k : k + 1]) / (2 * stride) for k, stride in enumerate(strides)]

    features = [
        torch.log(powers[1:] / powers[:-1]),
        torch.log((_sizes_and_peaks(residuals, arc.weight, count) + ROUNDING) / scatter),
        torch.log((_likest_neighbour(sample.residuals, sample.weight) + ROUNDING) / scatter),
        _echoes(sample.residuals, sample.weight),
        torch.log(spectrum / (level * level)),
        torch.log(level / scatter),
        torch.sqrt(in_line / count),
    ]
    return Noise(scatter, level, torch.cat(sides), features)
