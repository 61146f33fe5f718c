"""Sources with no ring, of every size that a field may hold: what `fit` must refuse."""

import math

import numpy as np

from surrogate.core.image import Image, centred
from surrogate.core.types import Array
from surrogate.raytrace.turbulence import log_uniform

_SIDE = 128
# x + iy, in units of the source's size. Every shape fades out before the edge.
_PLACES = centred(np.empty((_SIDE, _SIDE)), 8 / _SIDE).positions().astype(np.complex64)
_FINEST = 0.04  # sigma that the pixels can show


def _stretched(rng: np.random.Generator, place: complex, longest: float) -> Array:
    """Squared distances from `place`, in a random ellipse."""
    turned = (_PLACES - place) * np.exp(1j * math.tau * rng.random())
    return turned.real**2 + (turned.imag * log_uniform(rng, 1, longest)) ** 2


def _blob(rng: np.random.Generator, place: complex, sigma: float, longest: float = 2.0) -> Array:
    light = np.exp(-0.5 * _stretched(rng, place, longest) / max(sigma, _FINEST) ** 2)
    return light / light.sum()


def _point(rng: np.random.Generator) -> Array:
    """Perhaps with a faint halo."""
    halo = log_uniform(rng, 0.02, 0.6) if rng.random() < 0.4 else 0.0
    return _blob(rng, 0, _FINEST, 1.0) + halo * _blob(rng, 0, rng.uniform(0.3, 1.2))


def _gaussian(rng: np.random.Generator) -> Array:
    """Or a peak with broader wings."""
    if rng.random() < 0.7:
        return _blob(rng, 0, 0.8, 3.0)
    radii = np.sqrt(_stretched(rng, 0, 2.5))
    return np.exp(-radii / 0.45) if rng.random() < 0.5 else (1 + (radii / 0.5) ** 2) ** -2.0


def _disc(rng: np.random.Generator) -> Array:
    """With a sharp or a soft edge, and perhaps darker toward it or to one side."""
    radii = np.sqrt(_stretched(rng, 0, rng.choice([1.0, 2.0]))) / 1.4
    light = 0.5 - 0.5 * np.tanh((radii - 1) / log_uniform(rng, 0.02, 0.3))
    if rng.random() < 0.25:
        light *= 1 - rng.random() * np.minimum(radii, 1) ** 2
    if rng.random() < 0.25:
        light *= np.exp(0.6 * (_PLACES * complex(*rng.normal(0, 0.6, 2))).real)
    return light


def _double(rng: np.random.Generator) -> Array:
    first, second = (_blob(rng, place, log_uniform(rng, 0.06, 0.8)) for place in (-0.9, 0.9))
    return first + log_uniform(rng, 0.08, 1) * second


def _jet(rng: np.random.Generator) -> Array:
    """A core, with knots along a bent path, or with a cone that is filled or bright at its rim."""
    light = _blob(rng, -1, log_uniform(rng, 0.06, 0.5), 3.0)
    if rng.random() < 0.35:
        along = np.maximum(_PLACES.real + 1, 0)
        width = 0.08 + rng.uniform(0.1, 0.5) * along ** rng.uniform(0.5, 1)
        rim = rng.uniform(1, 2.5) if rng.random() < 0.5 else 0.0
        cone = np.exp(-2 * (abs(_PLACES.imag) / width - rim / 2) ** 2 - along / rng.uniform(0.5, 2))
        cone *= (along > 0) * np.exp(-((along / 4) ** 8) + rng.normal(0, 0.3) * _PLACES.imag)
        return light + log_uniform(rng, 0.3, 10) * cone / cone.sum()
    place, heading, count = -1 + 0j, 0.0, int(rng.integers(2, 7))
    for _ in range(count):
        heading += rng.normal(0, 0.45)
        place += rng.uniform(0.8, 3.8) / count * np.exp(1j * heading)
        light += log_uniform(rng, 0.06, 1.2) * _blob(rng, place, log_uniform(rng, 0.08, 0.6), 2.5)
    return light


SHAPES = {"point": _point, "gaussian": _gaussian, "disc": _disc, "double": _double, "jet": _jet}
_SHARES = (0.06, 0.14, 0.22, 0.18, 0.4)


def draw_ringless(rng: np.random.Generator, size: float, shape: str | None = None) -> Image:
    """One of SHAPES at any angle on the sky, with most of its light within `size` of the middle."""
    name = shape or str(rng.choice(list(SHAPES), p=_SHARES))
    image = centred(SHAPES[name](rng).astype(np.float32), 8 / _SIDE * size / 1.3)
    return Image(image.data, image.pixel, image.corner, math.tau * rng.random())
