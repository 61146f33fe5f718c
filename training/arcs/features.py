"""From the points of an arc to a few numbers that depend on neither their order nor their frame.

It is the paper's idea with a longer segment. A circle is fitted, and the distance from its centre
is a polynomial in the angle. ONNX has no linear solve, so the polynomial is built by Stieltjes's
recurrence, which needs only sums. The circle is then fitted again to even points of that smooth
curve, so that the coefficients bear no mark of where the points happened to lie.

Arrays are (points, arcs), in which onnxruntime is fastest. Only operators that onnx2torch and
jaxonnxruntime both know are used: no `>`, `>=`, `mean` or `amax`.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from numpy.polynomial import legendre
from torch import Tensor, nn

DEGREE = 14
_NODES = 20  # of the smooth curve
_DESCRIBED = 6  # terms of the recurrence that tell the network how the points are spread
_SCHWARZSCHILD = math.sqrt(27)  # M, the radius of the curve with no spin
_TINY = 1e-12
# The first rows of the features. Past the range that training saw in any, an arc is refused.
BOUNDED = ("count", "noise", "scale_sd", "scatter", "curvature", "length", "gap", "size")


class _Polar(NamedTuple):
    place: Tensor
    """The angle about the circle's centre, from -1 to 1 along the arc."""
    radius: Tensor
    span: Tensor
    gap: Tensor
    """The widest one inside the arc, as a share of the span."""


class _Series(NamedTuple):
    """One row for each orthogonal polynomial."""

    coefficients: Tensor
    norms: Tensor
    centres: Tensor
    at_nodes: Tensor
    """(terms, nodes, arcs)"""
    residuals: Tensor
    """One row for each point."""


def _total(values: Tensor) -> Tensor:
    return values.sum(dim=0, keepdim=True)


def _squashed(x: Tensor) -> Tensor:
    """Linear near 0 and logarithmic far from it."""
    size = 2 + x * x
    return x * torch.log(size) / torch.sqrt(size)


def _about_circle(x: Tensor, y: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
    """The points, from the centre of the circle that linear least squares gives."""
    x, y = x - _total(x * weights), y - _total(y * weights)
    wx, wy, square = x * weights, y * weights, x * x + y * y
    xx, xy, yy = _total(wx * x), _total(wx * y), _total(wy * y)
    xs, ys = _total(wx * square), _total(wy * square)
    determinant = 2 * (xx * yy - xy * xy)
    return x - (xs * yy - ys * xy) / determinant, y - (ys * xx - xs * xy) / determinant


def _polar(x: Tensor, y: Tensor) -> _Polar:
    """The arc starts where the widest gap ends."""
    safe = x + 1e-30
    angle = torch.atan(y / safe) + math.pi * (safe < 0).to(x.dtype)
    ordered = angle.T.sort(dim=1).values
    following = torch.cat([ordered[:, 1:], ordered[:, :1]], dim=1)
    gaps = torch.cat([ordered[:, 1:], ordered[:, :1] + math.tau], dim=1) - ordered
    widest, where = gaps.topk(2, dim=1)
    turned = angle - following.gather(1, where[:, :1]).T
    turned = turned + math.tau * (turned < 0).to(x.dtype)
    span = math.tau - widest.T[:1]
    return _Polar(turned * (2 / span) - 1, torch.sqrt(x * x + y * y), span, widest.T[1:] / span)


def _series(place: Tensor, values: Tensor, count: Tensor, nodes: Tensor) -> _Series:
    """Least squares in the monic polynomials that are orthogonal on these places."""
    coefficients, norms, centres = [_total(values) / count], [count], [_total(place) / count]
    residuals = values - coefficients[0]
    ones = nodes * 0 + count / count
    own, before = place - centres[0], count / count
    at_nodes = [ones, nodes - centres[0]]
    for degree in range(1, DEGREE + 1):
        square = own * own
        norms.append(_total(square))
        coefficients.append(_total(residuals * own) / norms[-1])
        residuals = residuals - coefficients[-1] * own
        if degree < DEGREE:
            centres.append(_total(square * place) / norms[-1])
            ratio = norms[-1] / norms[-2]
            own, before = (place - centres[-1]) * own - ratio * before, own
            at_nodes.append((nodes - centres[-1]) * at_nodes[-1] - ratio * at_nodes[-2])
    rows = (torch.cat(each) for each in (coefficients, norms, centres))
    return _Series(*rows, torch.stack(at_nodes), residuals)  # type: ignore[call-arg]


def _column(values: np.ndarray) -> Tensor:
    return nn.Buffer(torch.tensor(values, dtype=torch.float32).reshape(len(values), -1))


class Features(nn.Module):
    """From (N, n, 2) points, their noise and the scale's SD, to (features, N)."""

    def __init__(self) -> None:
        super().__init__()
        last = np.eye(_NODES)[-1]
        nodes = np.r_[-1, legendre.legroots(legendre.legder(last)), 1]  # Gauss-Lobatto's
        to_series = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
        slopes = legendre.legvander(nodes, _NODES - 2) @ legendre.legder(to_series)
        degrees = np.arange(DEGREE + 1)
        self.nodes, self.weights = _column(nodes), _column(to_series[0])
        self.slopes = _column(slopes)
        self.to_series = _column(to_series[: DEGREE + 1] / np.sqrt(2 * degrees + 1)[:, None])
        self.degrees, self.odd = _column(degrees), _column(degrees % 2)

    def _smoothed(self, series: _Series, span: Tensor, noise: Tensor) -> Tensor:
        """The radius at the nodes, under a weak prior that falls faster for a short arc."""
        fall = 0.6 + span * (1 / math.tau)  # twice the rate, since monic terms halve each degree
        prior = 0.5 * torch.exp(self.degrees * torch.log(fall))
        signal = prior * prior * series.norms
        kept = series.coefficients * signal / (signal + noise * noise)
        return (series.at_nodes * kept.unsqueeze(1)).sum(dim=0)

    def _shape(self, radius: Tensor, span: Tensor) -> tuple[Tensor, Tensor]:
        """The smooth curve's Legendre series about its own circle, and its span there."""
        angle = self.nodes * (span * 0.5)
        cosine, sine = torch.cos(angle), torch.sin(angle)
        x, y = _about_circle(radius * cosine, radius * sine, self.weights)
        angle = angle + torch.atan((y * cosine - x * sine) / (x * cosine + y * sine))
        radius, span = torch.sqrt(x * x + y * y), angle[-1:] - angle[:1]
        mean = _total(radius * self.weights)
        slip = (angle - angle[:1]) * (2 / span) - 1 - self.nodes
        bends = radius - mean - slip * (self.slopes @ (radius - mean))
        series = self.to_series @ bends
        return torch.cat([mean + series[:1], series[1:]]), span

    def forward(self, points: Tensor, sigma: Tensor, scale_sd: Tensor) -> Tensor:
        planes = points.permute(2, 1, 0)
        x, y, sigma, scale_sd = planes[0], planes[1], sigma.unsqueeze(0), scale_sd.unsqueeze(0)
        count = _total(x * 0 + 1)
        polar = _polar(*_about_circle(x, y, 1 / count))
        rough = _total(polar.radius) / count
        series = _series(polar.place, polar.radius - rough, count, self.nodes)
        squares = series.residuals * series.residuals
        variance = _total(squares) / count + _TINY
        scatter = torch.sqrt(variance * count / (count - (DEGREE + 1)))
        is_estimated = (sigma == 0).to(x.dtype)
        noise = sigma + is_estimated * scatter
        shape, span = self._shape(rough + self._smoothed(series, polar.span, noise), polar.span)

        # The curve is its own mirror image, so one direction along it is as good as the other.
        mirror = 2 * (shape[3:4] < 0).to(x.dtype)
        signs = 1 - mirror * self.odd
        radius, bends, error = shape[:1], (shape * signs)[2:], noise / torch.sqrt(count)
        size = torch.sqrt(_total(bends * bends) + error * error)
        excess, sixth = radius - _SCHWARZSCHILD, squares * squares * squares
        bounded = [
            torch.log(count),
            torch.log(noise),
            torch.log(scale_sd + 1e-4),
            torch.log(scatter / noise),
            _SCHWARZSCHILD / radius,
            radius * span,
            polar.gap,
            torch.log(size),
        ]
        scores = series.coefficients * torch.sqrt(series.norms) * signs / noise
        return torch.cat(
            [
                *bounded,
                span,
                torch.log(span),
                torch.log(error),
                is_estimated,
                torch.log(polar.gap * count),
                torch.log(_total(sixth) / (count * variance * variance * variance) + 1),
                torch.log(error + 5 * scale_sd),
                _squashed(excess * 10),
                _squashed(excess / (error + size + 5 * scale_sd)),
                _squashed(excess / (error + 5 * scale_sd)),
                torch.sqrt(size),
                bends / size,
                _squashed(scores[2:]),
                series.centres[:_DESCRIBED] * (1 - mirror),
                torch.log(series.norms[1 : _DESCRIBED + 1] / series.norms[:_DESCRIBED]),
            ]
        )

    @classmethod
    def example(cls) -> Tensor:
        """(2, features) of no real arc, for a network whose values are all to be loaded."""
        points = torch.rand(2, 40, 2, generator=torch.Generator().manual_seed(0))
        return cls()(points, torch.ones(2), torch.ones(2)).T
