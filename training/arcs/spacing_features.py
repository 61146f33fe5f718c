"""How the points are spaced along the arc, which shows whether x and y were smoothed or rounded.

A filter evens the steps between neighbours, and most filters crowd the points at each end.
Arrays of points are (arcs, points), and features are (rows, arcs).
"""

import math

import torch
from torch import Tensor

from training.arcs.operators import at_least, largest, total
from training.arcs.ordering import Polar, Sample

FROM_END = (0, 1, 3, 7, 15)  # points, between which the steps near an end are averaged
_LEAST_STEP = 1e-6  # radians; a few times float32's rounding
_LEAST_KINK = 2e-4  # M; a smaller second difference counts as none
_NO_KINK = 10.0  # M; it stands for the least one, where there is none
_TELLING_KINKS = (1.5, 20.0)  # their squares, over that of the least


def _crowding(angle: Tensor, count: Tensor, places: Tensor) -> Tensor:
    """The logarithms of the steps near the ends, over those a little further in."""
    last = at_least(count.T - 1, 0.0)
    near = torch.minimum(places, last)
    inward = angle.gather(1, near.long()) - angle.gather(1, (last - near).long())
    steps = (inward[:, 1:] - inward[:, :-1]).abs() / (places[:, 1:] - places[:, :-1])
    logs = torch.log(steps + _LEAST_STEP).T
    return torch.cat([logs[:-1] - logs[-1:], logs[-1:]])


def _unevenness(angle: Tensor, weight: Tensor) -> Tensor:
    """The mean share by which each step differs from the one before it."""
    steps = (angle[:, 1:] - angle[:, :-1]).abs() + _LEAST_STEP
    changes = (steps[:, 1:] - steps[:, :-1]).abs() / (steps[:, 1:] + steps[:, :-1])
    return (total(changes * weight[:, 2:]) / total(weight)).T


def _pixels(sample: Sample) -> tuple[Tensor, Tensor]:
    """The least second difference of the points; and about 1 if that is a pixel, or else 0.

    On pixels, however they are turned, the square of any other is a whole number of its own.
    """
    x, y = sample.radius * torch.cos(sample.angle), sample.radius * torch.sin(sample.angle)
    across, up = (each[:, 2:] + each[:, :-2] - 2 * each[:, 1:-1] for each in (x, y))
    squares = (across * across + up * up) * sample.weight[:, 2:]
    least = -largest(torch.where(squares < _LEAST_KINK**2, -(_NO_KINK**2), -squares))
    ratios = squares / least
    is_telling = ((_TELLING_KINKS[0] < ratios) & (ratios < _TELLING_KINKS[1])).to(x.dtype)
    whole = total(torch.cos(math.tau * ratios * is_telling) * is_telling) / (total(is_telling) + 2)
    return torch.sqrt(least).T, whole.T


def measure_spacing(
    arc: Polar, sample: Sample, count: Tensor, scatter: Tensor, places: Tensor
) -> list[Tensor]:
    """`scatter` is that of the residuals, and `places` is FROM_END as a row."""
    unevenness, (pixel, is_pixel) = _unevenness(sample.angle, sample.weight), _pixels(sample)
    coarseness = torch.log(pixel / scatter)
    return [
        _crowding(arc.angle, count, places),
        torch.log(unevenness + 1e-3),
        coarseness,
        is_pixel,
        is_pixel * torch.tanh(coarseness),
    ]
