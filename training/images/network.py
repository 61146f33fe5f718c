"""The image network: convolutions across the ring, then blocks that mix its sectors.

Every layer treats the sectors alike, so turning the image turns the outputs that are directions
and leaves the others as they are.
"""

import functools
import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from surrogate.images.network.polar import LARGEST_SD, RADII, SIZE_SPREAD, Kind, Mixture

SECTORS = 16  # around the ring, which the network treats alike
_HARMONICS = 3  # in angle, through which the sectors inform each other
_COMPONENTS = 8  # of the posterior's mixture
_INVARIANTS = len(Mixture._fields) - 1  # the axis takes one number here, and a vector


@functools.cache
def has_bfloat16(device: torch.device) -> bool:
    """On a CPU with these instructions, bfloat16 halves a step's time. Elsewhere it is unused."""
    capabilities = torch.cpu.get_capabilities() if device.type == "cpu" else {}
    return any(capabilities.get(name) for name in ("avx512_bf16", "amx_bf16"))


class Answer(NamedTuple):
    """What the network says of a batch, in the units of the grid."""

    mixture: Mixture
    centre: Tensor
    size: Tensor
    log_blur: Tensor
    kind: Tensor
    """Logits."""
    summary: Tensor
    """The last hidden layer."""


def _fourier(first: int, last: int) -> Tensor:
    """(2 harmonics, sectors) rows of cosines and then sines, of unit length."""
    # A sector's middle lies 1.5 of the grid's 128 angles, and half a pooled bin, past its start.
    angles = 2 * math.pi * (torch.arange(SECTORS) / SECTORS + 1.5 / 128)
    phases = torch.arange(first, last + 1)[:, None] * angles
    return torch.cat([phases.cos(), phases.sin()]) * math.sqrt(2 / SECTORS)


def _asinh(x: Tensor) -> Tensor:
    """Several times faster than torch's own, which is not vectorised."""
    return x.sign() * (x.abs() + (x * x + 1).sqrt()).log()


class _Features(nn.Module):
    """From (N, 128, 64) samples in any unit to (N, 32, 64, 4) channels."""

    def __init__(self) -> None:
        super().__init__()
        steps = torch.arange(len(RADII))
        smooth = torch.exp(-0.5 * ((steps[:, None] - steps) / 2.0) ** 2)
        self.high_pass = nn.Buffer(torch.eye(len(RADII)) - smooth / smooth.sum(dim=0))

    def forward(self, polar: Tensor) -> Tensor:
        light = polar.reshape(-1, 32, 4, len(RADII)).mean(dim=2)
        sector = light.abs().mean(dim=2, keepdim=True)
        level = sector.mean(dim=1, keepdim=True) + 1e-30
        overall = _asinh(light * (20 / level))
        local = _asinh(light / (sector + 0.002 * level))
        channels = [
            0.6 * overall - 1.6,
            2 * local - 1.4,
            4 * overall @ self.high_pass,
            8 * local @ self.high_pass,
        ]
        return torch.stack(channels, dim=-1)


class _Block(nn.Module):
    """Each sector's features, with the ring's lowest harmonics added, through a gated layer."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.fourier = nn.Buffer(_fourier(1, _HARMONICS))
        self.norms = nn.ModuleList([nn.LayerNorm(width), nn.LayerNorm(width)])
        self.mean = nn.Linear(width, width)
        self.harmonics = nn.ModuleList(
            [nn.Linear(width, 2 * width, bias=False) for _ in range(_HARMONICS)]
        )
        self.up, self.down = nn.Linear(width, 2 * width), nn.Linear(width, width)

    def forward(self, x: Tensor) -> Tensor:
        """x is (sectors, N, width)."""
        y = self.norms[0](x)
        spectrum = (self.fourier @ y.flatten(1)).reshape(2, _HARMONICS, -1, x.shape[2])
        cosines, sines = [], []
        for layer, pair in zip(self.harmonics, spectrum.unbind(1), strict=True):
            real, imaginary = layer(pair).chunk(2, dim=-1)  # a complex matrix for each harmonic
            cosines.append(real[0] - imaginary[1])
            sines.append(real[1] + imaginary[0])
        mixed = self.fourier.T @ torch.stack(cosines + sines).flatten(1)
        x = x + mixed.reshape(x.shape) + self.mean(y.mean(dim=0))
        gate, value = self.up(self.norms[1](x)).chunk(2, dim=-1)
        return x + self.down(functional.silu(gate) * value)


class ImageModel(nn.Module):
    """From polar samples to an `Answer`, whose mixture includes training's prior on the size."""

    def __init__(self, width: int, depth: int) -> None:
        super().__init__()
        self.features = _Features()
        self.fine = nn.Conv2d(4, 16, (1, 6), stride=(1, 2), padding=(0, 2))
        self.coarse = nn.Conv2d(16, 32, (3, 4), stride=2, padding=(0, 1))
        self.embed = nn.Linear(32 * len(RADII) // 4, width)
        self.blocks = nn.Sequential(*(_Block(width) for _ in range(depth)), nn.LayerNorm(width))
        self.first_harmonic = nn.Buffer(_fourier(1, 1))
        self.vectors = nn.Linear(width, 2 * (_COMPONENTS + 1), bias=False)
        self.hidden = nn.Linear(width, 2 * width)
        self.numbers = nn.Linear(2 * width, _COMPONENTS * _INVARIANTS + 2 + len(Kind))
        self.starts = nn.Buffer(torch.linspace(0.1, 0.9, _COMPONENTS))
        with torch.no_grad():
            self.numbers.weight *= 0.1
            self.vectors.weight *= 0.1

    def _sizes(self, weight: Tensor, size: Tensor, sd: Tensor, found: Tensor) -> tuple[Tensor, ...]:
        """The logits, and the sizes' means and SDs. `found` is the answer's single best size."""
        return weight, 2 / 3 * SIZE_SPREAD * size, LARGEST_SD * SIZE_SPREAD * torch.sigmoid(sd + 1)

    def _mixture(self, raw: Tensor, x: Tensor, y: Tensor, found: Tensor) -> Mixture:
        """Outputs of order one, put in the ranges that their meanings need."""
        weight, a, a_scale, i, i_scale, i_by_a, size, sd, by_a, by_i, below, sharp = raw.unbind(1)
        weight, size, sd = self._sizes(weight, size, sd, found)
        return Mixture(
            functional.log_softmax(weight, dim=1),
            self.starts + 0.3 * a,
            0.001 + 0.5 * torch.sigmoid(a_scale - 1),
            0.8 + 0.4 * i,
            0.001 + 0.8 * torch.sigmoid(i_scale - 1),
            0.3 * i_by_a,
            size,
            0.0003 + sd,
            0.02 * by_a,
            0.02 * by_i,
            2 * below,
            x * torch.exp(7 * torch.sigmoid(sharp - 1) - 1),
            y * torch.exp(7 * torch.sigmoid(sharp - 1) - 1),
        )

    def _embedded(self, features: Tensor) -> Tensor:
        """(sectors, N, width)"""
        x = torch.cat([features[:, -1:], features], dim=1)  # the angles close on themselves
        x = self.coarse(self.fine(x.permute(0, 3, 1, 2)).relu_()).relu_()
        return self.embed(x.permute(2, 0, 3, 1).flatten(2))

    def _hidden(self, polar: Tensor, known: Tensor | None = None) -> Tensor:
        """The last block's (sectors, N, width) output. `known` is added to the first's input."""
        features = self.features(polar)
        if not (self.training and has_bfloat16(polar.device)):
            x = self._embedded(features)
            return self.blocks(x if known is None else x + known)
        with torch.autocast("cpu", torch.bfloat16):
            x = self._embedded(features.bfloat16())
            return self.blocks(x if known is None else x + known.bfloat16()).float()

    def forward(self, polar: Tensor) -> Answer:
        return self._answer(self._hidden(polar))

    def _answer(self, x: Tensor) -> Answer:
        pair = (self.first_harmonic @ x.flatten(1)).reshape(2, -1, x.shape[2])
        real, imaginary = self.vectors(pair).chunk(2, dim=-1)
        right, up = real[0] - imaginary[1], real[1] + imaginary[0]
        summary = x.mean(dim=0)
        raw, size, log_blur, kind = self.numbers(functional.silu(self.hidden(summary))).split(
            [_COMPONENTS * _INVARIANTS, 1, 1, len(Kind)], dim=1
        )
        raw = raw.reshape(-1, _INVARIANTS, _COMPONENTS)
        mixture = self._mixture(raw, right[:, 1:], up[:, 1:], 0.1 * size)
        centre = 0.5 * torch.stack([right[:, 0], up[:, 0]], dim=1)
        return Answer(mixture, centre, 0.1 * size[:, 0], log_blur[:, 0] - 1, 2 * kind, summary)
