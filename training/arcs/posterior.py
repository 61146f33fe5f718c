"""Each parameter's posterior: a mixture of Gaussians, cut to its range, which is 0 to 1 here."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

COMPONENTS = 4
OUTPUTS = 3 * COMPONENTS + 2  # of the network, for each parameter
_LEVEL = 0.95
_STARTS = (0.01, 0.025, 0.04)  # shares below an interval that touches neither bound
_HALVINGS = 11
_REACH = 3.0  # SDs; no quantile that is sought lies further from every component
# As in `shortest_interval`: an interval that ends on a bound is preferred if it is nearly as short.
_FAVOUR = 0.97


def _below(scores: Tensor) -> Tensor:
    """The normal distribution's cumulative function, doubled and less 1."""
    return torch.erf(scores * math.sqrt(0.5))


def _clipped(values: Tensor, low: Tensor, high: Tensor) -> Tensor:
    return torch.minimum(torch.maximum(values, low), high)


def _least(rows: Tensor) -> Tensor:
    first, *others = (rows[k] for k in range(COMPONENTS))
    for row in others:
        first = torch.minimum(first, row)
    return first


class ArcMixture(NamedTuple):
    """(components, ...) arrays. The weights are those before the cut."""

    log_weight: Tensor
    mean: Tensor
    sd: Tensor

    @classmethod
    def of(cls, raw: Tensor) -> "ArcMixture":
        """From (OUTPUTS, ...) numbers of order one. The components share a place and a scale."""
        weight, shift, width = (raw[k * COMPONENTS : (k + 1) * COMPONENTS] for k in range(3))
        place, scale = 0.5 + 0.25 * raw[-2:-1], raw[-1:] - 2.5
        sd = 1e-5 + torch.sigmoid(scale + 0.5 * width)
        mean = _clipped(place + torch.sigmoid(scale) * shift, -2 * sd, 1 + 2 * sd)
        return cls(weight.log_softmax(dim=0), mean, sd)

    def mass_below(self, value: Tensor | float) -> Tensor:
        """Of the uncut mixture, doubled and less 1."""
        return (self.log_weight.exp() * _below((value - self.mean) / self.sd)).sum(dim=0)

    def log_density(self, value: Tensor) -> Tensor:
        scores = (value - self.mean) / self.sd
        terms = self.log_weight - 0.5 * scores**2 - (self.sd * math.sqrt(math.tau)).log()
        return terms.logsumexp(dim=0) - ((self.mass_below(1.0) - self.mass_below(0.0)) / 2).log()


class Summariser(nn.Module):
    """From a mixture of (components, M) to (3, M): its median, and its shortest 95% interval."""

    def __init__(self) -> None:
        super().__init__()
        lows, highs = [*_STARTS, 1 - _LEVEL], [_LEVEL, *(start + _LEVEL for start in _STARTS)]
        self.levels = nn.Buffer(torch.tensor([0.5, *lows, *highs])[:, None])

    def _quantiles(self, mixture: ArcMixture) -> Tensor:
        """By bisection, for all levels at once."""
        first, last = mixture.mass_below(0.0), mixture.mass_below(1.0)
        wanted, zero = first + self.levels * (last - first), first * 0
        low = _clipped(_least(mixture.mean - _REACH * mixture.sd), zero, zero + 1)
        high = _clipped(-_least(-mixture.mean - _REACH * mixture.sd), zero, zero + 1)
        weight = mixture.log_weight.exp().unsqueeze(1)
        rate = (math.sqrt(0.5) / mixture.sd).unsqueeze(1)
        mean, step = mixture.mean.unsqueeze(1), (high - low) * 0.5
        found = low + step + wanted * 0
        for _ in range(_HALVINGS):
            step = step * 0.5
            mass = (weight * torch.erf((found - mean) * rate)).sum(dim=0)
            found = found + step * (2 * (mass < wanted).to(mass.dtype) - 1)
        return found

    def forward(self, mixture: ArcMixture) -> Tensor:
        found, inner = self._quantiles(mixture), len(_STARTS)
        median, lows, highs = found[0], found[1 : inner + 2], found[inner + 2 :]
        low, high = median * 0, highs[0]
        width = _FAVOUR * high
        rivals = [(lows[k], highs[k + 1], 1.0) for k in range(inner)]
        for start, end, favour in [*rivals, (lows[inner], median * 0 + 1, _FAVOUR)]:
            is_shorter = favour * (end - start) < width
            low, high = torch.where(is_shorter, start, low), torch.where(is_shorter, end, high)
            width = torch.minimum(width, favour * (end - start))
        return torch.stack([median, low, high])
