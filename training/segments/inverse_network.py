"""The inverse network, z -> (a, i, r_nl)."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from surrogate.segments.inverse.circles import Circles, fit_circles
from training.config import NetworkConfig
from training.descriptions import INVERSE
from training.segments.forward_network import ForwardNetwork
from training.segments.mlp import Mlp, all_within, constant
from training.segments.pairs import Physics

# Largest |forward(inverse(z)) - z| / s_j of a row that counts as in the domain. It widens with the
# square of the distance from the Schwarzschild value, as the networks' own error does.
_ROUND_TRIP = 1 / 32


class CircleCoordinates(nn.Module):
    """`Circles`, with its arrays as buffers."""

    def __init__(self, parameters: Tensor, z: Tensor, physics: Physics) -> None:
        super().__init__()
        circles = fit_circles(physics.observables, parameters.numpy(), z.numpy())
        self.origin, self.axes, self.bend, self.whitening = map(constant, circles)

    def forward(self, z: Tensor) -> tuple[Tensor, Tensor]:
        return Circles(self.origin, self.axes, self.bend, self.whitening).coordinates(z)


class InverseNetwork(nn.Module):
    """An MLP on circle coordinates, checked by a round trip through the forward network."""

    description = INVERSE

    def __init__(
        self,
        parameters: Tensor,
        z: Tensor,
        physics: Physics,
        forward: ForwardNetwork,
        config: NetworkConfig,
    ) -> None:
        super().__init__()
        self.checker = forward.requires_grad_(False)
        self.coordinates = CircleCoordinates(parameters, z, physics)
        self.tiny = constant([1e-40, 1e-40])
        self.zeros, self.ones = constant([0.0] * 3), constant([1.0] * 3)
        self.units = constant([1, math.pi / 2, 1])
        self.largest = constant([np.finfo(np.float64).max] * 3)
        features = self.features(z)
        self.mlp = Mlp(features, config)
        # Bounds on a, and on the two features that stand for a and sin i, as seen in training.
        least, most = features[:, :2].amin(dim=0).tolist(), features[:, :2].amax(dim=0).tolist()
        low, high = forward.low[0].item(), forward.high[0].item()
        self.seen_low = constant([0.95 * low, 0.9 * least[0], 0.9 * least[1]])
        self.seen_high = constant([np.inf if high >= 0.99 else high + 0.01, 1.1 * most[0], 2])

    def features(self, z: Tensor) -> Tensor:
        along, residual = self.coordinates(z)
        squares = residual * residual + self.tiny
        length = torch.sqrt(squares[:, 0:1] + squares[:, 1:2])
        size = torch.sqrt(along * along + length * length)
        share = length / size
        columns = [torch.sqrt(size), torch.sqrt(share), residual / length, along / size]
        squashed = torch.cat([along, residual], dim=1) / torch.sqrt(size + 1)
        return torch.cat([*columns, share, torch.log(size + 1 / 16), squashed], dim=1)

    def heads(self, features: Tensor) -> Tensor:
        """a, (1 - 2i/pi)² and sqrt(r_nl): unlike i and r_nl, these are smooth in z."""
        raw = self.mlp(features)
        return torch.cat([features[:, 0:1] * (raw[:, 0:1] + 1), raw[:, 1:] + 0.5], dim=1)

    def loss(self, features: Tensor, parameters: Tensor) -> Tensor:
        """Smoothed absolute error in a, i and r_nl, to first order in the heads."""
        spin, inclination, position = (parameters / self.units).unbind(dim=1)
        tilt, root = 1 - inclination, torch.sqrt(position)
        targets = torch.stack([spin, tilt**2, root], dim=1)
        weights = torch.stack([torch.ones_like(spin), 0.1 / (tilt + 0.1), 0.3 + 2 * root], dim=1)
        return torch.sqrt(((self.heads(features) - targets) * weights) ** 2 + 1e-8).mean()

    def forward(self, z: Tensor) -> tuple[Tensor, Tensor]:
        features = self.features(z)
        heads = self.heads(features)
        unit = torch.minimum(torch.maximum(heads, self.zeros), self.ones)
        # A square root whose slope stays finite at i = 90°, so that it does not magnify rounding.
        tilt = unit[:, 1:2] / torch.sqrt(torch.sqrt(unit[:, 1:2] * unit[:, 1:2] + 2.0**-28))
        columns = [unit[:, 0:1], 1 - tilt, unit[:, 2:3] * unit[:, 2:3]]
        parameters = torch.cat(columns, dim=1) * self.units
        parameters = torch.minimum(torch.maximum(parameters, self.checker.low), self.checker.high)

        again = self.checker.predict(self.checker.features(parameters))
        distance = (again - self.checker.schwarzschild) / self.checker.spread
        allowed = _ROUND_TRIP * (1 + (distance * distance).sum(dim=1, keepdim=True))
        miss = (again - z) / (self.checker.spread * allowed)
        seen = torch.cat([heads[:, 0:1], features[:, :2]], dim=1)
        finite = all_within(z, -self.largest, self.largest)
        in_domain = (
            finite
            & all_within(miss, -self.ones, self.ones)
            & all_within(seen, self.seen_low, self.seen_high)
        )
        parameters = parameters * self.checker.units
        return torch.where(finite[:, None], parameters, self.checker.not_a_number), in_domain
