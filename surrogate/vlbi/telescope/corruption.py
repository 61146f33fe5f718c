"""What lies between a source's transform and the numbers in a file."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.telescope.visibilities import Visibilities, is_polarised

_SIGMAS_PER_WIDTH = 1 / math.sqrt(8 * math.log(2))


class Errors(NamedTuple):
    """The sizes of an observation's faults."""

    gain: float = 0.1
    """SD of each station's ln|gain| from scan to scan."""
    steady_gain: float = 0.05
    """SD of the part that lasts the whole track."""
    uneven: float = 0.0
    """SD of the logarithm of a factor on both, which each station has of its own."""
    unclosed: float = 0.0
    """Share of each amplitude that is an error of no one station."""
    jet: float = 1.0
    """Flux of a jet that only the shortest baselines see, over the image's."""
    jet_width: float = 1000.0
    """Its length in µas; it is half as wide."""
    variability: float = 1.0
    """Of Sgr A*'s image and flux, over what the EHT found in 2017."""


def _stretched_square(
    records: Array, major: Array | float, minor: Array | float, angle: float
) -> Array:
    """Minus the log transform of a Gaussian with these full widths in µas."""
    along = records["u"] * math.sin(angle) + records["v"] * math.cos(angle)
    across = records["u"] * math.cos(angle) - records["v"] * math.sin(angle)
    factor = math.tau * _SIGMAS_PER_WIDTH * RADIANS_PER_UAS
    return 0.5 * factor**2 * ((major * along) ** 2 + (minor * across) ** 2)


def corrupted(
    data: Visibilities,
    scans: Array,
    flux: float,
    errors: Errors,
    rng: np.random.Generator,
    leak: Callable[[Array], Array] | None = None,
) -> Visibilities:
    """With a jet, any `leak`, gains and noise. Records of one of `scans` share their gains."""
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
    faults, noise = rng.normal(size=(2, len(values), 2)) @ np.array([1, 1j])
    both = (1 + errors.unclosed * faults) * gains[scans, first] * gains[scans, second].conj()
    records["value"] = values
    if leak:
        records = leak(records)
    records["value"] = records["value"] * both + records["sigma"] * noise
    if is_polarised(records):
        noise = rng.normal(size=(len(values), 3, 2)) @ np.array([1, 1j])
        records["cross"] = records["cross"] * both[:, None] + records["cross_sigma"] * noise
    return replace(data, records=records)
