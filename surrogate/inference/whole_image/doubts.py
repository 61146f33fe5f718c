"""Whether an image is one that the network can be trusted on, and if not, the likely cause."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from surrogate.inference.image import Image
from surrogate.inference.resample import blurred, sample
from surrogate.inference.ridges.ridge import Ridge
from surrogate.inference.whole_image.locate import Sighting
from surrogate.networks.polar import COARSEST_PIXEL, MOST_BLUR, RING_RADIUS, Kind
from surrogate.support.types import Array

_LEAST_FLOW = 0.5  # probability
_MOST_NEGATIVE = 0.2  # of the smoothed peak; noise of 5% a pixel stays well below it
_MOST_MISSING = 0.06  # of the ring
# A thin ridge is the n = 1 ring, whose median distance outside the critical curve stays within
# these M for light from any radius (from the horizon to infinity, a = 0 to 1).
_RIDGE_RANGE = (-0.45, 1.1)
_THIN_RIDGE, _LONG_RIDGE = 0.8, 0.5  # M of width at most, and share of the ring at least

_NOT_LINEAR = "give Stokes I on a linear scale"
_RIDGE_REMEDY = "--method arc with an --offset fits the ring's shape alone"
CAUSES = {
    Kind.OPAQUE: "no ring found: the flow looks opaque, or shows only its direct image, with no "
    "photon ring; use a frequency at which it is transparent",
    Kind.NARROW_BAND: "the light seems to come from a narrow band of radii, which shows as two "
    "crossing rings (n = 0 and 1); neither is the critical curve",
    Kind.LONE_RING: "the image is a lone ring with no direct emission: an unlensed model, or one "
    "sub-image of a narrow band, whose distance from the critical curve is "
    f"unknown; {_RIDGE_REMEDY}",
    Kind.GEOMETRIC: "no ring found that looks lensed: the image is like a geometric model, such as "
    "a crescent, a blob or a drawn ring",
    Kind.STRETCHED: f"the image looks log-scaled; {_NOT_LINEAR}",
    Kind.SIGNED: "the image has large negative parts or dark spokes, like Stokes Q, U or V or a "
    f"log-scaled image; {_NOT_LINEAR}",
    Kind.CUT: "much of the ring is cut off or missing; give a field of 16 M or more about it, or "
    "use --method arc, which takes part of a ring",
}


class Doubt(NamedTuple):
    """A reason to give no interval."""

    status: str
    reason: str
    ringless: bool = False
    """Whether the image may hold no ring at all."""


def of_values(image: Image) -> Doubt | None:
    """What the pixels alone show."""
    coarse = image.binned(min(image.pixel) * min(image.data.shape) / 128)
    smooth = blurred(coarse.data / np.abs(image.data).max(), 1.5, 1.5)
    if smooth.max() <= 0 or np.median(smooth) < -0.5 * smooth.max():
        return Doubt("poor_fit", f"most pixels are negative, as if log-scaled; {_NOT_LINEAR}")
    if smooth.min() < -_MOST_NEGATIVE * smooth.max():
        return Doubt("poor_fit", CAUSES[Kind.SIGNED])
    return None


def _missing_share(image: Image, holes: Image | None, sighting: Sighting) -> float:
    angles = np.linspace(0, math.tau, 90, endpoint=False)
    radii = sighting.unit * RING_RADIUS * np.array([[0.9], [1.0], [1.1]])
    indices = image.indices(sighting.centre + radii * np.exp(1j * angles))
    lost = np.zeros(image.data.shape, np.float32) if holes is None else holes.data
    return float((ndimage.map_coordinates(lost, indices, order=1, cval=1) > 0.9).any(axis=0).mean())


def too_coarse(pixel: float) -> Doubt | None:
    """For pixels of this many M."""
    if pixel <= 1.1 * COARSEST_PIXEL:  # the margin allows for the ring's own size
        return None
    return Doubt(
        "uninformative",
        f"the image is too blurred or coarse: its pixels are {pixel:.2g} M, and the photon "
        "ring shows only in "
        "pixels up to 0.35 M; check theta_g, or use a finer image",
    )


def _broad_ring_width(image: Image, sighting: Sighting) -> float:
    """The full width in grid units of a ring with a dark middle, or 0 for any other shape."""
    radii, angles = np.linspace(0, 10, 51), np.linspace(0, math.tau, 32, endpoint=False)
    light = sample(image, sighting.centre + sighting.unit * np.outer(np.exp(1j * angles), radii))
    profile = np.median(light, axis=0)  # two blobs would pass for a ring in the mean
    peak = profile.max()
    if not (
        profile[:3].mean() < 0.9 * peak and peak > 0.2 * light.max() and profile[-1] < 0.8 * peak
    ):
        return 0.0
    return float((profile > peak / 2).sum() * radii[1])


def of_sighting(image: Image, holes: Image | None, sighting: Sighting) -> Doubt | None:
    """Whether the image is like those of training."""
    kinds, blur = sighting.kinds, float(np.median(sighting.reading.blur))
    likeliest = Kind(1 + int(np.argmax(kinds[1:])))
    unlike = kinds[Kind.FLOW] < _LEAST_FLOW
    missing = _missing_share(image, holes, sighting)
    if unlike and likeliest in (Kind.GEOMETRIC, Kind.LONE_RING):
        # A reconstruction from today's arrays cannot be told from a broad drawn ring.
        sigma = _broad_ring_width(image, sighting) / 2.355
        likeliest, blur = (Kind.BLURRED, sigma) if sigma > MOST_BLUR else (likeliest, blur)
    if missing > _MOST_MISSING:
        if unlike and likeliest == Kind.GEOMETRIC:
            return Doubt("poor_fit", f"{CAUSES[likeliest]}; or {CAUSES[Kind.CUT]}", True)
        return Doubt("poor_fit", CAUSES[Kind.CUT])
    if (unlike and likeliest == Kind.BLURRED) or (not unlike and blur > 1.15 * MOST_BLUR):
        return Doubt(
            "uninformative",
            f"the image is too blurred to show the photon ring: its resolution is about "
            f"sigma = {blur:.1f} M, and the limit is {MOST_BLUR} M. Today's EHT images are like "
            "this, and so are smooth ring or crescent models",
        )
    # The size of a ring that the network does not know says nothing of the scale.
    if coarse := too_coarse(max(image.pixel) / (1.0 if unlike else sighting.unit)):
        return coarse._replace(ringless=unlike and not _broad_ring_width(image, sighting))
    if unlike:
        return Doubt("poor_fit", CAUSES[likeliest], likeliest == Kind.GEOMETRIC)
    if sighting.reading.novelty.mean() > 1:
        return Doubt(
            "poor_fit",
            "the image is unlike the flows that the network was trained on; check that it is "
            "Stokes I on a linear scale, try --method arc, or retrain on images like it",
        )
    return None


def of_ridge(ridge: Ridge | None, distances: Array) -> Doubt | None:
    """Whether a ridge, found without the network, lies these M outside the network's curve."""
    if ridge is None or ridge.width > _THIN_RIDGE:
        return None
    spacing = max(1.5 * ridge.pixel, math.tau * RING_RADIUS / 120)
    if len(distances) * spacing < _LONG_RIDGE * math.tau * RING_RADIUS:
        return None
    if ridge.alone:
        return Doubt("poor_fit", CAUSES[Kind.LONE_RING])
    if _RIDGE_RANGE[0] < np.median(distances) < _RIDGE_RANGE[1]:
        return None
    return Doubt(
        "poor_fit",
        f"the image's thin ridge lies {np.median(distances):.2g} M from the curve that the network "
        "fits, too far for a photon ring; the light may come from a narrow band of radii",
    )
