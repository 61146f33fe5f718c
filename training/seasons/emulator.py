"""What the telescope, the imager and the averaging do to a flow, at a tiny share of their cost.

A U-Net turns the true mean image and random noise into a mean image as the imager might have made
it. It learns by the continuous ranked probability score (Gneiting and Raftery 2007), which is least
when its draws scatter as the imager's do.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from surrogate.campaigns.conditions import COLUMNS
from surrogate.core.types import Array
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.images.module import Annealed
from training.images.network import has_bfloat16
from training.seasons.views import described, on_grids

POWER = 0.4  # the imager's errors are about even over an image that is raised to this
_BLURS = (0.0, 0.8, 2.0)  # sigmas, over the beam's
_CHANNELS = (24, 48, 96, 96)  # at 64, 32, 16 and 8 pixels across
_NOISE = 5  # channels of it at each of those
_ORDERS = 9  # around the ring, that are scored
_LEARNING_RATE = 0.003


class Pair(NamedTuple):
    """A batch of true images, each with the imager's."""

    light: Tensor
    conditions: Tensor
    seen: Tensor
    """Raised."""
    centre: Tensor
    """Of the ring."""


def raised(light: Tensor) -> Tensor:
    """Images to the POWER, with an RMS of a quarter. Their flux is unknown."""
    values = light.clamp(min=0) ** POWER
    return values * (0.25 / values.square().mean(dim=(-2, -1), keepdim=True).sqrt())


def _frequencies(device: torch.device) -> tuple[Tensor, Tensor]:
    """Across and up, in cycles per M."""
    across = torch.fft.rfftfreq(SIDE, PIXEL, device=device)
    return across, torch.fft.fftfreq(SIDE, PIXEL, device=device)[:, None]


def _at_each_blur(light: Tensor, conditions: Tensor) -> Tensor:
    across, up = _frequencies(light.device)
    sigmas = conditions[:, 2, None].exp() * light.new_tensor(_BLURS)  # that column is ln(beam)
    # The discrete Gaussian, which does not ring about bright pixels however narrow it is.
    squares = torch.sin(math.pi * PIXEL * across) ** 2 + torch.sin(math.pi * PIXEL * up) ** 2
    kernels = torch.exp(-2 * (sigmas[..., None, None] / PIXEL) ** 2 * squares)
    return raised(torch.fft.irfft2(torch.fft.rfft2(light)[:, None] * kernels))


class _Block(nn.Module):
    """Two convolutions. The settings scale and shift the channels between them."""

    def __init__(self, channels: int, settings: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(channels, channels, 3, padding=1)
        self.second = nn.Conv2d(channels, channels, 3, padding=1)
        self.settings = nn.Linear(settings, 2 * channels)
        nn.init.zeros_(self.second.weight)

    def forward(self, x: Tensor, settings: Tensor) -> Tensor:
        shift, scale = self.settings(settings)[..., None, None].chunk(2, dim=1)
        return x + self.second(functional.silu(torch.addcmul(shift, self.first(x), 1 + scale)))


class Emulator(nn.Module):
    """From (N, SIDE, SIDE) true images and their (N, COLUMNS) conditions to raised images."""

    def __init__(self) -> None:
        super().__init__()
        steps = list(itertools.pairwise(_CHANNELS))
        self.settings = nn.Sequential(nn.Linear(COLUMNS + _NOISE, 64), nn.SiLU(), nn.Linear(64, 64))
        self.first = nn.Conv2d(len(_BLURS) + _NOISE, _CHANNELS[0], 3, padding=1)
        self.shrink = nn.ModuleList(nn.Conv2d(fine, coarse, 2, 2) for fine, coarse in steps)
        self.grow = nn.ModuleList(nn.ConvTranspose2d(coarse, fine, 2, 2) for fine, coarse in steps)
        self.noise = nn.ModuleList(nn.Conv2d(_NOISE, coarse, 1) for _, coarse in steps)
        self.down = nn.ModuleList(_Block(coarse, 64) for _, coarse in steps)
        self.up = nn.ModuleList(_Block(fine, 64) for fine, _ in steps)
        self.last = nn.Conv2d(_CHANNELS[0], 1, 3, padding=1)

    def _change(self, planes: Tensor, conditions: Tensor) -> Tensor:
        def noise(*shape: int) -> Tensor:
            return torch.randn(len(planes), _NOISE, *shape, device=planes.device)

        settings = self.settings(torch.cat([conditions, 0.3 * noise()], dim=1))
        x = torch.cat([3 * planes, 0.3 * noise(SIDE, SIDE)], dim=1)
        x, finer = self.first(x.contiguous(memory_format=torch.channels_last)), []
        for shrink, mix, block in zip(self.shrink, self.noise, self.down, strict=True):
            finer.append(x)
            x = shrink(x)
            x = block(x + mix(0.3 * noise(*x.shape[2:])), settings)
        for level in reversed(range(len(finer))):
            x = self.up[level](finer[level] + self.grow[level](x), settings)
        return self.last(x)[:, 0]

    def forward(self, light: Tensor, conditions: Tensor) -> Tensor:
        planes = _at_each_blur(light, conditions)
        with torch.autocast("cpu", torch.bfloat16, has_bfloat16(light.device)):
            change = self._change(planes, conditions)
        return planes[:, 1] + 0.1 * change.float()


def _features(images: Tensor, centre: Tensor) -> list[Tensor]:
    """What is scored: pixels, their slopes, and waves around the ring, which tell the spin."""
    polar = on_grids(images, centre, torch.ones_like(centre))[:, :, ::2]
    waves = torch.view_as_real(torch.fft.rfft(polar, dim=1)[:, :_ORDERS]) / polar.shape[1]
    slopes = images.diff(dim=1), images.diff(dim=2)
    return [4 * images, 6 * slopes[0], 6 * slopes[1], 8 * waves, 24 * waves.diff(dim=2)]


class Emulation(Annealed):
    """Two draws are scored against each of the imager's images."""

    def __init__(self, emulator: Emulator, steps: int) -> None:
        super().__init__(emulator, _LEARNING_RATE, steps)

    def loss(self, pair: Pair, _: object) -> Tensor:
        twice = (values.repeat_interleave(2, dim=0) for values in (pair.light, pair.conditions))
        errors = self.network(*twice) - pair.seen.repeat_interleave(2, dim=0)
        scores = [
            each.abs().mean() - (each[::2] - each[1::2]).abs().mean() / 2
            for each in _features(errors, pair.centre.repeat_interleave(2))
        ]
        return torch.stack(scores).sum()


def pairs_of(means: Array, device: torch.device) -> Pair:
    """Of MEAN records. The imager's image is moved onto the true one."""
    light, seen = (
        torch.tensor(means[name].copy(), device=device).float() ** 2
        for name in ("true_root", "root")
    )
    shift, centre = (
        torch.tensor(each.copy(), device=device)
        for each in (means["shift"], means["hole"]["centre"])
    )
    across, up = _frequencies(device)
    turns = across * shift.real[:, None, None] + up * shift.imag[:, None, None]
    seen = torch.fft.irfft2(torch.fft.rfft2(raised(seen)) * torch.exp(-2j * math.pi * turns))
    return Pair(light, light.new_tensor(described(means["setting"])), seen, centre)


def turned_pairs(pairs: Pair, size: int, rng: np.random.Generator) -> tuple[Pair, None]:
    """A batch of random ones, turned by right angles and perhaps mirrored."""
    rows = torch.from_numpy(rng.integers(len(pairs.light), size=size)).to(pairs.light.device)
    light, conditions, seen, centre = (values[rows] for values in pairs)
    if rng.random() < 0.5:
        light, seen, centre = light.flip(1), seen.flip(1), centre.conj_physical()
    quarters = int(rng.integers(4))
    light, seen = (images.rot90(quarters, (2, 1)) for images in (light, seen))
    return Pair(light, conditions, seen, centre * 1j**quarters), None
