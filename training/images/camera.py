"""How an instrument or an imager changes an image: its beam, its pixels and its noise."""

import functools
import math
from dataclasses import replace

import numpy as np
from scipy import fft

from surrogate.core.image import Image
from surrogate.core.resample import blurred
from surrogate.core.types import Array
from surrogate.images.network.polar import COARSEST_PIXEL, LONGEST_BEAM, MOST_BLUR, Kind
from surrogate.raytrace.turbulence import log_uniform

_TOO_BLURRED = (1.15, 3.2)  # M; the Event Horizon Telescope's beam is near 2 M
_CUT_TIMES_SIGMA = 0.21  # a cut at this many cycles for each sigma blurs about as a Gaussian does


def draw_blur(rng: np.random.Generator, kind: Kind) -> float:
    """A Gaussian sigma in M; for a long beam, the geometric mean of its two."""
    if kind == Kind.BLURRED:
        return rng.uniform(*_TOO_BLURRED)
    choice = rng.random()
    if choice < 0.48:
        return 0.0
    return rng.uniform(0.03, 0.5) if choice < 0.73 else rng.uniform(0.5, MOST_BLUR)


@functools.cache
def _deviates() -> Array:
    return np.random.default_rng(0).standard_normal(2**21, np.float32)


def _noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """A run from a fixed table, which is many times faster than fresh draws."""
    size = math.prod(shape)
    return _deviates()[rng.integers(len(_deviates()) - size) :][:size].reshape(shape)


def mottle(rng: np.random.Generator, shape: tuple[int, ...], sigmas: tuple[float, float]) -> Array:
    """Noise with an SD of 1, correlated over these many pixels."""
    field = blurred(_noise(rng, shape), *sigmas)
    return field / field[4:-4, 4:-4].std()


def _cut(rng: np.random.Generator, data: Array, sigmas: tuple[float, float]) -> Array:
    """Without the high spatial frequencies, so that sharp edges ring."""
    across, up = (
        np.arange(count, dtype=np.float32) * np.float32(sigma / (2 * count * _CUT_TIMES_SIGMA))
        for count, sigma in zip(data.shape[::-1], sigmas, strict=True)
    )
    reach = np.sqrt(across**2 + up[:, None] ** 2)
    edge = log_uniform(rng, 0.01, 0.6)
    passed = np.clip((1 - reach) / np.float32(edge) + 0.5, 0, 1)
    return fft.idctn(fft.dctn(data) * passed)


def _through_beam(rng: np.random.Generator, data: Array, sigmas: tuple[float, float]) -> Array:
    choice = rng.random()
    if choice < 0.22:
        data = _cut(rng, data, sigmas)
        return np.maximum(data, 0) if rng.random() < 0.3 else data
    core = blurred(data, *sigmas)
    if choice < 0.3:  # a beam with wings, or an image that was sharpened again
        wings = blurred(core, *np.multiply(sigmas, rng.uniform(1, 2.5)))
        return core + np.float32(rng.uniform(-0.6, 0.6)) * wings
    return core


def _coarsened(rng: np.random.Generator, image: Image) -> Image:
    """Binned, or with rays only at every nth pixel."""
    wanted = rng.uniform(0.25, 1.1 * COARSEST_PIXEL)
    step = int(wanted // image.pixel[0])
    if step < 2 or rng.random() < 0.6:
        return image.binned(wanted)
    pixel = image.pixel[0] * step
    return replace(image, data=image.data[::step, ::step], pixel=(pixel, pixel))


def _noisy(rng: np.random.Generator, data: Array, sigmas: tuple[float, float]) -> Array:
    peak, correlated = float(data.max()), min(sigmas) > 0.3 and rng.random() < 0.6
    if not correlated:
        level = log_uniform(rng, 0.001, 0.05) * peak
        if rng.random() < 0.2:  # as from counting photons
            return data + 2 * level * np.sqrt(abs(data) / peak) * _noise(rng, data.shape)
        return data + level * _noise(rng, data.shape)
    coarseness = rng.uniform(0.6, 1.3)
    field = mottle(rng, data.shape, (coarseness * sigmas[0], coarseness * sigmas[1]))
    if rng.random() < 0.35:  # an imager's errors grow with the brightness, and keep it positive
        sizes = log_uniform(rng, 0.02, 0.2) * np.sqrt(abs(data) * peak + 0.01 * peak**2)
        return np.maximum(data + 0.6 * sizes * field, 0)
    return data + log_uniform(rng, 0.003, 0.06) * peak * field


def photograph(rng: np.random.Generator, image: Image, blur: float) -> Image:
    """The image through a beam, and perhaps in coarser pixels and with noise."""
    stretch = log_uniform(rng, 1, 1.1 * LONGEST_BEAM) ** 0.5 if rng.random() < 0.35 else 1.0
    beam = (blur * stretch, blur / stretch)
    if blur:
        image = image.binned(min(beam) / 2) if rng.random() < 0.8 else image  # for speed alone
        sigmas = beam[0] / image.pixel[0], beam[1] / image.pixel[1]
        image = replace(image, data=_through_beam(rng, image.data, sigmas))
    if rng.random() < (0.35 if blur else 0.18):
        image = _coarsened(rng, image)
    data = image.data
    if rng.random() < (0.42 if blur else 0.17) and data.max() > 0:
        data = _noisy(rng, data, (beam[0] / image.pixel[0], beam[1] / image.pixel[1]))
        data = np.maximum(data, 0) if rng.random() < 0.15 else data
    if rng.random() < 0.15:
        data = data.copy()
        data[[0, -1]] = data[:, [0, -1]] = 0
    return replace(image, data=data)
