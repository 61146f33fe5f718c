"""The checks of an image that need more than its pixels: its scale, and its ridge."""

import math

import numpy as np

from surrogate.fitting.methods.image.refusals import CAUSES
from surrogate.fitting.networks import FALSE_ALARM, Doubt
from surrogate.fitting.scale import Scale
from surrogate.inference.ridges.ridge import Ridge
from surrogate.inference.whole_image.mixture import Pooled, scale_tension
from surrogate.networks.polar import RING_RADIUS, Kind
from surrogate.support.types import Array

_SCALE_SLACK = 3.0  # of the size's spread in training; past this and 3 SD, any scale is wrong
# A thin ridge is the n = 1 ring, whose median distance outside the critical curve stays within
# these M for light from any radius (from the horizon to infinity, a = 0 to 1).
_RIDGE_RANGE = (-0.45, 1.1)
_THIN_RIDGE, _LONG_RIDGE = 0.8, 0.5  # M of width at most, and share of the ring at least


def wrong_scale(pooled: Pooled, sd: float, scale: Scale, rng: np.random.Generator) -> Doubt | None:
    """The ring's size is one that no hole has at this scale."""
    factor, chance = scale_tension(pooled, sd, rng)
    if chance > FALSE_ALARM and abs(factor - 1) < _SCALE_SLACK * pooled.spread + 3 * sd:
        return None
    if scale.theta_g and scale.in_angles:
        fits = f"theta_g = {factor * scale.theta_g.mean:.3g} µas would fit, not {scale.theta_g}"
    else:
        fits = f"a pixel size {1 / factor:.3g} times that given would fit"
    return Doubt(
        "poor_fit",
        f"the ring is {abs(factor - 1):.1%} too {'large' if factor > 1 else 'small'} for this "
        f"scale: {fits}. Correct theta_g, or give its uncertainty as X+-SD",
    )


def ridge_astray(ridge: Ridge | None, distances: Array) -> Doubt | None:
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
