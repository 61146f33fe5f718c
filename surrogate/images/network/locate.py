"""Finding the ring: the network says where it lies on a grid, and the grid is moved there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image
from surrogate.core.resample import blurred, sample
from surrogate.core.types import Array
from surrogate.images.network.polar import (
    FINEST_PIXEL,
    RING_RADIUS,
    SIZE_SPREAD,
    Kind,
    Mixture,
    grid_points,
)
from surrogate.images.network.session import ImageNetwork, Reading

# From polar samples, their grids' turns and whether those are mirrored, to a reading.
Reader = Callable[[Array, Array, Array], Reading]

_STEPS = 5
_SETTLED = 0.15  # grid units; the last step of a search that has found a ring is shorter
_LONGEST_ZOOM = 0.5  # of ln(unit) in one step, about the most that training showed
# A merit is 1 for a settled flow, and 0.5 for a settled ring of another kind.
_GOOD_MERIT = 0.75  # below it, other centres are tried
_POOR_MERIT = 0.35  # below it, other scales are tried too
_BETTER_CENTRE = 0.1  # the gain in merit that another centre needs, to be preferred
_BETTER_SCALE = 0.3  # the same for another scale, which contradicts the user's
# Empty sky beside a lone ring looks a little like a flow with a masked middle. So the search never
# moves to a place whose chance of being a flow lies in this range.
_HALF_SURE = (0.3, 0.95)
_OTHER_SCALES = (0.6, 1.7, 0.35, 3.0)
_RINGS_ACROSS = (2.0, 4.0)  # the scales at which the field is this many rings wide are tried too
_NEAR_PEAK = 12  # grid units; farther light belongs to no ring through the brightest point
# The network is asked about slightly different grids, and its answers are pooled. The turns are
# shares of a sector, since it treats whole sectors alike.
_TURNS = 2 * math.pi / 16 * np.arange(8) / 8
_STRETCHES = np.array([-1.5, 1.5, 0.5, -0.5, 1.5, -1.5, -0.5, 0.5]) / 5  # of the size's spread
_MIRRORED = np.arange(8) % 2 == 1
_ROUGH = [0, 3]  # the grids that place the others


@dataclass(frozen=True)
class RingDetection:
    """What the network says of the grids about one place, with lengths in the image's M."""

    centre: complex
    """x + iy in the image, which may be turned on the sky."""
    unit: float
    """The grids' typical unit of length."""
    reading: Reading
    units: Array
    turns: Array
    """The angle of each grid's first spoke on the sky."""
    mirrored: Array
    spread: float
    """The SD of the prior on ln(size) that the reading's mixture includes; it may be infinite."""

    @property
    def kinds(self) -> Array:
        """The probability of each `Kind`."""
        return self.reading.kind.mean(axis=0)

    @property
    def mixture(self) -> Mixture:
        """Each column is (grids, components)."""
        return Mixture(*np.moveaxis(self.reading.mixture.astype(float), -1, 0))

    @property
    def novelty(self) -> float:
        return float(self.reading.novelty.mean())


class RingPlace(NamedTuple):
    """Where a search for the ring stopped."""

    merit: float
    centre: complex
    unit: float
    flow: float

    def or_better(self, other: "RingPlace", gain: float) -> "RingPlace":
        better = other.merit > max(self.merit + gain, _POOR_MERIT)
        return other if better and not _HALF_SURE[0] < other.flow < _HALF_SURE[1] else self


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
    weights = np.sqrt(light) * (abs(positions - peak) < _NEAR_PEAK * unit)
    around = peak + 0.9 * RING_RADIUS * unit * np.exp(2j * math.pi * np.arange(6) / 6)
    return np.r_[(weights * positions).sum() / weights.sum(), positions.mean(), around]


def _follow(read: Reader, image: Image, centres: Array, unit: float, settled: float) -> RingPlace:
    """The best ring that is reached from these starts."""
    units = np.full(len(centres), unit)
    for _ in range(_STEPS):
        grids = np.array([grid_points(*place) for place in zip(centres, units, strict=True)])
        reading = read(sample(image, grids), 0 * units, units < 0)
        steps = reading.centre @ np.array([1, 1j])
        zooms = np.exp(np.clip(reading.size, -_LONGEST_ZOOM, _LONGEST_ZOOM))
        centres, units = centres + units * steps, units * zooms
        moved = np.hypot(abs(steps), RING_RADIUS * reading.size)
        if moved.max() < settled / 2:
            break
    ring = 1 - reading.kind[:, [Kind.GEOMETRIC, Kind.CUT]].sum(axis=1)
    merits = (reading.kind[:, Kind.FLOW] + ring) / 2 / (1 + (moved / settled) ** 2)
    best = int(np.argmax(merits))
    flow = float(reading.kind[best, Kind.FLOW])
    return RingPlace(float(merits[best]), complex(centres[best]), float(units[best]), flow)


def place_from(read: Reader, image: Image, unit: float, spread: float) -> RingPlace:
    """The ring that is reached from grids with this unit. A greater `spread` settles sooner."""
    starts, settled = _starts(image, unit), _SETTLED * spread / SIZE_SPREAD
    ring = _follow(read, image, starts[:2], unit, settled)
    if ring.merit >= _GOOD_MERIT:
        return ring
    return ring.or_better(_follow(read, image, starts[2:], unit, settled), _BETTER_CENTRE)


def detection_at(read: Reader, image: Image, ring: RingPlace, spread: float) -> RingDetection:
    """The network's answers for several grids about this place."""
    centre, unit, stretches = ring.centre, ring.unit, np.exp(spread * _STRETCHES)

    def read_grids(rows: list[int] | slice) -> Reading:
        views = zip(unit * stretches[rows], _TURNS[rows], _MIRRORED[rows], strict=True)
        polar = sample(image, np.array([grid_points(centre, *view) for view in views]))
        return read(polar, _TURNS[rows], _MIRRORED[rows])

    rough = read_grids(_ROUGH)
    steps = rough.centre[:, 0] + 1j * rough.centre[:, 1] * np.where(_MIRRORED[_ROUGH], -1, 1)
    centre += unit * complex(np.mean(steps * np.exp(1j * _TURNS[_ROUGH])))
    zoom = np.mean(rough.size + np.log(stretches[_ROUGH]))
    unit *= math.exp(np.clip(zoom, -_LONGEST_ZOOM, _LONGEST_ZOOM))
    reading = read_grids(slice(None))
    return RingDetection(
        centre, unit, reading, unit * stretches, _TURNS + image.turn, _MIRRORED, spread
    )


def detect_ring(network: ImageNetwork, image: Image) -> RingDetection:
    """Find the ring of an image that has no missing pixel, and ask the network about it."""

    def read(polar: Array, *_: Array) -> Reading:
        return network(polar)

    ring = place_from(read, as_trained(image, 1.0), 1.0, SIZE_SPREAD)
    if ring.merit < _POOR_MERIT:
        left, right, bottom, top = image.extent
        rings = min(right - left, top - bottom) / (2 * RING_RADIUS)
        for scale in (*_OTHER_SCALES, *(rings / count for count in _RINGS_ACROSS)):
            prepared = as_trained(image, scale)
            other = _follow(read, prepared, _starts(prepared, scale)[:2], scale, _SETTLED)
            ring = ring.or_better(other, _BETTER_SCALE)
    return detection_at(read, as_trained(image, ring.unit), ring, SIZE_SPREAD)
