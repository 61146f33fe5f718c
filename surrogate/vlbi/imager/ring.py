"""A ring's diameter, width, bright side and asymmetry, as the EHT defines them.

The definitions are those of its paper IV on M87* (arXiv:1906.11241, section 9). The intervals are
for the true image at the image's resolution; benchmarks/vlbi/ring.py fits their sizes.
"""

import functools
import json
import math
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image
from surrogate.core.intervals import Estimate
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.results.ring import Ring

ERRORS_FILE = Path(__file__).with_name("ring_errors.json")
RESOLUTION = 0.55  # of the beam; the true image is blurred by this much, as the image is
_ANGLES = np.linspace(0, math.tau, 72, endpoint=False)  # east of north
_SPOKES = 1j * np.exp(1j * _ANGLES)[:, None]
# In units of the ring's rough radius:
_RADII = np.linspace(0, 2.4, 97)
_PEAKS = (_RADII > 0.4) & (_RADII < 1.8)
_CENTRE_STEPS = (0.12, 0.04)
_NEIGHBOURS = (np.arange(-2, 3) + 1j * np.arange(-2, 3)[:, None]).ravel()


class Measures(NamedTuple):
    """Of one image, in its own unit and in radians."""

    diameter: float
    width: float
    bright_side: float
    asymmetry: float
    raggedness: float
    """The SD of the spokes' peaks, over their mean radius."""


def _peak_radii(image: Image, centres: Array, radius: float) -> Array:
    """(centres, spokes), from every other spoke and radius."""
    radii = radius * _RADII[_PEAKS][::2]
    return radii[sample(image, centres[:, None, None] + _SPOKES[::2] * radii).argmax(axis=2)]


def _roundest_centre(image: Image, centre: complex, radius: float) -> complex:
    for step in _CENTRE_STEPS:
        centres = centre + radius * step * _NEIGHBOURS
        peaks = _peak_radii(image, centres, radius)
        centre = complex(centres[np.argmin(peaks.std(axis=1) / peaks.mean(axis=1))])
    return centre


def measure_ring(image: Image, centre: complex, radius: float) -> Measures:
    """Of the ring that has roughly this centre and radius, in an image with north up."""
    radii = radius * _RADII
    light = sample(image, _roundest_centre(image, centre, radius) + _SPOKES * radii).astype(float)
    tops = np.where(_PEAKS, light, -np.inf).argmax(axis=1)[:, None]
    floor = light[:, -1].mean()
    dim = light - floor < (np.take_along_axis(light, tops, 1) - floor) / 2
    steps = np.arange(len(radii))
    inner = np.where(dim & (steps < tops), steps, -1).max(axis=1)
    outer = np.where(dim & (steps > tops), steps, len(steps)).min(axis=1)
    width = float((outer - inner - 1).mean() * radii[1])
    peaks = radii[tops]
    band = light[:, abs(radii - peaks.mean()) <= max(width / 2, radii[1])]
    harmonics = np.exp(1j * _ANGLES) @ band / band.sum(axis=0)
    return Measures(
        diameter=2 * float(peaks.mean()),
        width=width,
        bright_side=float(np.angle(harmonics.sum()) % math.tau),
        asymmetry=float(abs(harmonics).mean()),
        raggedness=float(peaks.std() / peaks.mean()),
    )


def error_features(found: Measures, quality: np.void) -> Array:
    """What the size of each error is fitted against, for an image in the imager's M."""
    logarithms = np.log(
        [
            quality["beam"] / found.diameter,
            max(quality["noise"], 1e-3),
            min(quality["freedom"], 2000),
            found.width / found.diameter,
            found.asymmetry + 0.03,
            found.raggedness + 0.02,
        ]
    )
    return np.r_[1, logarithms]


@functools.cache
def _error_coefficients() -> Array:
    return np.array(json.loads(ERRORS_FILE.read_text(encoding="utf-8"))["coefficients"])


def ring_of(found: Measures, quality: np.void, theta_g: float, flux: Estimate) -> Ring:
    """With intervals, for an image whose field was laid out for this theta_g in µas."""
    diameter, width, side, asymmetry = np.exp(
        _error_coefficients() @ error_features(found, quality)
    ).tolist()

    def within_factor(value: float, reach: float) -> Estimate:
        return Estimate(value, value * math.exp(-reach), value * math.exp(reach)).scaled(theta_g)

    angle, share = found.bright_side, found.asymmetry
    side = min(side, math.pi) if share > asymmetry else math.pi  # an even ring has no bright side
    return Ring(
        diameter_uas=within_factor(found.diameter, diameter),
        width_uas=within_factor(found.width, width),
        bright_side_deg=Estimate(angle, angle - side, angle + side).scaled(180 / math.pi),
        asymmetry=Estimate(share, max(share - asymmetry, 0.0), min(share + asymmetry, 1.0)),
        flux_jy=flux,
    )


def mean_ring(rings: Sequence[Ring], shares: Array) -> Ring:
    """Of several nights. Most of a night's error is the imager's, so the intervals stay as wide."""

    def rows(name: str) -> Array:
        return np.array([astuple(getattr(ring, name)) for ring in rings])

    diameter, width, asymmetry, flux = (
        Estimate(*(shares @ rows(name)).tolist())
        for name in ("diameter_uas", "width_uas", "asymmetry", "flux_jy")
    )
    angles, _, highs = rows("bright_side_deg").T
    pulls = shares * rows("asymmetry")[:, 0] + 1e-12
    middle = float(np.angle(pulls @ np.exp(1j * np.radians(angles)), deg=True) % 360)
    scatter = (angles - middle + 180) % 360 - 180
    reach = math.sqrt(pulls @ ((highs - angles) ** 2 + (2 * scatter) ** 2) / pulls.sum())
    reach = min(reach, 180.0) if asymmetry.low > 0 else 180.0
    return Ring(diameter, width, Estimate(middle, middle - reach, middle + reach), asymmetry, flux)
