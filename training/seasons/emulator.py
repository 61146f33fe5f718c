"""What the telescope, the imager and the averaging do to a flow, at a thousandth of their cost.

A small convolutional network gives the mean image that is to be expected. What it leaves over in
an observed season is noise, which is laid over another flow.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from scipy import fft
from torch import Tensor, nn

from surrogate.campaigns.averaging import moved, shift_between
from surrogate.campaigns.conditions import COLUMNS, Nights, conditions
from surrogate.core.image import Image, centred
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.seasons.means import Mean
from training.seasons.observed import image_of

POWER = 0.4  # the imager's errors are about even over an image that is raised to this
_FIELD = centred(np.empty((SIDE, SIDE)), PIXEL)
_PLACES = _FIELD.positions()
_SQUARES = (fft.fftfreq(SIDE, PIXEL)[:, None] ** 2 + fft.rfftfreq(SIDE, PIXEL) ** 2).astype("f")
_BLURS = np.array([0.2, 0.7, 2.0], np.float32)[:, None, None]  # sigmas, over the beam's
_CHANNELS = 16
_DILATIONS = (1, 2, 4, 1)
_BATCH = 24
_FAINTEST = 0.02  # of the raised image's peak


class Noise(NamedTuple):
    """Of one observed mean."""

    residual: Array
    """The raised image, less what was expected."""
    nights: Nights
    scale: float
    is_calm: bool


def raised(light: Array) -> Array:
    """Images to the POWER, with an RMS of a quarter. Their flux is unknown."""
    values = np.maximum(light, 0).astype(np.float32) ** POWER
    return values * (0.25 / np.sqrt((values**2).mean(axis=(-2, -1), keepdims=True)))


def inputs_of(truths: Array, nights: Sequence[Nights]) -> tuple[Tensor, Tensor]:
    """From (N, SIDE, SIDE) true images: those at several blurs, and the conditions."""
    beams = np.array([each.beam for each in nights], np.float32)[:, None, None, None]
    kernels = np.exp(-2 * (np.pi * beams * _BLURS) ** 2 * _SQUARES)
    planes = raised(fft.irfft2(fft.rfft2(truths)[:, None] * kernels))
    described = np.array([conditions(each)[0] for each in nights])
    return torch.from_numpy(planes), torch.from_numpy(described)


class Emulator(nn.Module):
    """The conditions scale and shift each layer's channels."""

    def __init__(self) -> None:
        super().__init__()
        places = np.array([_PLACES.real, _PLACES.imag, abs(_PLACES)]) / 8
        self.places = nn.Buffer(torch.tensor(places).float())
        self.first = nn.Conv2d(len(_BLURS) + len(places), _CHANNELS, 1)
        self.layers = nn.ModuleList(
            nn.Conv2d(_CHANNELS, _CHANNELS, 3, padding=step, dilation=step) for step in _DILATIONS
        )
        outputs = 2 * _CHANNELS * len(_DILATIONS)
        self.settings = nn.Sequential(nn.Linear(COLUMNS, 32), nn.Tanh(), nn.Linear(32, outputs))
        self.last = nn.Conv2d(_CHANNELS, 1, 1)

    def forward(self, planes: Tensor, described: Tensor) -> Tensor:
        x = torch.cat([3 * planes, self.places.expand(len(planes), -1, -1, -1)], dim=1)
        x = self.first(x.contiguous(memory_format=torch.channels_last))
        settings = self.settings(described).reshape(len(planes), -1, 2, _CHANNELS, 1, 1)
        for layer, own in zip(self.layers, settings.unbind(1), strict=True):
            x = x + layer(torch.addcmul(own[:, 0], x, 1 + own[:, 1]).relu_())
        return planes[:, 1] + 0.1 * self.last(x)[:, 0]


def _pairs(means: Sequence[Mean]) -> tuple[Tensor, Tensor, Tensor]:
    """Each mean is moved onto its truth by whole pixels, and the truth by what is left."""
    truths, seen = [], []
    for mean in means:
        truth = image_of(mean.about["truth"])
        shift = shift_between(mean.image, truth) / PIXEL
        whole = complex(round(shift.real), round(shift.imag))
        seen.append(np.roll(mean.image.data, (int(whole.imag), int(whole.real)), (0, 1)))
        truths.append(moved(truth, (whole - shift) * PIXEL).data)
    inputs = inputs_of(np.array(truths), [mean.nights for mean in means])
    return (*inputs, torch.from_numpy(raised(np.array(seen))))


def learn(means: Sequence[Mean], steps: int, seed: int) -> tuple[Emulator, list[Noise]]:
    """The emulator of these means, and the noise of each."""
    torch.manual_seed(seed)
    emulator, (planes, described, seen) = Emulator(), _pairs(means)
    optimizer = torch.optim.Adam(emulator.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, total_steps=steps + 1)
    for step in range(steps):
        rows = torch.randint(len(seen), (_BATCH,))
        given, wanted = (each[rows].rot90(step % 4, (-2, -1)) for each in (planes, seen))
        loss = nn.functional.smooth_l1_loss(emulator(given, described[rows]), wanted, beta=0.03)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
    residuals = seen.numpy() - expected(emulator, planes, described)
    truths = [mean.about["truth"] for mean in means]
    return emulator, [
        Noise(residual, mean.nights, float(truth["scale"]), bool(truth["is_calm"]))
        for residual, mean, truth in zip(residuals, means, truths, strict=True)
    ]


@torch.no_grad()
def expected(emulator: Emulator, planes: Tensor, described: Tensor) -> Array:
    """Raised images."""
    batches = zip(planes.split(_BATCH), described.split(_BATCH), strict=True)
    return torch.cat([emulator(*batch) for batch in batches]).numpy()


def with_noise(rng: np.random.Generator, clean: Array, scale: float, noise: Noise) -> Image:
    """From the raised image of a flow of this scale. The noise is turned and scaled to it."""
    places = _PLACES * (noise.scale / scale * np.exp(1j * rng.uniform(0, math.tau)))
    laid = sample(replace(_FIELD, data=noise.residual), places)
    noisy = clean + laid * np.float32(rng.uniform(0.9, 1.3))
    return replace(_FIELD, data=np.maximum(noisy, _FAINTEST * clean.max()) ** (1 / POWER))
