"""The imager: several starting rings are fitted roughly, and the best is polished.

It starts from a ring and prefers a compact, round picture, so its picture is no independent
evidence of a ring. The network that reads it was trained through this same code, which makes every
constant of this folder part of that network: after changing one, train it again.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.inference.image import Beam, Image, centred
from surrogate.inference.imager.fourier import PIXEL
from surrogate.inference.imager.problem import HALO, PLACES, Imager, Round, freedom
from surrogate.physics.telescope.visibilities import RADIANS_PER_UAS
from surrogate.support.types import Array

SHORTEST = 1e8  # wavelengths; shorter baselines see the jet
LONGEST = 0.48 / PIXEL  # cycles per M; the pixels can show no more
SYSTEMATIC = 0.02  # of each amplitude: errors that belong to no one station

_RADII = (5.0, 4.0, 6.0, 4.5, 5.5, 3.6)  # M, of the starting rings; all but the first are lopsided
_WIDTH = 1.2  # M
_DIFFUSE = 4  # this start has most of its light in a wide halo
_GOLDEN_ANGLE = 2.4
# Each round, and how many of the starts are still in it.
_ROUNDS = (
    (Round(10, 0.08, 0.15), 6),
    (Round(15, 0.03, 0.15), 6),
    (Round(20, 0.01, 0.1), 6),
    (Round(35, 0.003, 0.05), 4),
    (Round(50, 0.001, SYSTEMATIC), 2),
    (Round(80, 0.0005, SYSTEMATIC), 1),
    (Round(140, 0.0005, SYSTEMATIC), 1),
)


class Picture(NamedTuple):
    """What the imager found. The arrays are in the order of the records, and in Jy."""

    image: Image
    """Jy in each pixel, with lengths in M."""
    points: Array
    """The baselines in cycles per M, as x + iy along the image's axes."""
    calibrated: Array
    """The measurements, divided by the gains that were solved."""
    model: Array
    noise: Array
    errors: Array
    """The noise with the systematic floor, for the calibrated values."""
    gain_scatter: float
    """The mean of |ln|gain||."""
    freedom: int
    frequency: float
    mjd: float
    """The means over the records."""

    @property
    def misfit(self) -> float:
        """χ² for each degree of freedom that the gains leave."""
        squares = abs((self.calibrated - self.model) / self.errors) ** 2
        return float(squares.sum() / max(self.freedom, 1))


def usable(records: Array, theta_g: float) -> Array:
    """Which records the imager takes, for this theta_g in µas."""
    lengths = np.hypot(records["u"], records["v"])
    return (lengths > SHORTEST) & (lengths * theta_g * RADIANS_PER_UAS < LONGEST)


def beam_of(points: Array) -> Beam:
    """The Gaussian with the curvature of the dirty beam, under roughly uniform weights."""
    weights = abs(points) / abs(points).sum()
    total, lean = weights @ abs(points) ** 2, weights @ points**2
    major, minor = (
        1 / (math.tau * math.sqrt(max(total + k * abs(lean), 1e-12) / 2)) for k in (-1, 1)
    )
    return Beam(major, minor, float(np.angle(lean)) / 2)


def _start(number: int) -> Array:
    radius, lean = _RADII[number], np.exp(1j * _GOLDEN_ANGLE * number) * (number > 0)
    ring = np.exp(
        (PLACES * lean.conj()).real / radius - 0.5 * ((abs(PLACES) - radius) / _WIDTH) ** 2
    )
    halo, share = (np.sqrt(HALO), 0.6) if number == _DIFFUSE else (HALO, 0.25)
    return (1 - share) * ring / ring.sum() + share * halo / halo.sum()


def make_picture(records: Array, theta_g: float) -> Picture:
    """The picture of averaged, usable records, with lengths in M for this theta_g in µas."""
    imager = Imager(records, theta_g)
    tries = [imager.unknowns(_start(number)) for number in range(len(_RADII))]
    for stage, count in _ROUNDS:
        costs = [imager.descend(x, stage) for x in tries[:count]]
        tries = [tries[k] for k in np.argsort(costs, kind="stable")]
    model, problem = imager.model(tries[0]), imager.problem
    gains = problem.gains[0] + 1j * problem.gains[1].astype(float)
    both = gains[problem.first] * gains[problem.second].conj()
    calibrated, model = (
        imager.flux * np.where(imager.swapped, values.conj(), values)
        for values in (imager.values / both, model)
    )
    points = (1j * records["v"] - records["u"]) * theta_g * RADIANS_PER_UAS
    return Picture(
        centred(imager.flux * problem.picture.astype(float), PIXEL, beam=beam_of(points)),
        points,
        calibrated,
        model,
        records["sigma"],
        imager.flux * imager.errors(stage) / abs(both),
        float(np.abs(np.log(abs(gains))).mean()),
        freedom(records),
        float(records["frequency"].mean()),
        float(records["mjd"].mean()),
    )
