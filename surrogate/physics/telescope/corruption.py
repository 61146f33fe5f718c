"""What lies between a source's transform and the numbers in a file."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.physics.telescope.coverage import LIGHT_SPEED
from surrogate.physics.telescope.visibilities import RADIANS_PER_UAS, Visibilities
from surrogate.support.types import Array

_SIGMAS_PER_WIDTH = 1 / math.sqrt(8 * math.log(2))
# Sgr A*'s scattering disc at a wavelength of 1 cm: widths in µas, and the long one's position
# angle (Johnson et al. 2018, arXiv:1808.08966).
_SCATTERING = (1380.0, 703.0, math.radians(81.9))
# Past the turbulence's inner scale, the exponent grows as baseline^1.38 and no longer as its
# square. The breaks along the two axes, as baselines in cm, are set to give the 15% and 54% that
# this model leaves at 20 Gλ and 320 GHz.
_SCATTERING_POWER, _SCATTERING_BREAKS = 1.38, np.array([[4.14e8], [6.10e8]])


class Errors(NamedTuple):
    """The sizes of an observation's faults."""

    gain: float = 0.1
    """SD of each station's ln|gain| from scan to scan."""
    steady_gain: float = 0.05
    """SD of the part that lasts the whole track."""
    uneven: float = 0.0
    """SD of the logarithm of a factor on both, which each station has of its own."""
    leakage: float = 0.0
    """Share of each amplitude that is an error of no one station."""
    jet: float = 1.0
    """Flux of a jet that only the shortest baselines see, over the image's."""
    jet_width: float = 1000.0
    """Its length in µas; it is half as wide."""


def _stretched_square(
    records: Array, major: Array | float, minor: Array | float, angle: float
) -> Array:
    """Minus the log transform of a Gaussian with these full widths in µas."""
    along = records["u"] * math.sin(angle) + records["v"] * math.cos(angle)
    across = records["u"] * math.cos(angle) - records["v"] * math.sin(angle)
    factor = math.tau * _SIGMAS_PER_WIDTH * RADIANS_PER_UAS
    return 0.5 * factor**2 * ((major * along) ** 2 + (minor * across) ** 2)


def scattering(records: Array) -> Array:
    """The share of each visibility that the plasma toward Sgr A* leaves, on average."""
    centimetres = 100 * LIGHT_SPEED / records["frequency"]
    lengths, (major, minor, angle) = np.hypot(records["u"], records["v"]) * centimetres, _SCATTERING
    bends = (1 + (lengths / _SCATTERING_BREAKS) ** 2) ** (_SCATTERING_POWER / 2 - 1)
    long, short = centimetres**2 * np.sqrt(bends)
    return np.exp(-_stretched_square(records, major * long, minor * short, angle))


def corrupted(
    data: Visibilities, scans: Array, flux: float, errors: Errors, rng: np.random.Generator
) -> Visibilities:
    """With a jet, gains and noise. `scans` numbers the records that share their gains."""
    records, count = data.records.copy(), len(data.stations)
    first, second, values = records["first"], records["second"], records["value"]
    jet = _stretched_square(
        records, errors.jet_width, errors.jet_width / 2, rng.uniform(0, math.pi)
    )
    values = values + errors.jet * flux * np.exp(-jet)
    shape = (scans.max() + 1, count)
    sizes = errors.gain * rng.normal(size=shape) + errors.steady_gain * rng.normal(size=count)
    sizes *= np.exp(errors.uneven * rng.normal(size=count))
    gains = np.exp(np.clip(sizes, -2, 1) + 1j * math.tau * rng.random(shape))
    leaks, noise = rng.normal(size=(2, len(values), 2)) @ np.array([1, 1j])
    values = (
        values * (1 + errors.leakage * leaks) * gains[scans, first] * gains[scans, second].conj()
    )
    records["value"] = values + records["sigma"] * noise
    return replace(data, records=records)
