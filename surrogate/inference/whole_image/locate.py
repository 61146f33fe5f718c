"""Finding the ring: the network says where it lies on a grid, and the grid is moved there."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate.inference.image import Image
from surrogate.inference.resample import blurred, sample
from surrogate.networks.image import ImageNetwork, Reading
from surrogate.networks.polar import FINEST_PIXEL, Kind, grid_points
from surrogate.support.types import Array

_STEPS = 5
_SETTLED = 0.15  # grid units; the last step of a search that has found a ring is shorter
_OTHER_SCALES = (0.6, 1.7, 0.35, 3.0)  # tried if the stated one shows no ring
_RINGS_ACROSS = (2.0, 4.0)  # and so are the scales at which the field is this many rings wide
# The network is asked about slightly different grids, and its answers are pooled. The turns are
# shares of a sector, since it treats whole sectors alike.
_TURNS = 2 * math.pi / 16 * np.arange(8) / 8
_STRETCHES = np.exp(0.006 * np.array([-1.5, 1.5, 0.5, -0.5, 1.5, -1.5, -0.5, 0.5]))
_MIRRORED = np.arange(8) % 2 == 1


@dataclass(frozen=True)
class Sighting:
    """What the network says of the grids about one place, with lengths in the image's M."""

    centre: complex
    """x + iy in the picture, which may be turned on the sky."""
    unit: float
    """The grids' typical unit of length."""
    reading: Reading
    units: Array
    turns: Array
    """The angle of each grid's first spoke on the sky."""
    mirrored: Array

    @property
    def kinds(self) -> Array:
        """The probability of each `Kind`."""
        return self.reading.kind.mean(axis=0)


def as_trained(image: Image, unit: float) -> Image:
    """The image with pixels finer than those of training averaged down to them."""
    least = FINEST_PIXEL * unit
    image = image.binned(least)
    # What bilinear sampling of the finest pixels would have smoothed, with a margin.
    sigmas = [0.5 * math.sqrt(max((least / size) ** 2 - 1, 0)) for size in image.pixel]
    data = image.data / (np.abs(image.data).max() or 1.0)
    return replace(image, data=blurred(data, *np.minimum(sigmas, 2.0)))


def _starts(image: Image, unit: float) -> Array:
    """Likely centres: that of the light, the image's middle, and all round the brightest part."""
    coarse = image.binned(0.5 * unit)
    light = blurred(np.abs(coarse.data), *np.minimum(unit / np.array(coarse.pixel), 8))
    positions = coarse.positions()
    peak = positions.flat[light.argmax()]
    weights = np.sqrt(light) * (abs(positions - peak) < 12 * unit)
    around = peak + 4.5 * unit * np.exp(2j * math.pi * np.arange(6) / 6)
    return np.r_[(weights * positions).sum() / weights.sum(), positions.mean(), around]


def _follow(
    network: ImageNetwork, image: Image, centres: Array, unit: float
) -> tuple[float, complex, float]:
    """The merit, centre and unit of the best ring that is reached from these starts."""
    units = np.full(len(centres), unit)
    for _ in range(_STEPS):
        grids = np.array([grid_points(*place) for place in zip(centres, units, strict=True)])
        reading = network(sample(image, grids))
        steps = reading.centre @ np.array([1, 1j])
        centres, units = centres + units * steps, units * np.exp(np.clip(reading.size, -0.5, 0.5))
        moved = np.hypot(abs(steps), 5 * reading.size)
        if moved.max() < _SETTLED / 4:
            break
    ring = 1 - reading.kind[:, [Kind.GEOMETRIC, Kind.CUT]].sum(axis=1)
    merits = (reading.kind[:, Kind.FLOW] + ring) / 2 / (1 + (moved / _SETTLED) ** 2)
    best = int(np.argmax(merits))
    return float(merits[best]), complex(centres[best]), float(units[best])


def _search(network: ImageNetwork, image: Image) -> tuple[complex, float]:
    prepared = as_trained(image, 1.0)
    starts = _starts(prepared, 1.0)
    merit, centre, unit = _follow(network, prepared, starts[:2], 1.0)
    if merit < 0.75:
        other = _follow(network, prepared, starts[2:], 1.0)
        merit, centre, unit = other if other[0] > merit + 0.1 else (merit, centre, unit)
    if merit < 0.35:
        left, right, bottom, top = image.extent
        field = min(right - left, top - bottom)
        for scale in (*_OTHER_SCALES, *(field / 10 / count for count in _RINGS_ACROSS)):
            prepared = as_trained(image, scale)
            other = _follow(network, prepared, _starts(prepared, scale)[:2], scale)
            merit, centre, unit = other if other[0] > merit + 0.3 else (merit, centre, unit)
    return centre, unit


def sight(network: ImageNetwork, image: Image) -> Sighting:
    """Find the ring of an image that has no missing pixel, and ask the network about it."""
    centre, unit = _search(network, image)
    prepared = as_trained(image, unit)
    for last in (False, True):
        views = zip(unit * _STRETCHES, _TURNS, _MIRRORED, strict=True)
        reading = network(sample(prepared, np.array([grid_points(centre, *v) for v in views])))
        if not last:
            steps = reading.centre[:, 0] + 1j * reading.centre[:, 1] * np.where(_MIRRORED, -1, 1)
            centre += unit * complex(np.mean(steps * np.exp(1j * _TURNS)))
            unit *= math.exp(np.clip(reading.size.mean(), -0.5, 0.5))
    return Sighting(centre, unit, reading, unit * _STRETCHES, _TURNS + image.turn, _MIRRORED)
