"""How far an image's ridge lies from the critical curve, given what the image shows.

The weights in calibration.json are fitted to ray-traced images by benchmarks/images/calibrate.py.
"""

import functools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from surrogate.core.types import Array
from surrogate.images.ridges.crests import harmonic_design
from surrogate.images.ridges.ridge import Ridge
from surrogate.traces.circle import free_circle
from surrogate.traces.trace import Trace, as_trace

CALIBRATION = Path(__file__).with_name("calibration.json")
_CALIBRATED = "calibrated on broad thin discs only"
_GUESSED = "a guess for this kind of image"
FEATURES = (
    "inner",
    "outer",
    "tip",
    "contrast",
    "error",
    "pixel",
    "typical tip",
    "typical outer",
    "variation of outer",
    "unevenness",
    "typical unevenness",
    "largest step",
)
# The calibration has thin discs only. A thick flow's ridge can lie some 0.05 M inside the curve,
# so the prior is moved inward and widened by this much, in M.
_THICK_SHIFT = -0.01  # added to the prior's mean
_THICK_SD = 0.04  # added to its SD, in quadrature
# Offsets have a long tail outward, which reads as a slow hole. Moving the mean outward by this
# share of the SD balanced the misses on the calibration holes.
_LEAN = 0.2
# A ring with no direct emission around it is a single sub-image, most likely n = 1, or a drawing.
# Its width then says nothing about its offset.
_LONE_RING = (0.15, 0.2)
_SMOOTHING = np.radians(30)
_EVEN = 0.002  # M; less unevenness than this means nothing
_MEANS = (-0.1, 1.0)  # M; the range of typical offsets, which stops wild extrapolation
_COARSEST_PIXEL = 0.35  # M; the calibration has no coarser image
_WIDEST_RIDGE = 2.0  # M; a wider ridge does not show the photon ring


def _arms(ridge: Ridge) -> Array:
    return (ridge.points - free_circle(ridge.points)[0]) @ [1, 1j]


def _unevenness(ridge: Ridge) -> tuple[Array, Array]:
    """Each point's distance from a smooth closed curve through the ridge, and its local rms.

    A ridge that passes from one sub-image to the next steps or spirals, which no Kerr curve does.
    """
    arms = _arms(ridge)
    design = harmonic_design(np.angle(arms))[:, :7]
    misses = abs(arms) - design @ np.linalg.lstsq(design, abs(arms))[0]
    misses = ndimage.median_filter(misses, 3, mode="wrap")
    return misses, ndimage.gaussian_filter1d(misses**2, len(misses) / 30, mode="wrap") ** 0.5


def features(ridge: Ridge) -> Array:
    """(n, len(FEATURES)) logarithms of the ridge's shape, smoothed along it."""
    crests = ridge.crests
    local = np.log([crests.inner, crests.outer, crests.tip, crests.contrast + 0.1, crests.error])
    local = ndimage.gaussian_filter1d(
        ndimage.median_filter(local, (1, 5), mode="wrap"), 2, mode="wrap"
    )
    overall = [np.log(ridge.pixel), np.median(local[2]), np.median(local[1]), local[1].std()]
    misses, nearby = _unevenness(ridge)
    uneven = np.broadcast_arrays(nearby, misses.std(), abs(misses - np.roll(misses, 2)).max())
    same = np.tile(overall, (len(misses), 1))
    return np.column_stack([local.T, same, np.log(np.transpose(uneven) + _EVEN)])


def predict(values: Array, weights: Array) -> tuple[Array, Array]:
    """Mean and spread from (2, 1 + features) weights: the mean is in units of the spread."""
    log_spread, ratio = weights[:, :1] + weights[:, 1:] @ values.T
    return np.clip(ratio * np.exp(log_spread), *_MEANS), np.exp(log_spread)


@functools.cache
def _calibration() -> dict[str, Array]:
    stored = json.loads(CALIBRATION.read_text(encoding="utf-8"))
    return {key: np.array(stored[key]) for key in ("weights", "low", "high", "widening")}


def beyond_calibration(ridge: Ridge) -> bool:
    """Whether the image is coarser or more blurred than those of the calibration."""
    return ridge.pixel > _COARSEST_PIXEL or ridge.width > _WIDEST_RIDGE


def offset_prior(ridge: Ridge) -> Array:
    """(n, 2) mean and SD, in M, of each ridge point's distance outside the critical curve."""
    stored = _calibration()
    mean, spread = predict(
        np.clip(features(ridge), stored["low"], stored["high"]), stored["weights"]
    )
    spread = spread * stored["widening"]
    mean, sd = mean + _LEAN * spread + _THICK_SHIFT, np.hypot(spread, _THICK_SD)
    if ridge.alone:
        mean, sd = np.full_like(mean, _LONE_RING[0]), np.maximum(sd, _LONE_RING[1])
    if beyond_calibration(ridge):
        sd = np.maximum(sd, 0.5)
    # Wiggles in the prior would be taken for the shape that the offset must have, and a plain
    # offset would then look impossible.
    angles = np.angle(_arms(ridge))
    weights = np.exp((np.cos(angles[:, None] - angles) - 1) / _SMOOTHING**2)
    prior = np.column_stack([mean, np.minimum(sd, 1.5)])
    return weights @ prior / weights.sum(axis=1, keepdims=True)


def ridge_sigma(ridge: Ridge) -> Array:
    """Each point's uncertainty in M: that of its crest, and more where the ridge is uneven."""
    return np.hypot(ridge.crests.error, 2 * _unevenness(ridge)[1])


def ridge_trace(ridge: Ridge, is_flow: bool = True) -> Trace:
    """The ridge as a trace that carries its offset prior."""
    note = (
        "the image shows a ring and no direct emission, so it may be one sub-image at any distance "
        "from the critical curve; a wide offset was allowed. If you know better, give --offset"
    )
    trace = as_trace(
        ridge.points, ridge_sigma(ridge), offset_prior(ridge), (note,) if ridge.alone else ()
    )
    guessed = ridge.alone or beyond_calibration(ridge) or not is_flow
    return replace(trace, offset_origin=_GUESSED if guessed else _CALIBRATED)
