"""How the points are spaced along the arc, which shows whether x and y were smoothed.

A filter evens the steps between neighbours, and most filters crowd the points at each end.
Arrays of points are (arcs, points), and features are (rows, arcs).
"""

import torch
from torch import Tensor

from training.arcs.operators import at_least, total
from training.arcs.ordering import Polar, Sample

FROM_END = (0, 1, 3, 7, 15)  # points, between which the steps near an end are averaged
_LEAST_STEP = 1e-6  # radians; a few times float32's rounding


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


def measure_spacing(arc: Polar, sample: Sample, count: Tensor, places: Tensor) -> list[Tensor]:
    """`places` is FROM_END as a row."""
    unevenness = _unevenness(sample.angle, sample.weight)
    return [_crowding(arc.angle, count, places), torch.log(unevenness + 1e-3)]
