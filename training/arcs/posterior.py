"""The posterior: a mixture of Gaussians in the parameters' normal scores.

A parameter that lies a share u of the way along its range has the score Φ⁻¹(u), with Φ the normal
distribution's cumulative function. So a flat prior is a unit Gaussian, no draw leaves the range,
and each parameter's own posterior is a mixture too.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

from training.arcs.operators import at_least

COMPONENTS = 6
NARROWEST_INCLINATION = math.radians(0.1)  # the SD that stands for any narrower prior
_LEVEL = 0.95
_STARTS = (0.01, 0.025, 0.04)  # shares below an interval that touches neither bound
_SHARPNESS = 150.0  # one of those that is 1% longer than another has a fifth of its weight
_HALVINGS = 12
_REACH = 5.0  # SDs of the whole mixture, within which each quantile is sought
# As in `shortest_interval`: an interval that ends on a bound is preferred if it is nearly as short.
_FAVOUR = 0.97
_JOINT_WEIGHT = 0.3  # in the loss, against 1 for each parameter alone: the intervals matter most
_RIGHT_ANGLE = math.pi / 2


def output_count(parameters: int) -> int:
    """A shared place and scale, and each component's weight, means and triangular factor."""
    return 2 * parameters + COMPONENTS * (1 + parameters + parameters * (parameters + 1) // 2)


def share_of(score: Tensor) -> Tensor:
    """Φ."""
    return 0.5 + 0.5 * torch.erf(score * math.sqrt(0.5))


def _bell(score: Tensor) -> Tensor:
    return torch.exp(-0.5 * score * score) * (1 / math.sqrt(math.tau))


def _score_of(share: Tensor) -> Tensor:
    """Φ⁻¹, which ONNX lacks: Tukey's lambda approximation, and one step of Newton's method."""
    rough = 4.91 * (share**0.14 - (1 - share) ** 0.14)
    return rough - (share_of(rough) - share) / _bell(rough)


class Guide(NamedTuple):
    """The prior on the inclination, as (1, arcs) rows."""

    mean: Tensor
    """Folded to below 90°."""
    sd: Tensor
    features: list[Tensor]
    """The last two are the score and the precision of a Gaussian that is like the prior."""


def inclination_guide(prior: Tensor) -> Guide:
    """For (2, arcs) means and SDs. Folded, a prior that is 90° wide or more is flat."""
    mean = torch.where(prior[:1] == prior[:1], prior[:1], 0.0)
    sd = prior[1:].abs() + 0 * prior[:1]  # NaN in either row makes it flat
    sd = at_least(torch.where(sd < _RIGHT_ANGLE, sd, _RIGHT_ANGLE), NARROWEST_INCLINATION)
    mean = torch.minimum(mean, math.pi - mean)
    strength = torch.exp(-2 * sd * sd) - math.exp(-2 * _RIGHT_ANGLE**2)
    rest, fold = _RIGHT_ANGLE - mean, 0.5 * sd * sd
    inside = torch.sqrt(mean * mean + fold) - torch.sqrt(rest * rest + fold) + rest
    score = _score_of(inside / _RIGHT_ANGLE)
    precision = strength * (_bell(score) * _RIGHT_ANGLE / sd) ** 2
    sine = torch.sin(inside)
    features = [strength, strength * torch.cos(2 * mean), strength * torch.log(sine)]
    return Guide(mean, sd, [*features, strength * score, precision])


class Mixture(NamedTuple):
    """Each array is (components, arcs), and the lists have one for each parameter."""

    log_weight: Tensor
    means: list[Tensor]
    factor: list[list[Tensor]]
    """The rows of a lower triangle L, where L Lᵀ is the covariance."""

    @classmethod
    def of(cls, raw: Tensor, guide: Tensor, parameters: int) -> "Mixture":
        """From (outputs, arcs) numbers of order one, and the last two rows of a `Guide`."""
        shared = 2 * parameters
        blocks = (
            raw[k : k + COMPONENTS] for k in range(shared, output_count(parameters), COMPONENTS)
        )
        log_weight, means, factor = next(blocks).log_softmax(dim=0), [], []
        for k in range(parameters):
            place, scale = (
                raw[2 * k : 2 * k + 1],
                1e-4 + 2 * torch.sigmoid(raw[2 * k + 1 : 2 * k + 2] - 1),
            )
            if k == 1:  # the inclination: its Gaussian is multiplied by the prior's
                gain = scale * scale * guide[1:]
                place, scale = (place + gain * guide[:1]) / (1 + gain), scale / torch.sqrt(1 + gain)
            means.append(place + scale * next(blocks))
            slopes = [0.5 * scale * next(blocks) for _ in range(k)]
            factor.append([*slopes, scale * (1e-3 + 2 * torch.sigmoid(next(blocks) - 0.7))])
        return cls(log_weight, means, factor)

    def sds(self) -> list[Tensor]:
        return [
            torch.sqrt(sum((each * each for each in row[1:]), row[0] * row[0]))
            for row in self.factor
        ]

    def moments(self) -> tuple[Tensor, Tensor]:
        """(parameters, arcs) means and standard deviations of the whole mixture."""
        weight = self.log_weight.exp().unsqueeze(1)
        means, sds = torch.stack(self.means, dim=1), torch.stack(self.sds(), dim=1)
        middle = (weight * means).sum(dim=0)
        return middle, torch.sqrt((weight * ((means - middle) ** 2 + sds * sds)).sum(dim=0))

    def loss(self, truth: Tensor) -> Tensor:
        """For (parameters, arcs) scores. It is 0 for the flat prior."""
        prior = 0.5 * truth * truth
        alone, joint = 0.0, self.log_weight
        whitened: list[Tensor] = []
        for right, mean, sd, row in zip(truth, self.means, self.sds(), self.factor, strict=True):
            miss = right - mean
            alone += (self.log_weight - 0.5 * (miss / sd) ** 2 - sd.log()).logsumexp(dim=0)
            for slope, earlier in zip(row, whitened, strict=False):
                miss = miss - slope * earlier
            whitened.append(miss / row[-1])
            joint = joint - 0.5 * whitened[-1] ** 2 - row[-1].log()
        density = alone + _JOINT_WEIGHT * joint.logsumexp(dim=0)
        return -(density + (1 + _JOINT_WEIGHT) * prior.sum(dim=0)).mean()

    def as_table(self) -> Tensor:
        """(arcs, components, columns): the weight, the means, and the rows of L."""
        columns = [
            self.log_weight.exp(),
            *self.means,
            *(each for row in self.factor for each in row),
        ]
        return torch.stack(columns).permute(2, 1, 0)


class Summariser(nn.Module):
    """From a mixture to (3, parameters, arcs): the median and shortest 95% interval, as shares."""

    def __init__(self) -> None:
        super().__init__()
        lows, highs = [*_STARTS, 1 - _LEVEL], [_LEVEL, *(start + _LEVEL for start in _STARTS)]
        self.levels = nn.Buffer(torch.tensor([0.5, *lows, *highs])[:, None, None])

    def _quantiles(self, mixture: Mixture) -> Tensor:
        """By bisection, for all levels and parameters at once."""
        weight = mixture.log_weight.exp()[:, None, None]
        mean = torch.stack(mixture.means, dim=1).unsqueeze(1)
        sd = torch.stack(mixture.sds(), dim=1).unsqueeze(1)
        middle, spread = mixture.moments()
        step = _REACH * spread
        found, rate, wanted = middle + 0 * self.levels, math.sqrt(0.5) / sd, 2 * self.levels - 1
        for _ in range(_HALVINGS):
            mass = (weight * torch.erf((found - mean) * rate)).sum(dim=0)
            found = found + step * ((mass < wanted).to(mass.dtype) - 0.5)
            step = step * 0.5
        return share_of(found)

    def forward(self, mixture: Mixture) -> Tensor:
        found, inner = self._quantiles(mixture), len(_STARTS)
        median, lows, highs = found[0], found[1 : inner + 2], found[inner + 2 :]
        # Nearly equal intervals are blended, so that rounding cannot make the ends jump.
        lengths = highs[1:] - lows[:inner]
        blend = (-_SHARPNESS * lengths / (lengths[1] + 1e-9)).softmax(dim=0)
        low, high = (blend * lows[:inner]).sum(dim=0), (blend * highs[1:]).sum(dim=0)
        width = high - low
        for start, end in ((0 * median, highs[0]), (lows[inner], 0 * median + 1)):
            is_shorter = _FAVOUR * (end - start) < width
            low, high = torch.where(is_shorter, start, low), torch.where(is_shorter, end, high)
            width = torch.minimum(width, _FAVOUR * (end - start))
        return torch.stack([median, low, high])
