"""What people do to an image: edits that the network must see through, and those it must refuse."""

import math
from dataclasses import replace

import numpy as np

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.images.network.polar import Kind
from surrogate.raytrace.turbulence import log_uniform

_HANDLED_SHARE = 0.4  # of the images get one of these treatments
_TWICE_SHARE = 0.15  # of those get a second


def _clipped(rng: np.random.Generator, light: Array, _: Array) -> Array:
    if rng.random() < 0.5:
        return np.minimum(light, rng.uniform(0.25, 0.95))
    return np.minimum(light, np.quantile(light[::2, ::2], 1 - log_uniform(rng, 0.003, 0.12)))


def _compressed(rng: np.random.Generator, light: Array, _: Array) -> Array:
    """A soft saturation, or a display's stretch that is milder than a logarithm."""
    knee, choice = log_uniform(rng, 0.15, 1.2), rng.random()
    if choice < 0.33:
        return np.tanh(light / knee)
    if choice < 0.48:
        return light / (abs(light) + knee)
    if choice < 0.65:
        return np.arcsinh(light / (0.4 * knee))
    power = rng.uniform(0.4, 0.9) if choice < 0.9 else rng.uniform(1.1, 2.1)
    return np.maximum(light, 0) ** power


def _thresholded(rng: np.random.Generator, light: Array, _: Array) -> Array:
    level, choice = log_uniform(rng, 0.015, 0.25), rng.random()
    if choice < 0.7:
        return light * (light > level)
    return np.maximum(light, level) - level * (choice < 0.88)


def _levelled(rng: np.random.Generator, light: Array, arms: Array) -> Array:
    """A wrong zero level, which may slope."""
    level = log_uniform(rng, 0.001, 0.09) if rng.random() < 0.4 else rng.uniform(0.01, 0.08)
    slope = complex(*rng.normal(0, 0.06, 2)) * (rng.random() < 0.25)
    return light + level * (rng.choice([-1, 1]) + (slope * arms).real)


def _masked(rng: np.random.Generator, light: Array, arms: Array) -> Array:
    """A disc, an ellipse, a box or a stripe blanked, mostly inside the ring."""
    central = rng.random() < 0.6
    size = rng.uniform(1, 4.4) if central else rng.uniform(0.5, 2.5)
    w = arms - complex(*rng.normal(0, 0.5 if central else 2.0, 2))
    w, shape = w * np.exp(2j * math.pi * rng.random()), rng.random()
    if shape < 0.75:
        distance = np.hypot(w.real, w.imag * (1 if shape < 0.6 else rng.uniform(1, 2)))
    elif shape < 0.93:
        distance = 1.25 * np.maximum(abs(w.real), abs(w.imag) * rng.uniform(1, 2))
    else:
        distance = abs(w.real) * 5
    kept = np.clip((distance - size) / log_uniform(rng, 0.02, 0.8) + 0.5, 0, 1)
    fill = 0.0 if rng.random() < 0.8 else float(np.median(light[::3, ::3])) * rng.uniform(0.5, 2)
    return fill + (light - fill) * kept


def _with_source(rng: np.random.Generator, light: Array, arms: Array) -> Array:
    """A point or a blob that is not lensed, such as a marker or a jet's knot."""
    distance = abs(arms - complex(*rng.normal(0, 3, 2))) / log_uniform(rng, 0.15, 2.5)
    return light + log_uniform(rng, 0.05, 1.5) * np.exp(-0.5 * np.minimum(distance, 10) ** 2)


def _stepped(rng: np.random.Generator, light: Array, _: Array) -> Array:
    """Rounded to few levels, as when it is read back from an image."""
    levels = log_uniform(rng, 12, 255)
    return np.rint(light * levels) / levels


_EDITS = (_clipped, _compressed, _thresholded, _levelled, _masked, _with_source, _stepped)
_CHANCES = (0.12, 0.28, 0.18, 0.15, 0.21, 0.04, 0.02)


def handled(rng: np.random.Generator, image: Image, centre: complex) -> Image:
    """The image, now and then with one or two edits; `centre` is that of its ring."""
    if rng.random() > _HANDLED_SHARE:
        return image
    light, arms = image.data, (image.positions() - centre).astype(np.complex64)
    for _ in range(1 + (rng.random() < _TWICE_SHARE)):
        edit = _EDITS[rng.choice(len(_EDITS), p=_CHANCES)]
        light = edit(rng, light / max(float(light.max()), 1e-30), arms)
    return replace(image, data=light)


def _stretched(rng: np.random.Generator, light: Array) -> Array:
    """On a logarithmic scale, under a high root, or with its histogram equalised."""
    light, choice = np.maximum(light, 0), rng.random()
    if choice < 0.12:
        return light ** rng.uniform(0.1, 0.3)
    if choice < 0.2:
        levels = np.sort(light[::3, ::3], axis=None)
        return np.searchsorted(levels, light).astype(np.float32)
    floor = log_uniform(rng, 1e-7, 2e-2)
    logarithm = np.log(light + floor if rng.random() < 0.7 else np.maximum(light, floor))
    # Its zero is at the floor, the faintest pixel or the peak, or wherever the unit puts it.
    zeros = math.log(floor), float(logarithm.min()), 0.0, rng.uniform(-25, 15)
    return logarithm - zeros[rng.integers(len(zeros))]


def spoil(rng: np.random.Generator, image: Image, kind: Kind, centre: complex) -> Image:
    """The image on a strongly stretched scale, as Stokes Q, or with most of its ring cut away."""
    data = image.data / max(image.data.max(), 1e-30)
    if kind == Kind.STRETCHED:
        return replace(image, data=_stretched(rng, data))
    arms = image.positions() - centre
    if kind == Kind.SIGNED:
        turns = rng.choice([2, 2, 2, 1]) * np.angle(arms) + rng.normal(0, 0.3) * abs(arms)
        return replace(image, data=data * np.cos(turns + 2 * math.pi * rng.random()))
    kept = np.ones(data.shape, bool)
    for turn in 2 * math.pi * rng.random() + np.arange(rng.integers(1, 3)) * math.pi / 2:
        kept &= (arms * np.exp(1j * turn)).real > rng.uniform(-2, 2)
    return replace(image, data=data * kept)
