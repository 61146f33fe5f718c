"""Ridge points across a guide curve: zero slope and negative curvature of the intensity.

The ring is cut into sectors. Each is averaged along the guide into one profile, which removes the
beads that a ring thinner than a pixel leaves, and every significant maximum of it is a crest.
"""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy import ndimage, signal

from surrogate.inference.image import Image
from surrogate.inference.traces.circle import robust_spread
from surrogate.support.types import Array

_SECTORS = 120
_SAMPLES_PER_PIXEL = 3
_SMOOTHINGS = (0.4, 1.0, 2.0, 4.0, 8.0)  # pixels, on top of the interpolation's own
_SIGNIFICANCE = 4.0
_BROAD = 1.5  # M
_LEAST_CONTRAST = 0.005


def harmonic_design(angles: Array) -> Array:
    """Columns 1, cos, sin, ... up to the fourth harmonic."""
    phases = angles[..., None] * np.repeat(np.arange(1, 5), 2)
    return np.concatenate(
        [np.ones_like(phases[..., :1]), np.cos(phases - np.tile([0, np.pi / 2], 4))], -1
    )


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

    @property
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


def _is_blob(around: Array, sector: int, width: float, radius: float, height: float) -> bool:
    """Whether a broad crest falls away along the ring nearly as fast as across it."""
    if width < _BROAD:
        return False
    lag = max(round(width / 2 / (2 * math.pi * radius) * len(around)), 1)
    beside = around[(sector - lag) % len(around)] + around[(sector + lag) % len(around)]
    return around[sector] - beside / 2 > 0.3 * height


def find_crests(image: Image, holes: Image | None, guide: Guide, reach: float) -> Crests:
    """Every crest within `reach` of the guide, each at the finest smoothing that shows it."""
    step = max(image.pixel) / _SAMPLES_PER_PIXEL
    half = math.ceil(reach / step) + 6
    steps = step * np.arange(-half, half + 1)
    angles, profiles, valid = _unwrap(image, holes, guide, steps)
    radii, found = guide.radius(angles), []
    claimed = ~ndimage.binary_erosion(valid, np.ones((1, 5)))
    for smoothing in _SMOOTHINGS if valid.any() else ():
        smooth = ndimage.gaussian_filter1d(profiles, smoothing * _SAMPLES_PER_PIXEL, mode="nearest")
        slope = np.gradient(smooth, step, axis=1)
        noise, slope_noise = _noise(smooth, valid), _noise(slope, valid)
        for sector, profile in enumerate(smooth):
            peaks, shape = signal.find_peaks(
                profile, prominence=_SIGNIFICANCE * noise + 1e-9, width=0
            )
            for k, height, left, right in zip(
                peaks, shape["prominences"], shape["left_ips"], shape["right_ips"], strict=True
            ):
                bend = profile[k - 1] - 2 * profile[k] + profile[k + 1]
                contrast = height / max(profile[k], height)
                if claimed[sector, k] or bend >= 0 or contrast < _LEAST_CONTRAST:
                    continue
                if _is_blob(smooth[:, k], sector, (right - left) * step, radii[sector], height):
                    continue
                top = k + (profile[k - 1] - profile[k + 1]) / (2 * bend)
                position = (radii[sector] + (top - half) * step) * np.exp(1j * angles[sector])
                error = math.hypot(slope_noise * step**2 / -bend, 0.1 * max(image.pixel))
                sides = max(top - left, 0.5) * step, max(right - top, 0.5) * step
                tip = step * math.sqrt(height / -bend)
                found.append((sector, guide.centre + position, error, *sides, tip, contrast))
                spread = int((right - left) / 2 + 2 * smoothing * _SAMPLES_PER_PIXEL)
                claimed[sector, max(k - spread, 0) : k + spread + 1] = True
    columns = zip(*found, strict=True) if found else [np.empty(0, dtype=int)] * 7
    return Crests(*(np.array(column) for column in columns))
