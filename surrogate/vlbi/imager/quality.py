"""How good the data behind an image are, in the form that its network takes."""

import math
from typing import Any

import numpy as np

from surrogate.core.types import Array
from surrogate.vlbi.imager.imaging import Reconstruction, beam_of

_BANDS = np.array([0.05, 0.11, 0.18, 0.3, 0.45])  # cycles per M, between six ranges of baseline
_USEFUL_NOISE = 0.02  # of the flux; a noisier point counts for less than half
# Baselines count toward a direction as cos⁴ of their angle from it, which is this Fourier series:
_ORDERS = np.array([0, 2, 4])
_KERNEL = np.array([1, 4 / 3, 1 / 3])
_SECTORS = math.tau * (np.arange(16) / 16 + 3.5 / 128)  # their middles on the polar grid

QUALITY = np.dtype(
    [
        (name, np.float32)
        for name in ("beam", "elongation", "shortest", "freedom", "noise", "misfit", "gains")
    ]
    + [("harmonics", np.complex64, (len(_BANDS) + 1, len(_ORDERS)))]
)
COLUMNS = 13


def quality_of(reconstruction: Reconstruction) -> np.void:
    """A QUALITY record. Lengths are in M, and the noise is a share of the flux."""
    beam = beam_of(reconstruction.points)
    noise = reconstruction.records["sigma"] / reconstruction.image.data.sum()
    turns = np.exp(-1j * np.outer(np.angle(reconstruction.points), _ORDERS))
    bands = (
        np.searchsorted(_BANDS, abs(reconstruction.points)) == np.arange(len(_BANDS) + 1)[:, None]
    )
    harmonics = (bands / (1 + (noise / _USEFUL_NOISE) ** 2)) @ turns
    coverage = (
        beam.sigma,
        beam.major / beam.minor,
        abs(reconstruction.points).min(),
        reconstruction.freedom,
    )
    fit = np.median(noise), reconstruction.misfit, reconstruction.gain_scatter
    return np.array([(*coverage, *fit, harmonics)], QUALITY)[0]


def size_spread(beam: Any) -> Any:
    """The SD of the prior on ln(size) in the network's mixture, for a beam of this sigma in M."""
    return np.clip(0.065 * np.asarray(beam, float), 0.05, 0.13)


def conditions(quality: np.void, turn: float, mirrored: bool) -> Array:
    """(16, COLUMNS): for each sector of a grid, the data in its direction and the fit as a whole.

    The first column is `size_spread`, and the second is 1 for an image that the imager made.
    """
    angles = turn - _SECTORS if mirrored else turn + _SECTORS
    counts = (np.exp(1j * np.outer(angles, _ORDERS)) * _KERNEL @ quality["harmonics"].T).real
    out = np.empty((len(_SECTORS), COLUMNS), np.float32)
    out[:, :7] = (
        size_spread(quality["beam"]),
        1,
        math.log(quality["beam"]),
        0.7 * math.log(max(quality["freedom"], 10) / 800),
        0.5 * math.log(max(quality["noise"], 3e-4) / 0.003),
        math.log(min(max(quality["misfit"], 0.2), 30)),
        10 * min(quality["gains"], 0.5) - 1,
    )
    out[:, 7:] = 0.5 * np.log1p(np.maximum(counts, 0) / 3) - 1
    return out
