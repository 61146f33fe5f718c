"""The plain network of which each part of the arc network is one."""

import torch
from torch import Tensor, nn

_LEAST_SPREAD = 1e-3  # of a feature, which a config may hold fixed


class Mlp(nn.Module):
    """On (N, features), which it standardizes itself."""

    def __init__(self, inputs: int, width: int, depth: int, outputs: int) -> None:
        super().__init__()
        self.centre = nn.Buffer(torch.zeros(inputs))
        self.spread = nn.Buffer(torch.ones(inputs))
        layers: list[nn.Module] = []
        for size in [inputs] + [width] * (depth - 1):
            layers += [nn.Linear(size, width), nn.SiLU()]
        self.layers = nn.Sequential(*layers, nn.Linear(width, outputs))

    def standardize_on(self, features: Tensor) -> None:
        self.centre.copy_(features.mean(dim=0))
        self.spread.copy_(features.std(dim=0).clamp(min=_LEAST_SPREAD))

    def standardized(self, features: Tensor) -> Tensor:
        return (features - self.centre) / self.spread

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(self.standardized(features))
