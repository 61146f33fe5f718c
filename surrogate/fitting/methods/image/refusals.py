"""When the image network is not trusted. `CHECKS`, at the end, lists the reasons in their order."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from surrogate.fitting.networks import Doubt
from surrogate.inference.image import FULL_WIDTH, Image
from surrogate.inference.resample import blurred, sample
from surrogate.inference.whole_image.locate import Sighting
from surrogate.networks.polar import LEAST_FLOW, MOST_BLUR, RING_RADIUS, Kind
from surrogate.support.types import Array

_RUNNER_UP = 0.05  # probability from which a second cause is named
_MOST_NEGATIVE = 0.35  # of the smoothed peak; ringing and a low zero level stay above it
_TRULY_NEGATIVE = 0.02  # of the same; below it, an image is taken for positive
_FLAT = 0.45  # the median over the peak, above which a positive image may well be log-scaled
_PLATEAU = 6  # times as many pixels at the top value as at the next
_FILLED = 0.9  # of the smoothed peak
_SURE = 0.9  # probability
_MOST_MISSING = 0.06  # of the ring
_LEAST_FIELD = 16  # M
_DARK, _ONE_PATCH = 0.2, 0.8  # of the smoothed peak; and of the light that is above that level
_SLACK = 1.15  # on the limit of blur, for the estimate's and the ring's own size
_MOSTLY_NEGATIVE = -0.5  # the median over the smoothed peak
_HOLLOW, _FADED = 0.9, 0.8  # a ring's middle and its outskirts, over its peak
_SMOOTHING, _SMOOTH_SIDE = 1.5, 128  # pixels, of an image binned to this many a side
_RING_BAND = (0.9, 1.0, 1.1)  # of the ring's radius; these must all be in the image
_LOST = 0.9  # share of a sample that comes from missing pixels
_PIXEL_SLACK = 1.1  # for the ring's own size
_BRIGHT = 0.8  # of the peak; a plateau is sought above it

_NOT_LINEAR = "give Stokes I on a linear scale"
CAUSES = {
    Kind.OPAQUE: "the image shows no lensed photon ring: the flow looks opaque, or has only its "
    "direct image; use a frequency at which it is transparent",
    Kind.NARROW_BAND: "the light seems to come from a narrow band of radii, which shows as two "
    "crossing rings (n = 0 and 1); neither is the critical curve",
    Kind.LONE_RING: "the image is a lone ring with no direct emission: an unlensed model, or one "
    "sub-image of a narrow band, whose distance from the critical curve is unknown; --method arc "
    "with an --offset fits the ring's shape alone",
    Kind.GEOMETRIC: "the image looks like a geometric model, such as a crescent, a blob or a drawn "
    "ring, with no lensing in it",
    Kind.STRETCHED: f"the image looks log-scaled; {_NOT_LINEAR}",
    Kind.SIGNED: f"the image has large negative parts, like Stokes Q, U or V; {_NOT_LINEAR}",
    Kind.CUT: "much of the ring is cut off or missing; give a field of 16 M or more about it, or "
    "use --method arc, which takes part of a ring",
}
_NOVEL = (
    "the image is unlike the flows that the network was trained on; check that it is Stokes I as "
    "it was made, try --method arc, or retrain on such images"
)


@dataclass(frozen=True)
class Evidence:
    """An image in M with its missing pixels filled, their map, and what the network made of it."""

    image: Image
    holes: Image | None
    sighting: Sighting
    scaled: bool
    """Whether its M is roughly known."""
    coarsest: float
    """The largest pixel of the network's training."""

    @cached_property
    def smooth(self) -> Array:
        coarse = self.image.binned(
            min(self.image.pixel) * min(self.image.data.shape) / _SMOOTH_SIDE
        )
        return blurred(coarse.data, _SMOOTHING, _SMOOTHING)

    @cached_property
    def likeliest(self) -> Kind:
        kinds = self.sighting.kinds
        return Kind.FLOW if kinds[Kind.FLOW] >= LEAST_FLOW else Kind(1 + int(kinds[1:].argmax()))

    @cached_property
    def unlike(self) -> bool:
        """Whether the network does not know it for a flow."""
        return self.likeliest != Kind.FLOW or self.sighting.novelty > 1

    @cached_property
    def unit(self) -> float:
        """The size of a ring that the network does not know says nothing of the scale."""
        return 1.0 if self.unlike else self.sighting.unit

    @cached_property
    def ring_width(self) -> float:
        """The full width in grid units of a ring with a dark middle, or 0 for any other shape."""
        radii, angles = np.linspace(0, 10, 51), np.linspace(0, math.tau, 32, endpoint=False)
        arms = self.sighting.unit * np.outer(np.exp(1j * angles), radii)
        light = sample(self.image, self.sighting.centre + arms)
        profile = np.median(light, axis=0)  # two blobs would pass for a ring in the mean
        peak = profile.max()
        hollow = profile[:3].mean() < _HOLLOW * peak and profile[-1] < _FADED * peak
        return (
            float((profile > peak / 2).sum() * radii[1])
            if hollow and peak > _DARK * light.max()
            else 0.0
        )

    @cached_property
    def ringless(self) -> bool:
        rescaled = self.likeliest in (Kind.STRETCHED, Kind.SIGNED)
        return self.unlike and not self.ring_width and not rescaled

    def bears_out(self, kind: Kind) -> bool:
        """Whether the pixels allow this cause to be named."""
        negative = self.smooth.min() < -_TRULY_NEGATIVE * self.smooth.max()
        if kind == Kind.STRETCHED:
            flat = np.median(self.smooth) > _FLAT * self.smooth.max()
            return negative or (flat and self.sighting.kinds[kind] > _SURE)
        return negative if kind == Kind.SIGNED else True

    @cached_property
    def cause(self) -> str:
        """The network's likeliest cause in words, and the next if it has a fair chance."""
        kinds = self.sighting.kinds
        first, second = sorted(CAUSES, key=lambda kind: -kinds[kind])[:2]
        if self.likeliest == Kind.FLOW or not self.bears_out(first):
            return _NOVEL
        if kinds[second] > _RUNNER_UP and self.bears_out(second):
            return f"{CAUSES[first]}. Or else {CAUSES[second]}"
        return CAUSES[first]


def mostly_negative(seen: Evidence) -> Doubt | None:
    if seen.smooth.max() <= 0 or np.median(seen.smooth) < _MOSTLY_NEGATIVE * seen.smooth.max():
        return Doubt("poor_fit", f"most pixels are negative, as if log-scaled; {_NOT_LINEAR}")
    return None


def large_negative_parts(seen: Evidence) -> Doubt | None:
    if seen.smooth.min() < -_MOST_NEGATIVE * seen.smooth.max():
        return Doubt("poor_fit", CAUSES[Kind.SIGNED], ringless=True)
    return None


def separate_blobs(seen: Evidence) -> Doubt | None:
    """The network takes blobs for a blurred flow, but a blurred ring is one patch of light."""
    if seen.likeliest != Kind.BLURRED or seen.ring_width:
        return None
    labels, count = ndimage.label(seen.smooth > _DARK * seen.smooth.max())
    light = ndimage.sum_labels(seen.smooth, labels, range(1, count + 1))
    if light.max() < _ONE_PATCH * light.sum():
        return Doubt("poor_fit", CAUSES[Kind.GEOMETRIC], ringless=True)
    return None


def _apparent_blur(seen: Evidence) -> float | None:
    """The sigma in grid units, if that is past the limit."""
    blur = float(np.median(seen.sighting.reading.blur))
    stated = seen.image.beam.sigma / seen.unit if seen.image.beam and seen.scaled else 0.0
    # A reconstruction from today's arrays cannot be told from a broad drawn ring.
    if (
        seen.likeliest in (Kind.GEOMETRIC, Kind.LONE_RING)
        and seen.ring_width > FULL_WIDTH * MOST_BLUR
    ):
        return seen.ring_width / FULL_WIDTH
    if stated > _SLACK * MOST_BLUR:
        return stated
    past = seen.likeliest == Kind.BLURRED or (not seen.unlike and blur > _SLACK * MOST_BLUR)
    return blur if past else None


def ring_cut_off(seen: Evidence) -> Doubt | None:
    """Part of the ring lies outside the field, or on missing pixels."""
    image, angles = seen.image, np.linspace(0, math.tau, 90, endpoint=False)
    radii = seen.unit * RING_RADIUS * np.array(_RING_BAND)[:, None]
    indices = image.indices(seen.sighting.centre + radii * np.exp(1j * angles))
    lost = np.zeros(image.data.shape, np.float32) if seen.holes is None else seen.holes.data
    missing = (ndimage.map_coordinates(lost, indices, order=1, cval=1) > _LOST).any(axis=0).mean()
    if missing <= _MOST_MISSING or too_coarse(seen):
        return None
    causes = [CAUSES[Kind.CUT]]
    if seen.unlike and seen.likeliest != Kind.CUT and not _apparent_blur(seen):
        # An unknown ring's place is not sure, so in a whole field the network's cause comes first.
        whole = (
            seen.holes is None
            and min(np.multiply(image.pixel, image.data.shape[::-1])) >= _LEAST_FIELD
        )
        causes.insert(0 if whole and seen.likeliest != Kind.FLOW else 1, seen.cause)
    return Doubt(
        "poor_fit", ". Or else ".join(causes), seen.ringless and seen.likeliest != Kind.CUT
    )


def _blob_like(seen: Evidence, sigma: float) -> bool:
    """Whether a blurred image has no dark middle, and blur alone does not explain that."""
    if seen.ring_width:
        return False
    # At twice the limit of blur a shadow still shows, so a bright middle is then a blob's.
    middle = sample(seen.image, np.array([[seen.sighting.centre]])).item()
    filled = sigma < 2 * MOST_BLUR and middle > _FILLED * seen.smooth.max()
    return filled or seen.sighting.kinds[Kind.GEOMETRIC] > _RUNNER_UP


def too_blurred(seen: Evidence) -> Doubt | None:
    if not (sigma := _apparent_blur(seen)):
        return None
    models = (
        "smooth ring or crescent models" if seen.ring_width else "blob models, which have no ring"
    )
    return Doubt(
        "uninformative",
        f"the image is too blurred to show the photon ring: its resolution is about sigma = "
        f"{sigma:.1f} M, and the limit is {MOST_BLUR} M. Today's EHT images are like this, and so "
        f"are {models}",
        # With neither a scale nor a dark middle, nothing suggests that a ring is there.
        (seen.ringless and not seen.scaled) or _blob_like(seen, sigma),
    )


def too_coarse(seen: Evidence) -> Doubt | None:
    if (pixel := max(seen.image.pixel) / seen.unit) <= _PIXEL_SLACK * seen.coarsest:
        return None
    return Doubt(
        "uninformative",
        f"the image is too blurred or coarse: its pixels are {pixel:.2g} M, and the network takes "
        f"pixels up to {seen.coarsest:g} M; check theta_g, or use a finer image",
        seen.ringless,
    )


def unlike_the_flows(seen: Evidence) -> Doubt | None:
    return Doubt("poor_fit", seen.cause, seen.ringless) if seen.unlike else None


def saturated(seen: Evidence) -> Doubt | None:
    """Far more pixels have the top value than each of the next; rounding does not do that."""
    bright = seen.image.data[seen.image.data > _BRIGHT * seen.image.data.max()]
    counts = np.unique(bright, return_counts=True)[1]
    if counts[-1] < _PLATEAU * (counts[-4:-1].mean() if len(counts) > 1 else 1):
        return None
    return Doubt(
        "poor_fit",
        f"the image is saturated: its {counts[-1]} brightest pixels were clipped to one value, "
        "which biases the spin; give the image as it was before that",
    )


CHECKS = (
    mostly_negative,
    large_negative_parts,
    separate_blobs,
    ring_cut_off,
    too_blurred,
    too_coarse,
    unlike_the_flows,
    saturated,
)


def first_doubt(seen: Evidence) -> Doubt | None:
    """Those of `second_checks` and of the priors follow these."""
    return next(filter(None, (check(seen) for check in CHECKS)), None)
