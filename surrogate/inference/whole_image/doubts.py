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
_RUNNER_UP = 0.05  # probability from which a second cause is named
_MOST_NEGATIVE = 0.2  # of the smoothed peak; noise of 5% a pixel stays well below it
_MOST_MISSING = 0.06  # of the ring
_LEAST_FIELD = 16  # M
_DARK, _ONE_PATCH = 0.2, 0.8  # of the smoothed peak; and of the light that is above that level
_FULL_WIDTH = 2.355  # of a Gaussian at half its height, over its sigma
# A thin ridge is the n = 1 ring, whose median distance outside the critical curve stays within
# these M for light from any radius (from the horizon to infinity, a = 0 to 1).
_RIDGE_RANGE = (-0.45, 1.1)
_THIN_RIDGE, _LONG_RIDGE = 0.8, 0.5  # M of width at most, and share of the ring at least

_NOT_LINEAR = "give Stokes I on a linear scale"
_RIDGE_REMEDY = "--method arc with an --offset fits the ring's shape alone"
CAUSES = {
    Kind.OPAQUE: "the image shows no lensed photon ring: the flow looks opaque, or has only its "
    "direct image; use a frequency at which it is transparent",
    Kind.NARROW_BAND: "the light seems to come from a narrow band of radii, which shows as two "
    "crossing rings (n = 0 and 1); neither is the critical curve",
    Kind.LONE_RING: "the image is a lone ring with no direct emission: an unlensed model, or one "
    "sub-image of a narrow band, whose distance from the critical curve is "
    f"unknown; {_RIDGE_REMEDY}",
    Kind.GEOMETRIC: "the image looks like a geometric model, such as a crescent, a blob or a drawn "
    "ring, with no lensing in it",
    Kind.STRETCHED: f"the image looks log-scaled; {_NOT_LINEAR}",
    Kind.SIGNED: "the image has large negative parts or dark spokes, like Stokes Q, U or V or a "
    f"log-scaled image; {_NOT_LINEAR}",
    Kind.CUT: "much of the ring is cut off or missing; give a field of 16 M or more about it, or "
    "use --method arc, which takes part of a ring",
}
_NOVEL = (
    "the image is unlike the flows that the network was trained on, as a crescent or blob model "
    "is; check that it is Stokes I on a linear scale, try --method arc, or retrain on such images"
)


class Doubt(NamedTuple):
    """A reason to give no interval."""

    status: str
    reason: str
    ringless: bool = False
    """Whether the image may hold no ring at all."""


def _smoothed(image: Image) -> Array:
    coarse = image.binned(min(image.pixel) * min(image.data.shape) / 128)
    return blurred(coarse.data / np.abs(image.data).max(), 1.5, 1.5)


def _in_patches(image: Image) -> bool:
    """Whether the light lies in separate patches, as a blurred ring's never does."""
    smooth = _smoothed(image)
    labels, count = ndimage.label(smooth > _DARK * smooth.max())
    light = ndimage.sum_labels(smooth, labels, range(1, count + 1))
    return bool(light.max() < _ONE_PATCH * light.sum())


def of_values(image: Image) -> Doubt | None:
    """What the pixels alone show."""
    smooth = _smoothed(image)
    if smooth.max() <= 0 or np.median(smooth) < -0.5 * smooth.max():
        return Doubt("poor_fit", f"most pixels are negative, as if log-scaled; {_NOT_LINEAR}")
    if smooth.min() < -_MOST_NEGATIVE * smooth.max():
        return Doubt("poor_fit", CAUSES[Kind.SIGNED], ringless=True)
    return None


def _missing_share(image: Image, holes: Image | None, centre: complex, unit: float) -> float:
    angles = np.linspace(0, math.tau, 90, endpoint=False)
    radii = unit * RING_RADIUS * np.array([[0.9], [1.0], [1.1]])
    indices = image.indices(centre + radii * np.exp(1j * angles))
    lost = np.zeros(image.data.shape, np.float32) if holes is None else holes.data
    return float((ndimage.map_coordinates(lost, indices, order=1, cval=1) > 0.9).any(axis=0).mean())


def _too_coarse(pixel: float) -> Doubt | None:
    """For pixels of this many M."""
    if pixel <= 1.1 * COARSEST_PIXEL:  # the margin allows for the ring's own size
        return None
    return Doubt(
        "uninformative",
        f"the image is too blurred or coarse: its pixels are {pixel:.2g} M, and the photon ring "
        "shows only in pixels up to 0.35 M; check theta_g, or use a finer image",
    )


def _too_blurred(sigma: float, hollow: bool) -> Doubt:
    models = "smooth ring or crescent models" if hollow else "blob models, which have no ring"
    return Doubt(
        "uninformative",
        f"the image is too blurred to show the photon ring: its resolution is about sigma = "
        f"{sigma:.1f} M, and the limit is {MOST_BLUR} M. Today's EHT images are like this, and so "
        f"are {models}",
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


def _causes(kinds: Array) -> str:
    """The likeliest cause in words, and the next if it has a fair chance."""
    first, second = sorted(CAUSES, key=lambda kind: -kinds[kind])[:2]
    return CAUSES[first] + f". Or else {CAUSES[second]}" * bool(kinds[second] > _RUNNER_UP)


def of_sighting(
    image: Image, holes: Image | None, sighting: Sighting, scaled: bool
) -> Doubt | None:
    """Whether the image is like those of training; `scaled` says that its M is roughly known."""
    kinds, blur = sighting.kinds, float(np.median(sighting.reading.blur))
    likeliest = Kind.FLOW if kinds[Kind.FLOW] >= _LEAST_FLOW else Kind(1 + int(kinds[1:].argmax()))
    unlike = likeliest != Kind.FLOW or float(sighting.reading.novelty.mean()) > 1
    width = _broad_ring_width(image, sighting)
    ringless = unlike and not width and likeliest not in (Kind.STRETCHED, Kind.SIGNED)
    if likeliest in (Kind.GEOMETRIC, Kind.LONE_RING) and width / _FULL_WIDTH > MOST_BLUR:
        # A reconstruction from today's arrays cannot be told from a broad drawn ring.
        likeliest, blur = Kind.BLURRED, width / _FULL_WIDTH
    elif likeliest == Kind.BLURRED and not width and _in_patches(image):
        return Doubt("poor_fit", CAUSES[Kind.GEOMETRIC], ringless=True)
    reason = _NOVEL if likeliest == Kind.FLOW else _causes(kinds)
    # The size of a ring that the network does not know says nothing of the scale or the field.
    unit = 1.0 if unlike else sighting.unit
    coarse = _too_coarse(max(image.pixel) / unit)
    if not coarse and _missing_share(image, holes, sighting.centre, unit) > _MOST_MISSING:
        causes = [CAUSES[Kind.CUT]]
        if unlike and likeliest not in (Kind.CUT, Kind.BLURRED):
            # Nor is its place sure, so in a whole field the network's own cause comes first.
            field = min(np.multiply(image.pixel, image.data.shape[::-1]))
            whole = holes is None and field >= _LEAST_FIELD and likeliest != Kind.FLOW
            causes.insert(0 if whole else 1, reason)
        return Doubt("poor_fit", ". Or else ".join(causes), ringless and likeliest != Kind.CUT)
    if likeliest == Kind.BLURRED or (not unlike and blur > 1.15 * MOST_BLUR):
        # With neither a scale nor a dark middle, nothing suggests that a ring is there.
        return _too_blurred(blur, hollow=bool(width))._replace(ringless=ringless and not scaled)
    if coarse:
        return coarse._replace(ringless=ringless)
    return Doubt("poor_fit", reason, ringless) if unlike else None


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
