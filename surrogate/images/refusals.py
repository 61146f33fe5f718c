"""When the image network is not trusted. `CHECKS`, at the end, lists the reasons in their order."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy import ndimage

from surrogate.core.resample import sample
from surrogate.images.causes import CAUSES, NOT_LINEAR, RUNNER_UP, cause
from surrogate.images.evidence import DARK, Evidence
from surrogate.images.network.mixture import Pooled, scale_tension
from surrogate.images.network.polar import ANGLES, MOST_BLUR, RING_RADIUS, Kind
from surrogate.images.network.result import FALSE_ALARM, Refusal, other_spacetimes
from surrogate.images.solution import ring_size, with_ridge

_MOSTLY_NEGATIVE = -0.5  # the median over the smoothed peak
_MOST_NEGATIVE = 0.35  # of the smoothed peak; ringing and a low zero level stay above it
_ONE_PATCH = 0.8  # of the light that is not dark
_MOST_MISSING = 0.06  # of the ring
_LEAST_FIELD = 16  # M
_FILLED = 0.9  # of the smoothed peak
# Of our own flows, 0.7% pass for one blob by these: mostly face-on, with a bright middle.
_BLOB_RADII = np.linspace(0, 7, 57)  # M
_BLOB_CORE = 1.0  # M; inside it, too few pixels are averaged to quiet the noise
_LEAST_RISE = 0.01  # of the radial profile's peak
_LOPSIDED = 0.3  # the first harmonic's amplitude over the mean
_BRIGHT = 0.8  # of the peak; a plateau is sought above it
_PLATEAU = 6  # times as many pixels at the top value as at the next
_SCALE_SLACK = 3.0  # of the size's spread in training; past this and 3 SD, any scale is wrong
# A thin ridge is the n = 1 ring, whose median distance outside the critical curve stays within
# these M for light from any radius (from the horizon to infinity, a = 0 to 1).
_RIDGE_RANGE = (-0.45, 1.1)
_THIN_RIDGE = 0.8  # M; a wider ridge may be direct light, and is not tested
_LONG_RIDGE = 0.5  # share of the ring that a ridge must span to be tested


def mostly_negative(seen: Evidence) -> Refusal | None:
    if seen.smooth.max() <= 0 or np.median(seen.smooth) < _MOSTLY_NEGATIVE * seen.smooth.max():
        return Refusal("poor_fit", f"most pixels are negative, as if log-scaled; {NOT_LINEAR}")
    return None


def large_negative_parts(seen: Evidence) -> Refusal | None:
    if seen.smooth.min() < -_MOST_NEGATIVE * seen.smooth.max():
        return Refusal("poor_fit", CAUSES[Kind.SIGNED])
    return None


def separate_blobs(seen: Evidence) -> Refusal | None:
    """The network takes blobs for a blurred flow, but a blurred ring is one patch of light."""
    if seen.likeliest != Kind.BLURRED or seen.ring_width:
        return None
    labels, count = ndimage.label(seen.smooth > DARK * seen.smooth.max())
    light = ndimage.sum_labels(seen.smooth, labels, range(1, count + 1))
    if light.max() < _ONE_PATCH * light.sum():
        return Refusal("poor_fit", CAUSES[Kind.GEOMETRIC])
    return None


def _is_washed_out(seen: Evidence) -> bool:
    """Past twice the limit of blur, as in today's EHT images, a ring may look like a blob."""
    return (seen.excess_blur or 0) >= 2 * MOST_BLUR


def ring_cut_off(seen: Evidence) -> Refusal | None:
    """Coarse pixels and much blur leave the ring's place unsure, and have checks of their own."""
    if seen.missing <= _MOST_MISSING or seen.is_coarse or _is_washed_out(seen):
        return None
    if seen.likeliest == Kind.CUT or not seen.unlike or seen.excess_blur:
        return Refusal("poor_fit", CAUSES[Kind.CUT])
    # An unknown ring's place is not sure, so in a whole field the network's cause comes first.
    field = min(np.multiply(seen.image.pixel, seen.image.data.shape[::-1]))
    if seen.holes is None and field >= _LEAST_FIELD and seen.likeliest != Kind.FLOW:
        return Refusal("poor_fit", f"{cause(seen)}. Or else {CAUSES[Kind.CUT]}")
    return Refusal("poor_fit", f"{CAUSES[Kind.CUT]}. Or else {cause(seen)}")


def too_blurred(seen: Evidence) -> Refusal | None:
    if not (sigma := seen.excess_blur):
        return None
    models = (
        "smooth ring or crescent models" if seen.ring_width else "blob models, which have no ring"
    )
    blur = f"about sigma = {sigma:.1f} M" if sigma > MOST_BLUR + 0.05 else "at or past the limit"
    return Refusal(
        "uninformative",
        f"the image is too blurred to show the photon ring: its resolution is "
        f"{blur}, and the limit is {MOST_BLUR} M. Today's EHT images are like this, and so "
        f"are {models}",
    )


def too_coarse(seen: Evidence) -> Refusal | None:
    if not seen.is_coarse:
        return None
    return Refusal(
        "uninformative",
        f"the image is too blurred or coarse: its pixels are {seen.pixel:.2g} M, and the network "
        f"takes pixels up to {seen.coarsest:g} M; check theta_g, or use a finer image",
    )


def one_blob(seen: Evidence) -> Refusal | None:
    """The network can take a round blob for a face-on jet, and would give it an inclination."""
    if seen.likeliest != Kind.FLOW:
        return None
    directions = np.exp(1j * ANGLES)
    arms = seen.detection.unit * np.outer(directions, _BLOB_RADII)
    light = sample(seen.image, seen.detection.centre + arms)
    profile = light.mean(axis=0)
    outer = profile[_BLOB_RADII >= _BLOB_CORE]
    rise = (outer - np.minimum.accumulate(outer)).max()
    lopsided = 2 * abs(directions @ light / len(directions)).sum()
    if rise > _LEAST_RISE * profile.max() or lopsided > _LOPSIDED * profile.sum():
        return None
    return Refusal(
        "poor_fit",
        "the image is one blob, whose light falls outward with no ring; if it does hold a faint "
        "one, try --method arc",
    )


def unlike_the_flows(seen: Evidence) -> Refusal | None:
    return Refusal("poor_fit", cause(seen)) if seen.unlike else None


def partly_opaque(seen: Evidence) -> Refusal | None:
    """The fewer such flows a network has learned, the less of a chance it gives them."""
    if seen.detection.kinds[Kind.OPAQUE] < seen.opaque_limit:
        return None
    return Refusal("poor_fit", CAUSES[Kind.OPAQUE])


def saturated(seen: Evidence) -> Refusal | None:
    """Far more pixels have the top value than each of the next; rounding does not do that."""
    bright = seen.image.data[seen.image.data > _BRIGHT * seen.image.data.max()]
    counts = np.unique(bright, return_counts=True)[1]
    if counts[-1] < _PLATEAU * (counts[-4:-1].mean() if len(counts) > 1 else 1):
        return None
    return Refusal(
        "poor_fit",
        f"the image is saturated: its {counts[-1]} brightest pixels were clipped to one value, "
        "which biases the spin; give the image as it was before that",
    )


def wrong_scale(seen: Evidence) -> Refusal | None:
    """The ring's size is one that no hole has at this scale."""
    pooled, sd, scale = Pooled.of(seen.detection), seen.priors.scale_sd, seen.scale
    factor, chance = scale_tension(pooled, seen.priors, seen.rng)
    if chance > FALSE_ALARM and abs(factor - 1) < _SCALE_SLACK * pooled.spread + 3 * sd:
        return None
    if scale.theta_g and scale.in_angles:
        fits = f"theta_g = {factor * scale.theta_g.mean:.3g} µas would fit, not {scale.theta_g}"
    else:
        fits = f"a pixel size {1 / factor:.3g} times that given would fit"
    return Refusal(
        "poor_fit",
        f"the ring is {abs(factor - 1):.1%} too {'large' if factor > 1 else 'small'} for this "
        f"scale: {fits}. Correct theta_g, or give its uncertainty as X+-SD. "
        f"{other_spacetimes(seen.priors.spacetime)}",
    )


def contradicted_prior(seen: Evidence) -> Refusal | None:
    return seen.solution.contradiction


def ridge_astray(seen: Evidence) -> Refusal | None:
    """A thin ridge lies where no photon ring of the network's curve could."""
    if (ridge := seen.ridge) is None or ridge.width > _THIN_RIDGE:
        return None
    distances = with_ridge(seen.solution.fit.scene, ridge).distances / ring_size(seen.solution)
    spacing = max(1.5 * ridge.pixel, math.tau * RING_RADIUS / 120)
    if len(distances) * spacing < _LONG_RIDGE * math.tau * RING_RADIUS:
        return None
    if ridge.alone:
        return Refusal("poor_fit", CAUSES[Kind.LONE_RING])
    if _RIDGE_RANGE[0] < np.median(distances) < _RIDGE_RANGE[1]:
        return None
    return Refusal(
        "poor_fit",
        f"the image's thin ridge lies {np.median(distances):.2g} M from the curve that the network "
        "fits, too far for a photon ring; the light may come from a narrow band of radii",
    )


Check = Callable[[Evidence], Refusal | None]
# After these a refusal's figure still shows the solution, since it is what they test.
OF_THE_SOLUTION = (contradicted_prior, ridge_astray)
CHECKS = (
    mostly_negative,
    large_negative_parts,
    separate_blobs,
    ring_cut_off,
    too_blurred,
    too_coarse,
    one_blob,
    unlike_the_flows,
    partly_opaque,
    saturated,
    wrong_scale,
    *OF_THE_SOLUTION,
)


def first_failed(seen: Evidence, checks: Iterable[Check] = CHECKS) -> tuple[Check, Refusal] | None:
    """The first check that fails, and its refusal."""
    return next(((check, refusal) for check in checks if (refusal := check(seen))), None)


def _blob_like(seen: Evidence) -> bool:
    """Whether a blurred image has no dark middle, and blur alone does not explain that."""
    if seen.ring_width:
        return False
    if seen.detection.kinds[Kind.GEOMETRIC] > RUNNER_UP:
        return True
    middle = sample(seen.image, np.array([[seen.detection.centre]])).item()
    return middle > _FILLED * seen.smooth.max() and not _is_washed_out(seen)


def may_be_ringless(seen: Evidence, failed: Check) -> bool:
    """Whether an image that failed this check may hold no ring at all."""
    if failed in (large_negative_parts, separate_blobs, one_blob):
        return True
    if failed is mostly_negative or (failed is ring_cut_off and seen.likeliest == Kind.CUT):
        return False
    if failed is too_blurred:
        # With neither a scale nor a dark middle, nothing suggests that a ring is there.
        return (seen.ringless and not seen.scaled) or _blob_like(seen)
    return seen.ringless
