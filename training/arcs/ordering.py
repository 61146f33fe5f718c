"""From points in any order and frame to polar coordinates along the arc.

Rows of NaN and repeated points are moved to the end of each arc, where their weight is 0.
Arrays are (arcs, points), and a number for each arc is (arcs, 1).
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from training.arcs.operators import total

GAPS = 8  # the widest ones, which describe the layout
SAMPLE = 128  # points show how neighbours differ; more would cost time
_UNUSED = 100.0  # radians: the angle of a point with no weight, which sorts after every other
_SAME_POINT = 2e-5  # M; a few times float32's rounding on the ring
_PULL = 0.03  # the weight of the usual radius in the circle: it holds a short arc, and no long one
_CIRCLE_STEPS = 2


class Polar(NamedTuple):
    """An arc about the centre of its circle."""

    angle: Tensor
    """It rises along the arc, and is ±pi in the middle of the widest gap."""
    radius: Tensor
    weight: Tensor
    """1 or 0."""
    gaps: Tensor
    """(arcs, GAPS) in radians, the widest first."""
    free_radius: Tensor
    """That of the circle which fits the points best."""


class Sample(NamedTuple):
    """Up to SAMPLE points from one end of an arc."""

    angle: Tensor
    radius: Tensor
    residuals: Tensor
    weight: Tensor


def sample_of(arc: Polar, residuals: Tensor, is_reversed: Tensor, places: Tensor) -> Sample:
    """`places` is a row that counts from 0 to SAMPLE − 1, and `is_reversed` chooses the end."""
    weight = arc.weight[:, :SAMPLE]
    places = places[:, : weight.shape[1]]
    rows = (torch.where(is_reversed, total(arc.weight) - 1 - places, places) * weight).long()
    angle, radius, residuals = (each.gather(1, rows) for each in (arc.angle, arc.radius, residuals))
    return Sample(angle, radius, residuals, weight)


def _solve(xx: Tensor, xy: Tensor, yy: Tensor, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    """A symmetric 2 × 2 system."""
    determinant = xx * yy - xy * xy
    return (x * yy - y * xy) / determinant, (y * xx - x * xy) / determinant


def _about_circle(
    x: Tensor, y: Tensor, weight: Tensor, usual_radius: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """The points from the centre c of a circle, and the radius that they alone would give it.

    With p a point's place from the mean, and m the mean of p², c minimises
    mean(p² − m − 2 c·p)² + pull × (c² + m − usual radius²)². The first term is Kåsa's circle fit.
    """
    count = total(weight)
    x, y = (x - total(x) / count) * weight, (y - total(y) / count) * weight
    x_squared, y_squared = x * x, y * y
    square = x_squared + y_squared
    xx, xy, yy = total(x_squared) / count, total(x * y) / count, total(y_squared) / count
    skew_x, skew_y = total(x * square) / (2 * count), total(y * square) / (2 * count)
    cx, cy = _solve(xx, xy, yy, skew_x, skew_y)
    free_radius = torch.sqrt(cx * cx + cy * cy + xx + yy)
    nearer = torch.minimum(free_radius, usual_radius) / free_radius
    cx, cy = cx * nearer, cy * nearer
    for _ in range(_CIRCLE_STEPS):  # of Gauss and Newton
        pull_x, pull_y = _PULL * cx, _PULL * cy
        reach = 0.5 * (cx * cx + cy * cy + (usual_radius * usual_radius - xx - yy))
        matrix = xx + pull_x * cx, xy + pull_x * cy, yy + pull_y * cy
        cx, cy = _solve(*matrix, skew_x + pull_x * reach, skew_y + pull_y * reach)
    return x - cx, y - cy, free_radius


def in_order(points: Tensor, usual_radius: Tensor) -> Polar:
    """For (arcs, points, 2), with at least GAPS points."""
    planes = points.permute(2, 0, 1)
    x, y = planes[0], planes[1]
    is_given = (x == x) & (y == y)
    x, y = torch.where(is_given, x, 0.0), torch.where(is_given, y, 0.0)
    x, y, free_radius = _about_circle(x, y, is_given.to(x.dtype), usual_radius)
    x = x + 1e-30
    angle = torch.atan(y / x) + math.pi * (x < 0).to(x.dtype)
    angle, order = torch.where(is_given & (angle < _UNUSED), angle, _UNUSED).sort(dim=1)
    radius = torch.sqrt(x * x + y * y).gather(1, order)

    once_round = angle[:, :1] + math.tau
    steps = torch.minimum(torch.cat([angle[:, 1:], once_round], dim=1), once_round) - angle
    rises = torch.cat([radius[:, 1:], radius[:, :1]], dim=1) - radius
    is_repeated = steps * usual_radius + rises.abs() < _SAME_POINT
    gaps, widest = steps.topk(GAPS, dim=1)
    angle = angle - (angle.gather(1, widest[:, :1]) + 0.5 * gaps[:, :1] + math.pi)
    angle = angle + math.tau * (angle < -math.pi).to(x.dtype)
    angle, order = (angle + _UNUSED * is_repeated.to(x.dtype)).sort(dim=1)
    weight = (angle < math.tau).to(x.dtype)
    return Polar(angle * weight, radius.gather(1, order), weight, gaps, free_radius)
