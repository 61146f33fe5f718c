"""The forward network, (a, i, r_nl) -> z."""

import numpy as np
import torch
from torch import Tensor, nn

from surrogate.segments.digits import shortened
from training.config import Domain, NetworkConfig
from training.descriptions import FORWARD
from training.segments.mlp import Mlp, all_within, constant
from training.segments.pairs import Physics

_EDGE = 1e-7  # a bound that went through float32 is still inside


class ForwardNetwork(nn.Module):
    """z = z(a = 0) + a² MLP(features), which is exact as the spin vanishes."""

    description = FORWARD

    def __init__(
        self, parameters: Tensor, z: Tensor, physics: Physics, domain: Domain, config: NetworkConfig
    ) -> None:
        super().__init__()
        self.low, self.high = constant(domain.low), constant(domain.high)
        self.outer_low = constant(np.array(domain.low) - _EDGE)
        self.outer_high = constant(np.array(domain.high) + _EDGE)
        self.schwarzschild = constant(physics.observables(np.zeros((1, 3)))[0])
        self.units = constant(physics.units)
        self.spread = constant(z.std(dim=0).numpy())
        self.not_a_number = constant([np.nan] * 3)
        self.mlp = Mlp(self.features(parameters), config)

    def features(self, parameters: Tensor) -> Tensor:
        """Variables in which z is smooth, also near a = 1 and at both ends of the curve."""
        spin, inclination, position = parameters[:, 0:1], parameters[:, 1:2], parameters[:, 2:3]
        sine = torch.sin(inclination)
        gap = torch.sqrt(1 - spin * spin)
        root = torch.sqrt(position)
        from_right = torch.sqrt(1 - position * (31 / 32))
        from_corner = torch.log(position + gap * (1 / 8))
        columns = [spin, gap, torch.log(gap), sine, spin * sine, root, position]
        return torch.cat([*columns, from_right, from_corner], dim=1)

    def predict(self, features: Tensor) -> Tensor:
        spin = features[:, 0:1]
        return self.schwarzschild + spin * spin * self.spread * self.mlp(features) * 4

    def loss(self, features: Tensor, z: Tensor) -> Tensor:
        """Smoothed absolute error over s_j, with slow holes weighted up."""
        error = (self.predict(features) - z) / (self.spread * (0.2 + features[:, 0:1]))
        return torch.sqrt(error**2 + 1e-8).mean()

    def forward(self, parameters: Tensor) -> tuple[Tensor, Tensor]:
        parameters = parameters / self.units
        in_domain = all_within(parameters, self.outer_low, self.outer_high)
        z = self.predict(
            self.features(torch.minimum(torch.maximum(parameters, self.low), self.high))
        )
        return torch.where(in_domain[:, None], shortened(z), self.not_a_number), in_domain
