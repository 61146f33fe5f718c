"""The inputs of season.onnx: a mean image on a polar grid, and a description of its nights.

The grid lies on the image's sharpest circle. That owes nothing to the true black hole, so training
and use place it alike.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import j0

from surrogate.core.image import Image
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.vlbi.imager.settings import PIXEL, SIDE

ANGLES = 2 * np.pi * np.arange(32) / 32  # counter-clockwise from the west
RADII = np.linspace(0.05, 2.0, 40)  # over the circle's
CONDITIONS = 16
_CIRCLES = np.arange(3.0, 7.6, 0.45)  # M of the imager's field; the radii that are tried
_SHARPNESS = 0.6  # M; the sigma across the ring of the filter that finds it
_FARTHEST = 14  # pixels from the field's middle to the circle's, along each axis
_MOST_EPOCHS = 32  # in training; more are taken as this many


class Circle(NamedTuple):
    centre: complex
    radius: float


@functools.cache
def _ring_filters() -> Array:
    """For each radius, the transform of minus the Laplacian of a blurred ring."""
    k = np.hypot(fft.fftfreq(SIDE, PIXEL)[:, None], fft.rfftfreq(SIDE, PIXEL))
    ridge = k**2 * np.exp(-2 * (np.pi * _SHARPNESS * k) ** 2)
    return (j0(2 * np.pi * k * _CIRCLES[:, None, None]) * ridge).astype(np.float32)


def _peak(values: Array, place: int) -> float:
    """The top of the parabola through this greatest value and its neighbours."""
    if not 0 < place < len(values) - 1:
        return place
    before, here, after = values[place - 1 : place + 2].tolist()
    return place + 0.5 * (before - after) / min(before - 2 * here + after, -1e-30)


def sharpest_circle(image: Image) -> Circle:
    """Of an image on the imager's field."""
    spectrum = fft.rfft2(np.sqrt(image.data.clip(min=0), dtype=np.float32))
    first = SIDE // 2 - _FARTHEST
    near = slice(first, SIDE - first)
    match = fft.irfft2(spectrum * _ring_filters(), (SIDE, SIDE))[:, near, near]
    size, row, column = map(int, np.unravel_index(match.argmax(), match.shape))
    x, y = _peak(match[size, row], column), _peak(match[size, :, column], row)
    centre = complex(*image.corner) + PIXEL * complex(first + x, first + y)
    radius = np.interp(_peak(match[:, row, column], size), range(len(_CIRCLES)), _CIRCLES)
    return Circle(centre, float(radius))


def on_grid(image: Image, circle: Circle) -> Array:
    """(angles, radii) samples, as shares of their peak."""
    polar = sample(image, circle.centre + circle.radius * np.outer(np.exp(1j * ANGLES), RADII))
    return polar / polar.max()


class Nights(NamedTuple):
    """What went into a mean image."""

    qualities: Array
    """A QUALITY record for each night."""
    shares: Array
    epochs: float
    """The effective number of nights that saw different gas."""
    scatter: float
    at_centre: bool
    """Whether the source is Sgr A*, which is scattered and changes within a night."""

    def typical(self, name: str) -> float:
        """The geometric mean of one measure of the quality."""
        return math.exp(self.shares @ np.log(self.qualities[name] + 1e-6))


def conditions(nights: Nights, circle: Circle) -> Array:
    """(CONDITIONS,), each of order 1. docs/onnx.md lists them."""
    counts = nights.shares @ nights.qualities["harmonics"][..., 0].real
    described = (
        math.log(nights.typical("beam") / circle.radius) + 1.6,
        math.log(min(nights.epochs, _MOST_EPOCHS)) - 1.5,
        math.log(nights.scatter + 0.02) + 1.5 if len(nights.shares) > 1 else 0.0,
        float(len(nights.shares) == 1),
        float(nights.at_centre),
        2 * math.log(nights.typical("elongation")),
        0.7 * math.log(nights.typical("freedom") / 800),
        0.5 * math.log(nights.typical("noise") / 0.003),
        math.log(max(nights.typical("misfit"), 0.2)),
        10 * min(nights.typical("gains"), 0.5) - 1,
    )
    return np.array([*described, *(0.4 * np.log1p(counts / 3) - 1)], np.float32)
