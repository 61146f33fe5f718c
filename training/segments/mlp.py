"""What the two networks share: the MLP, and rules that keep float64 exact through export."""

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from training.config import NetworkConfig


def constant(values: ArrayLike) -> Tensor:
    """A float64 buffer.

    The ONNX exporter rounds Python scalars to float32, so every constant in a graph is either
    one of these or a number that float32 holds exactly.
    """
    return nn.Buffer(torch.tensor(np.asarray(values), dtype=torch.float64))


def all_within(rows: Tensor, low: Tensor, high: Tensor) -> Tensor:
    """Whether each row of three lies in a box; false for NaN.

    `<` is the one comparison that onnx2torch and jaxonnxruntime both have.
    """
    inside = (low < rows) & (rows < high)
    return inside[:, 0] & inside[:, 1] & inside[:, 2]


class Mlp(nn.Module):
    """A tanh MLP with three outputs, on features that it standardizes itself."""

    def __init__(self, features: Tensor, config: NetworkConfig) -> None:
        super().__init__()
        self.centre = constant(features.mean(dim=0).numpy())
        self.spread = constant(features.std(dim=0).numpy())
        layers: list[nn.Module] = []
        for size in [features.shape[1]] + [config.width] * (config.depth - 1):
            layers += [nn.Linear(size, config.width, dtype=torch.float64), nn.Tanh()]
        self.layers = nn.Sequential(*layers, nn.Linear(config.width, 3, dtype=torch.float64))

    def forward(self, features: Tensor) -> Tensor:
        standard = (features - self.centre) / self.spread
        if self.layers[0].weight.dtype == torch.float32:  # see `loop.train`
            return self.layers(standard.float()).to(standard.dtype)
        return self.layers(standard)
