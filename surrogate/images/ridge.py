"""Finding the photon ring's ridge in an image."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from surrogate.images.centres import candidate_centres
from surrogate.images.crests import Crests, Guide, find_crests, sector_count
from surrogate.images.image import Image
from surrogate.images.linking import best_ring, link, polish
from surrogate.support.errors import InputError
from surrogate.support.types import Array
from surrogate.traces.circle import KERR_RADII
from surrogate.traces.trace import MIN_POINTS

_FINEST_PIXEL, _SEARCH_PIXEL = 0.045, 0.1  # M; finer images are binned
_REACH = 2.6  # M either side of the guide
_LEAST_ARC = math.radians(45)
_SLENDERNESS = 6  # an arc is at least this many times longer than it is wide
_WIDEST = 3.5  # M; a broader crest is a blob, not a ring


class NoRingError(InputError):
    """The image holds no ring."""


@dataclass(frozen=True)
class Region:
    """Where to look: radii in M and angles east of north, both about the ring's centre."""

    annulus: tuple[float, float] | None = None
    angles: tuple[float, float] | None = None

    def holds(self, arms: Array) -> Array:
        """Whether each position x + iy, taken from the centre, is in the region."""
        inside = np.ones(len(arms), dtype=bool)
        if self.annulus:
            inside &= (self.annulus[0] <= abs(arms)) & (abs(arms) <= self.annulus[1])
        if self.angles and self.angles[1] - self.angles[0] < 2 * math.pi - 1e-9:
            turn = (np.angle(arms / 1j) - self.angles[0]) % (2 * math.pi)
            inside &= turn <= (self.angles[1] - self.angles[0]) % (2 * math.pi)
        return inside


@dataclass(frozen=True)
class Ridge:
    """The ring's crests in M, in order around it."""

    crests: Crests
    arcs: Array
    pixel: float
    alone: bool
    """Whether the image shows the ring and next to nothing else."""

    @property
    def points(self) -> Array:
        return np.column_stack([self.crests.position.real, self.crests.position.imag])

    @property
    def width(self) -> float:
        """The typical full width at half height."""
        return float(np.median(self.crests.inner + self.crests.outer))


def _filled(image: Image) -> tuple[Image, Image | None]:
    """The image with a peak of 1 and missing pixels filled from their neighbours, and their map."""
    missing, data = np.isnan(image.data), image.data
    if missing.all() or np.nanmax(data) <= max(np.nanmin(data), 0):
        raise NoRingError("no ring found: the image is blank or has no positive pixel")
    data = data / np.nanmax(data)
    if not missing.any():
        return replace(image, data=data), None
    data = np.where(missing, 0.0, data)
    share = ndimage.gaussian_filter(1.0 - missing, 0.7)
    data = np.where(missing, ndimage.gaussian_filter(data, 0.7) / np.maximum(share, 1e-6), data)
    return replace(image, data=data), replace(image, data=missing.astype(float))


def _stands_alone(image: Image, guide: Guide, width: float) -> bool:
    rows, columns = np.indices(image.data.shape)
    x, y = image.corner[0] + columns * image.pixel[0], image.corner[1] + rows * image.pixel[1]
    positions = np.asarray(x + 1j * y)
    near = np.abs(positions - guide.centre) < 2 * guide.harmonics[0]
    values = image.data[near]
    on_ring = abs(guide.misses(positions[near])) < 0.15 + min(1.3 * width, 1.0)
    return bool(abs(values[~on_ring].sum()) < 0.08 * values[on_ring].sum())


def find_ridge(image: Image, scale_sd: float, region: Region) -> Ridge:
    """The ridge of an image in M, whose scale is uncertain by the fraction `scale_sd`."""
    image, holes = _filled(image)
    image, holes = image.binned(_FINEST_PIXEL), holes and holes.binned(_FINEST_PIXEL)
    coarse, coarse_holes = image.binned(_SEARCH_PIXEL), holes and holes.binned(_SEARCH_PIXEL)
    pixel, spread = max(image.pixel), min(2.5 * scale_sd, 0.5)
    radii = region.annulus or (
        (KERR_RADII[0] - 0.15) * (1 - spread),
        (KERR_RADII[1] + 0.5) * (1 + spread),
    )

    def crests_near(guide: Guide, fine: bool, reach: float = _REACH) -> Crests:
        source = (image, holes) if fine else (coarse, coarse_holes)
        crests = find_crests(*source, guide, reach)
        narrow = crests.inner + crests.outer < _WIDEST
        return crests.take(narrow & region.holds(crests.position - guide.centre))

    rings = []
    for centre in candidate_centres(coarse, radii, 3):
        crests = crests_near(Guide.circle(centre, sum(radii) / 2), False, 2 + radii[1] - radii[0])
        rings.append(best_ring(crests, radii, max(coarse.pixel)))
    ring = max(filter(None, rings), key=lambda ring: ring[1], default=None)
    if ring:
        ring = best_ring(crests_near(ring[0], True), radii, pixel)
    if ring:
        crests = crests_near(ring[0], True)
        guide = polish(crests, ring[0], pixel)[0] if len(crests.sector) else ring[0]
        sectors = sector_count(image, ring[0].harmonics[0])
        crests, arcs = link(crests, guide, pixel, sectors)
        longest = np.bincount(arcs).max(initial=0) * 2 * math.pi / sectors
        ridge = Ridge(crests, arcs, pixel, alone=False)
        enough = len(arcs) >= MIN_POINTS and longest >= _LEAST_ARC
        if enough and longest * guide.harmonics[0] >= _SLENDERNESS * ridge.width:
            return replace(ridge, alone=_stands_alone(coarse, guide, ridge.width))
    left, right, bottom, top = image.extent
    raise NoRingError(
        f"no ring found: no ridge runs for {math.degrees(_LEAST_ARC):.0f}° around a circle of "
        f"radius {radii[0]:.1f} to {radii[1]:.1f} M. "
        f"The image is {right - left:.3g} x {top - bottom:.3g} M "
        f"with pixels of {pixel:.2g} M{', which is too coarse' * (pixel > 0.4)}; "
        "check theta_g, or use a sharper image"
    )


def require_some_ring(image: Image) -> None:
    """Raise NoRingError unless an image of unknown scale has a ring of some size."""
    left, right, bottom, top = image.extent
    for field in (16, 30, 60):  # M
        with contextlib.suppress(NoRingError):
            find_ridge(image.scaled(field / min(right - left, top - bottom)), 0.15, Region())
            return
    raise NoRingError("no ring found at any scale tried; check that this is the right image")
