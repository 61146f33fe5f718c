"""Finding the photon ring's ridge in an image."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.images.ridges.centres import candidate_centres
from surrogate.images.ridges.crests import Crests, Guide, find_crests, sector_count
from surrogate.images.ridges.linking import best_ring, link, polish
from surrogate.traces.circle import KERR_RADII
from surrogate.traces.trace import MIN_POINTS

_FINEST_PIXEL = 0.045  # M; finer images are binned to it before the ridge is measured
_SEARCH_PIXEL = 0.1  # M; and to this while the ring is sought
_REACH = 2.6  # M either side of the guide
_LEAST_ARC = math.radians(45)
_SLENDERNESS = 6  # an arc is at least this many times longer than it is wide
_WIDEST = 3.5  # M; a broader crest is a blob, not a ring


class NoRingError(InputError):
    """The image holds no ring."""


@dataclass(frozen=True)
class SearchArea:
    """Where to look: radii in M and angles east of north, both about the ring's centre."""

    annulus: tuple[float, float] | None = None
    angles: tuple[float, float] | None = None
    radii: tuple[float, float] = KERR_RADII
    """Those that the critical curve can have."""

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
    turn: float
    """That of the image, whose own axes the crests' positions follow."""

    @property
    def points(self) -> Array:
        """On the sky."""
        position = self.crests.position * np.exp(1j * self.turn)
        return np.column_stack([position.real, position.imag])

    @property
    def width(self) -> float:
        """The typical full width at half height."""
        return float(np.median(self.crests.inner + self.crests.outer))


def normalised(image: Image) -> tuple[Image, Image | None]:
    """The image with a peak of 1 and missing pixels filled, and their map."""
    data = image.data
    if np.isnan(data).all() or np.nanmax(data) <= max(np.nanmin(data), 0):
        raise NoRingError(
            "no ring found: the image is blank or has no positive pixel; if it is on a "
            "logarithmic scale, give the intensity itself"
        )
    return replace(image, data=data / np.nanmax(data)).filled()


def _stands_alone(image: Image, guide: Guide, width: float) -> bool:
    positions = image.positions()
    near = np.abs(positions - guide.centre) < 2 * guide.harmonics[0]
    values = image.data[near]
    on_ring = abs(guide.misses(positions[near])) < 0.15 + min(1.3 * width, 1.0)
    return bool(abs(values[~on_ring].sum()) < 0.08 * values[on_ring].sum())


def _linked(image: Image, crests: Crests, start: Guide) -> Ridge | None:
    """The ridge that the crests near `start` form, if it is long and slender enough."""
    pixel = max(image.pixel)
    guide = polish(crests, start, pixel)[0] if len(crests.sector) else start
    sectors = sector_count(image, start.harmonics[0])
    crests, arcs = link(crests, guide, pixel, sectors)
    longest = np.bincount(arcs).max(initial=0) * 2 * math.pi / sectors
    ridge = Ridge(crests, arcs, pixel, False, image.turn)
    enough = len(arcs) >= MIN_POINTS and longest >= _LEAST_ARC
    if not enough or longest * guide.harmonics[0] < _SLENDERNESS * ridge.width:
        return None
    return replace(ridge, alone=_stands_alone(image.binned(_SEARCH_PIXEL), guide, ridge.width))


def ridge_near(image: Image, holes: Image | None, centre: complex, radius: float) -> Ridge | None:
    """The strongest ring of crests about a known centre, in a `normalised` image."""
    image, holes = image.binned(_SEARCH_PIXEL), holes and holes.binned(_SEARCH_PIXEL)
    crests = find_crests(image, holes, Guide.circle(centre, radius), _REACH)
    crests = crests.take(crests.inner + crests.outer < _WIDEST)
    ring = best_ring(crests, (radius - 0.3, radius + 0.7), max(image.pixel))
    return _linked(image, crests, ring[0]) if ring else None


def find_ridge(image: Image, scale_sd: float, region: SearchArea) -> Ridge:
    """The ridge of an image in M, whose scale is uncertain by the fraction `scale_sd`."""
    image, holes = normalised(image)
    image, holes = image.binned(_FINEST_PIXEL), holes and holes.binned(_FINEST_PIXEL)
    coarse, coarse_holes = image.binned(_SEARCH_PIXEL), holes and holes.binned(_SEARCH_PIXEL)
    pixel, spread = max(image.pixel), min(2.5 * scale_sd, 0.5)
    radii = region.annulus or (
        (max(region.radii[0], 0.75 * region.radii[1]) - 0.15) * (1 - spread),
        (region.radii[1] + 0.5) * (1 + spread),
    )

    on_sky = np.exp(1j * image.turn)

    def crests_near(guide: Guide, fine: bool, reach: float = _REACH) -> Crests:
        source = (image, holes) if fine else (coarse, coarse_holes)
        crests = find_crests(*source, guide, reach)
        narrow = crests.inner + crests.outer < _WIDEST
        return crests.take(narrow & region.holds((crests.position - guide.centre) * on_sky))

    rings = []
    for centre in candidate_centres(coarse, radii, 3):
        crests = crests_near(Guide.circle(centre, sum(radii) / 2), False, 2 + radii[1] - radii[0])
        rings.append(best_ring(crests, radii, max(coarse.pixel)))
    ring = max(filter(None, rings), key=lambda ring: ring[1], default=None)
    if ring:
        ring = best_ring(crests_near(ring[0], True), radii, pixel)
    if ring and (ridge := _linked(image, crests_near(ring[0], True), ring[0])):
        return ridge
    left, right, bottom, top = image.extent
    raise NoRingError(
        f"no ring found: no ridge runs for {math.degrees(_LEAST_ARC):.0f}° around a circle of "
        f"radius {radii[0]:.1f} to {radii[1]:.1f} M. "
        f"The image is {right - left:.3g} x {top - bottom:.3g} M "
        f"with pixels of {pixel:.2g} M{', which is too coarse' if pixel > 0.4 else ''}; "
        "check theta_g, or use a sharper image"
    )


def has_ring(image: Image, scale_sd: float) -> bool:
    """Whether `find_ridge` finds one."""
    with contextlib.suppress(NoRingError):
        return bool(find_ridge(image, scale_sd, SearchArea()))
    return False
