"""The arc network: one MLP gives the posteriors, and another tells shadows from impostors."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.arcs.features import BOUNDED, Features
from training.arcs.posterior import OUTPUTS, ArcMixture, Summariser

_MARGIN = 0.01  # of a bounded feature's range in training


class _Mlp(nn.Module):
    """On (N, features), which it standardizes itself."""

    def __init__(self, features: Tensor, width: int, depth: int, outputs: int) -> None:
        super().__init__()
        self.centre = nn.Buffer(features.mean(dim=0))
        self.spread = nn.Buffer(features.std(dim=0))
        layers: list[nn.Module] = []
        for size in [features.shape[1]] + [width] * (depth - 1):
            layers += [nn.Linear(size, width), nn.SiLU()]
        self.layers = nn.Sequential(*layers, nn.Linear(width, outputs))

    def forward(self, features: Tensor) -> Tensor:
        return self.layers((features - self.centre) / self.spread)


class Estimator(_Mlp):
    """Of parameters that are scaled to the range 0 to 1."""

    def mixture(self, features: Tensor) -> ArcMixture:
        """(components, parameters × N)"""
        return ArcMixture.of(self(features).T.reshape(OUTPUTS, -1))

    def loss(self, features: Tensor, truth: Tensor) -> Tensor:
        return -self.mixture(features).log_density(truth.T.flatten()).mean()


class Doubter(_Mlp):
    """Its one output is the logarithm of the odds that an arc is an impostor."""

    def loss(self, features: Tensor, is_impostor: Tensor) -> Tensor:
        return functional.binary_cross_entropy_with_logits(self(features), is_impostor)


class ArcModule(nn.Module):
    """From `points`, `sigma` and `scale_sd` to each parameter's interval, and `in_domain`."""

    def __init__(self, features: Tensor, ranges: np.ndarray, width: int, depth: int) -> None:
        """`features` are those of true arcs, and `ranges` has each parameter's two ends."""
        super().__init__()
        self.features, self.intervals = Features(), Summariser()
        self.estimator = Estimator(features, width, depth, OUTPUTS * len(ranges))
        self.doubter = Doubter(features, width * 3 // 4, 3, 1)
        self.starts = nn.Buffer(torch.tensor(ranges[:, :1]).float())
        self.widths = nn.Buffer(torch.tensor(np.diff(ranges)).float())
        least, most = features[:, : len(BOUNDED)].aminmax(dim=0)
        self.least = nn.Buffer((least - _MARGIN * (most - least))[:, None])
        self.most = nn.Buffer((most + _MARGIN * (most - least))[:, None])
        self.most_doubt = nn.Buffer(torch.zeros(1))

    def read(self, features: Tensor) -> tuple[Tensor, ...]:
        """The outputs for (features, N)."""
        found = self.intervals(self.estimator.mixture(features.T))
        found = self.starts + self.widths * found.reshape(3, len(self.starts), -1)
        bounded = features[: len(BOUNDED)]
        inside = ((self.least < bounded) & (bounded < self.most)).to(features.dtype).sum(dim=0)
        doubt = self.doubter(features.T)[:, 0] + found.sum(dim=0).sum(dim=0) * 0  # NaN spreads
        in_domain = (len(BOUNDED) - inside < 0.5) & (doubt < self.most_doubt)
        return *(found[:, k].T for k in range(len(self.starts))), in_domain

    def forward(self, points: Tensor, sigma: Tensor, scale_sd: Tensor) -> tuple[Tensor, ...]:
        return self.read(self.features(points, sigma, scale_sd))
