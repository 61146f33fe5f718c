"""Ridge points across a guide curve: zero slope and negative curvature of the intensity.

The ring is cut into sectors. Each is averaged along the guide into one profile, which removes the
beads that a ring thinner than a pixel leaves, and every significant maximum of it is a crest.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import ndimage

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.traces.circle import robust_spread

_SECTORS = 120
_SAMPLES_PER_PIXEL = 3
_SMOOTHINGS = (0.4, 1.0, 2.0, 4.0, 8.0)  # pixels, on top of the interpolation's own
_SIGNIFICANCE = 4.0
_BROAD = 1.5  # M
_LEAST_CONTRAST = 0.005


def harmonic_design(angles: Array) -> Array:
    """Columns 1, cos, sin, ... up to the fourth harmonic."""
    design = np.ones((*np.shape(angles), 9))
    turns = np.exp(1j * angles)[..., None].repeat(4, axis=-1).cumprod(axis=-1)
    design[..., 1::2], design[..., 2::2] = turns.real, turns.imag
    return design


@dataclass(frozen=True)
class Guide:
    """A smooth closed curve: the radius about a centre, as harmonics of the angle."""

    centre: complex
    harmonics: Array

    @classmethod
    def circle(cls, centre: complex, radius: float) -> "Guide":
        return cls(centre, np.r_[radius, np.zeros(8)])

    def radius(self, angles: Array) -> Array:
        return harmonic_design(angles) @ self.harmonics

    def misses(self, positions: Array) -> Array:
        """How far outside the guide each position x + iy is."""
        return abs(positions - self.centre) - self.radius(np.angle(positions - self.centre))


@dataclass(frozen=True)
class Crests:
    """One entry for each crest."""

    sector: Array
    position: Array
    """x + iy"""
    error: Array
    inner: Array
    """Distances from the crest to half its height, inward and outward."""
    outer: Array
    tip: Array
    """The width that its curvature implies: small where a thin ring sits on a broad one."""
    contrast: Array
    """Height above the neighbouring dips, as a share of the crest's intensity."""

    def take(self, rows: Array) -> "Crests":
        return Crests(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def merit(self) -> Array:
        """High for a narrow crest, which is what tells a photon ring from direct emission."""
        return (2 * self.tip + 0.05) ** -0.5 * self.contrast / (self.contrast + 0.03)


def sector_count(image: Image, radius: float) -> int:
    """Sectors are at least 1.5 pixels long."""
    return int(np.clip(2 * math.pi * radius / (1.5 * max(image.pixel)), 16, _SECTORS))


def _unwrap(image: Image, holes: Image | None, guide: Guide, steps: Array) -> tuple[Array, ...]:
    """The sectors' angles, profiles, and where those rest on no missing pixel."""
    count = sector_count(image, guide.harmonics[0])
    strands = math.ceil(2 * math.pi * guide.harmonics[0] / count / (1.2 * min(image.pixel)))
    strands = min(max(strands, 3), 16)
    angles = 2 * math.pi / count * (np.arange(count * strands).reshape(count, -1) + 0.5) / strands
    radii = guide.radius(angles)[..., None] + steps
    indices = image.indices(guide.centre + radii * np.exp(1j * angles)[..., None])
    # An unfiltered cubic spline is smooth and never rings, so it adds no false maxima.
    values = ndimage.map_coordinates(image.data, indices, order=3, prefilter=False, mode="nearest")
    limits = np.reshape(image.data.shape, (2, 1, 1, 1)) - 1.5
    missing = ((indices < 0.5) | (indices > limits)).any(axis=0) | (radii < 0.5)
    if holes:
        missing |= ndimage.map_coordinates(holes.data, indices, order=1) > 0.3
    return angles.mean(axis=1), values.mean(axis=1), missing.mean(axis=1) < 0.5


def _noise(values: Array, valid: Array) -> float:
    """From differences along the ring, which a real ridge hardly has, but correlated noise does."""
    bends = np.roll(values, 2, axis=0) - 2 * values + np.roll(values, -2, axis=0)
    return robust_spread(bends[valid]) / math.sqrt(6)


def _peaks(profiles: Array, least: float) -> tuple[Array, ...]:
    """Rows, places, prominences, and the two places at half the prominence, of the maxima.

    These are the definitions of scipy.signal.find_peaks, for all rows at once.
    """
    middle = profiles[:, 1:-1]
    rows, tops = np.nonzero((middle > profiles[:, :-2]) & (middle >= profiles[:, 2:]))
    tops, lines, steps = tops + 1, profiles[rows], np.arange(profiles.shape[1])
    heights, before = profiles[rows, tops], steps < tops[:, None]

    def nearest(found: Array) -> tuple[Array, Array]:
        left = np.where(found & before, steps, -1).max(axis=1, initial=-1)
        return left, np.where(found & ~before, steps, len(steps)).min(axis=1, initial=len(steps))

    left, right = nearest(lines > heights[:, None])
    inside = np.where((steps > left[:, None]) & (steps < right[:, None]), lines, np.inf)
    dips = (
        np.where(side, inside, np.inf).min(axis=1, initial=np.inf) for side in (before, ~before)
    )
    prominences = heights - np.maximum(*dips)
    kept = prominences >= least
    rows, tops, lines, before = rows[kept], tops[kept], lines[kept], before[kept]
    half, each = (heights - prominences / 2)[kept], np.arange(len(rows))
    ends = []
    for end, inward in zip(nearest(lines <= half[:, None]), (1, -1), strict=True):
        low, high = lines[each, end], lines[each, end + inward]
        ends.append(end + inward * (half - low) / (high - low))
    return rows, tops, prominences[kept], *ends


def _are_blobs(
    smooth: Array, sectors: Array, tops: Array, widths: Array, radii: Array, heights: Array
) -> Array:
    """Whether broad crests fall away along the ring nearly as fast as across it."""
    count = len(smooth)
    lags = np.maximum(np.rint(widths / 2 / (2 * math.pi * radii) * count), 1).astype(int)
    beside = smooth[(sectors - lags) % count, tops] + smooth[(sectors + lags) % count, tops]
    return (widths >= _BROAD) & (smooth[sectors, tops] - beside / 2 > 0.3 * heights)


def _unclaimed(claimed: Array, sectors: Array, tops: Array, reaches: Array) -> list[int]:
    """The crests on whose place no earlier one has a claim; each then makes its own."""
    rows = []
    for k in np.flatnonzero(~claimed[sectors, tops]):
        if not claimed[sectors[k], tops[k]]:
            claimed[sectors[k], max(tops[k] - reaches[k], 0) : tops[k] + reaches[k] + 1] = True
            rows.append(int(k))
    return rows


def find_crests(image: Image, holes: Image | None, guide: Guide, reach: float) -> Crests:
    """Every crest within `reach` of the guide, each at the finest smoothing that shows it."""
    step = max(image.pixel) / _SAMPLES_PER_PIXEL
    half = math.ceil(reach / step) + 6
    angles, profiles, valid = _unwrap(image, holes, guide, step * np.arange(-half, half + 1))
    radii, found = guide.radius(angles), [[np.empty(0, dtype=int)] * 7]
    claimed = ~ndimage.binary_erosion(valid, np.ones((1, 5)))
    for smoothing in _SMOOTHINGS if valid.any() else ():
        smooth = ndimage.gaussian_filter1d(profiles, smoothing * _SAMPLES_PER_PIXEL, mode="nearest")
        noise, slope_noise = _noise(smooth, valid), _noise(np.gradient(smooth, step, axis=1), valid)
        sector, k, height, left, right = _peaks(smooth, _SIGNIFICANCE * noise + 1e-9)
        inner, peak, outer = (smooth[sector, k + side] for side in (-1, 0, 1))
        bend, contrast = inner - 2 * peak + outer, height / np.maximum(peak, height)
        blob = _are_blobs(smooth, sector, k, (right - left) * step, radii[sector], height)
        rows = np.flatnonzero((bend < 0) & (contrast >= _LEAST_CONTRAST) & ~blob)
        reaches = ((right - left) / 2 + 2 * smoothing * _SAMPLES_PER_PIXEL).astype(int)
        rows = rows[_unclaimed(claimed, sector[rows], k[rows], reaches[rows])]
        sector, bend = sector[rows], bend[rows]
        top = k[rows] + (inner - outer)[rows] / (2 * bend)
        position = guide.centre + (radii[sector] + (top - half) * step) * np.exp(
            1j * angles[sector]
        )
        error = np.hypot(slope_noise * step**2 / -bend, 0.1 * max(image.pixel))
        sides = (np.maximum(width, 0.5) * step for width in (top - left[rows], right[rows] - top))
        found.append(
            [sector, position, error, *sides, step * np.sqrt(height[rows] / -bend), contrast[rows]]
        )
    return Crests(*map(np.concatenate, zip(*found, strict=True)))
