"""The season network: an MLP on the harmonics of a mean image about its ring.

The image is turned to put its bright side on the grid's first spoke, so the MLP need not learn that
all directions are alike. It is read as given and mirrored, and the two answers are pooled.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from surrogate.campaigns.mean_grid import ANGLES, CONDITIONS, RADII
from surrogate.images.network.polar import Mixture
from training.images.loss import posterior_losses

_ORDERS = 6  # harmonics in angle, beyond the mean
_POWER = 0.4  # on the image, so that its faint parts count too
_COMPONENTS = 6  # of the mixture, for each of the two readings
_COLUMNS = len(Mixture._fields)
# A source with no photon ring is opaque, which is rare. Those of training are many, for the test
# of the ring, so each counts this much toward the posterior.
_DIRECT_WEIGHT = 0.2
_RING_WEIGHT = 3.0  # of that test in the loss
FEATURES = (1 + 2 * _ORDERS) * len(RADII)


class Harmonics(nn.Module):
    """From (N, angles, radii) samples to (N, FEATURES), and the bright side's cosine and sine."""

    def __init__(self) -> None:
        super().__init__()
        phases = torch.arange(1, _ORDERS + 1)[:, None] * torch.tensor(ANGLES).float()
        self.waves = nn.Buffer(torch.cat([phases.cos(), phases.sin()]) / len(ANGLES))

    def forward(self, polar: Tensor) -> tuple[Tensor, Tensor]:
        peak = polar.flatten(1).max(dim=1)[0][:, None, None]
        light = ((polar / peak).clamp(min=0) + 1e-4) ** _POWER
        light = light / light.flatten(1).mean(dim=1)[:, None, None]
        real, imaginary = (self.waves @ light).split(_ORDERS, dim=1)
        side = torch.stack([real[:, 0].sum(dim=1), imaginary[:, 0].sum(dim=1)], dim=1)
        side = side / ((side * side).sum(dim=1, keepdim=True) + 1e-12).sqrt()
        x, y = side.split(1, dim=1)
        cosine, sine, cosines, sines = x, y, [], []
        for order in range(_ORDERS):
            cosines.append(real[:, order] * cosine + imaginary[:, order] * sine)
            sines.append(imaginary[:, order] * cosine - real[:, order] * sine)
            cosine, sine = cosine * x - sine * y, sine * x + cosine * y
        return torch.cat([light.mean(dim=1), *cosines, *sines], dim=1), side


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.up, self.down = nn.Linear(width, 2 * width), nn.Linear(width, width)

    def forward(self, x: Tensor) -> Tensor:
        gate, value = self.up(self.norm(x)).chunk(2, dim=-1)
        return x + self.down(gate * torch.sigmoid(gate) * value)


def _mixture(raw: Tensor, starts: Tensor) -> Mixture:
    """Outputs of order one, put in the ranges that their meanings need."""
    weight, a, a_scale, i, i_scale, i_by_a, size, sd, by_a, by_i, below, x, y = raw.unbind(1)
    return Mixture(
        log_weight=functional.log_softmax(weight, dim=1),
        spin=starts + 0.3 * a,
        spin_scale=0.004 + 0.5 * torch.sigmoid(a_scale - 1),
        inclination=0.8 + 0.4 * i,
        inclination_scale=0.003 + 0.8 * torch.sigmoid(i_scale - 1),
        inclination_by_spin=0.3 * i_by_a,
        size=0.1 * size,
        size_sd=0.002 + 0.4 * torch.sigmoid(sd - 1.5),
        size_by_spin=0.03 * by_a,
        size_by_inclination=0.03 * by_i,
        below=2 * below,
        axis_x=x * (1 + x * x + y * y),
        axis_y=y * (1 + x * x + y * y),
    )


def mirrored(mixture: Mixture) -> Mixture:
    """A mirror reverses the spin's sense, so the axis is the opposite of its reflection."""
    return mixture._replace(below=-mixture.below, axis_x=-mixture.axis_x)


class SeasonNetwork(nn.Module):
    """Its axis is a direction in the frame of the bright side, counter-clockwise from that."""

    def __init__(self, width: int, depth: int) -> None:
        super().__init__()
        self.harmonics = Harmonics()
        self.mean, self.sd = nn.Buffer(torch.zeros(FEATURES)), nn.Buffer(torch.ones(FEATURES))
        is_sine = torch.arange(FEATURES) >= (1 + _ORDERS) * len(RADII)
        self.mirror = nn.Buffer(1 - 2 * is_sine.float())
        self.embed = nn.Linear(FEATURES + CONDITIONS, width)
        self.blocks = nn.Sequential(*(_Block(width) for _ in range(depth)), nn.LayerNorm(width))
        self.out = nn.Linear(width, _COMPONENTS * _COLUMNS + 1)
        self.starts = nn.Buffer(torch.linspace(0.1, 0.9, _COMPONENTS))
        with torch.no_grad():
            self.out.weight *= 0.1

    def standardise(self, features: Tensor) -> None:
        both = torch.cat([features, features * self.mirror])
        self.mean.copy_(both.mean(dim=0))
        self.sd.copy_(both.std(dim=0) + 0.2 * both.std(dim=0).mean())

    def forward(self, features: Tensor, described: Tensor) -> tuple[Mixture, Tensor, Tensor]:
        """The posterior, the log odds of a photon ring, and the last hidden layer."""
        given = torch.cat([(features - self.mean) / self.sd, described], dim=1)
        hidden = self.blocks(self.embed(given))
        raw, odds = self.out(hidden.float()).float().split([_COMPONENTS * _COLUMNS, 1], dim=1)
        return _mixture(raw.reshape(-1, _COLUMNS, _COMPONENTS), self.starts), odds[:, 0], hidden

    def loss(self, inputs: Tensor, labels: Tensor) -> Tensor:
        """`inputs` are features and conditions. The labels' angle is the axis in our frame."""
        features, described = inputs.float().split([FEATURES, CONDITIONS], dim=1)
        spin, inclination, axis, size, has_ring = labels.unbind(1)
        is_mirrored = (torch.rand_like(spin) < 0.5) & self.training
        features = torch.where(is_mirrored[:, None], features * self.mirror, features)
        inclination = torch.where(is_mirrored, math.pi - inclination, inclination)
        axis = torch.where(is_mirrored, math.pi - axis, axis)
        mixture, odds, _ = self(features, described)
        truth = {"spin": spin, "inclination": inclination, "size": size, "axis": axis}
        hole, oriented = posterior_losses(mixture, truth)
        weights = _DIRECT_WEIGHT + (1 - _DIRECT_WEIGHT) * has_ring
        ring = functional.binary_cross_entropy_with_logits(odds, has_ring)
        return (weights * (0.7 * hole + 0.3 * oriented)).mean() + _RING_WEIGHT * ring
