"""What happens to an image on its way to a user's file: blur, binning, noise, and mishaps."""

import functools
import math
from dataclasses import replace

import numpy as np

from surrogate.inference.image import Image
from surrogate.inference.resample import blurred
from surrogate.networks.polar import COARSEST_PIXEL, MOST_BLUR, Kind
from surrogate.physics.rays.variety import log_uniform
from surrogate.support.types import Array

_TOO_BLURRED = (1.15, 3.2)  # M; the Event Horizon Telescope's beam is near 2 M


def draw_blur(rng: np.random.Generator, kind: Kind) -> float:
    """A Gaussian sigma in M."""
    if kind == Kind.BLURRED:
        return rng.uniform(*_TOO_BLURRED)
    choice = rng.random()
    if choice < 0.5:
        return 0.0
    return rng.uniform(0.03, 0.5) if choice < 0.8 else rng.uniform(0.5, MOST_BLUR)


@functools.cache
def _deviates() -> Array:
    return np.random.default_rng(0).standard_normal(2**21, np.float32)


def _noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """A run from a fixed table, which is many times faster than fresh draws."""
    size = math.prod(shape)
    return _deviates()[rng.integers(len(_deviates()) - size) :][:size].reshape(shape)


def photograph(rng: np.random.Generator, image: Image, blur: float) -> Image:
    """The image blurred, and perhaps binned, noisy, on a background or padded with zeros."""
    data, sigma = image.data, blur / image.pixel[0]
    noise = log_uniform(rng, 0.001, 0.05) * (rng.random() < 0.3)
    if blur:
        stretch = rng.uniform(0.85, 1.18) if rng.random() < 0.3 else 1.0
        if noise and rng.random() < 0.3:  # noise that the beam correlates
            data, noise = data + 0.5 * noise * data.max() * _noise(rng, data.shape), 0.0
        data = blurred(data, sigma * stretch, sigma / stretch)
    image = replace(image, data=data)
    if rng.random() < 0.25:
        image = image.binned(rng.uniform(0.25, COARSEST_PIXEL))
    data, peak = image.data, float(image.data.max())
    if noise:
        data = data + noise * peak * _noise(rng, data.shape)
        data = np.maximum(data, 0) if rng.random() < 0.15 else data
    if rng.random() < 0.06:
        data = data + peak * log_uniform(rng, 0.0005, 0.03)
    if rng.random() < 0.15:
        data = data.copy()
        data[[0, -1]] = data[:, [0, -1]] = 0
    return replace(image, data=data)


def spoil(rng: np.random.Generator, image: Image, kind: Kind, centre: complex) -> Image:
    """The image on a logarithmic scale, as Stokes Q, or with most of its ring cut away."""
    data = image.data / max(image.data.max(), 1e-30)
    if kind == Kind.STRETCHED:
        floor = log_uniform(rng, 1e-7, 2e-2)
        data = np.log1p(np.maximum(data, 0) / floor)
        return replace(image, data=data - data.min() * (rng.random() < 0.4))
    arms = image.positions() - centre
    if kind == Kind.SIGNED:
        turns = rng.choice([2, 2, 2, 1]) * np.angle(arms) + rng.normal(0, 0.3) * abs(arms)
        data = data * np.cos(turns + 2 * math.pi * rng.random())
        return replace(image, data=abs(data) if rng.random() < 0.1 else data)
    kept = np.ones(data.shape, bool)
    for turn in 2 * math.pi * rng.random() + np.arange(rng.integers(1, 3)) * math.pi / 2:
        kept &= (arms * np.exp(1j * turn)).real > rng.uniform(-2, 2)
    return replace(image, data=data * kept)
