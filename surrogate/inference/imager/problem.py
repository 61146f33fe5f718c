"""Setting up the imager's cost for one set of averaged records, and descending it."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.inference.imager.cost import GAIN_SD, PIXELS, TETHER, Problem, cost
from surrogate.inference.imager.descent import Scales, minimise, station_phases
from surrogate.inference.imager.fourier import AXIS, PIXEL, SIDE, make_plan
from surrogate.physics.telescope.visibilities import RADIANS_PER_UAS, swapped
from surrogate.support.types import Array

PLACES = (AXIS + 1j * AXIS[:, None]).ravel()  # x + iy of the pixels, in M
_RADII = abs(PLACES)
HALO = (1 + (_RADII / 6.5) ** 2) ** -3.0
HALO /= HALO.sum()

# The priors' weights were chosen for the match to simulated flows on BHEX and ground tracks.
_INSIDE = np.maximum(abs(PLACES.real), abs(PLACES.imag)) < AXIS[-1]
_SMOOTHNESS = _INSIDE * (1 + 0.7 * np.maximum(_RADII - 6, 0) ** 2)
_CIRCLES = _INSIDE * 0.5j * math.sqrt(15) * PLACES / _RADII
_OUTSKIRTS = 3 * np.maximum(_RADII - 7, 0) ** 2
_BEYOND_FIELD = 0.05  # of the flux, as an error on the baselines that do not resolve the field

_BUMP = 1.6  # M; the Gaussian sigma of the patches that the descent moves as one
_BUMPS = np.exp(-0.5 * ((np.linspace(AXIS[0], AXIS[-1], 16)[:, None] - AXIS) / _BUMP) ** 2)
_STIFFNESS = 2 * (_SMOOTHNESS * (PIXEL / _BUMP) ** 4 + abs(_CIRCLES * PIXEL / _BUMP) ** 2) + TETHER
_BUMP_CURVATURE = _BUMPS**2 @ _STIFFNESS.reshape(SIDE, SIDE) @ _BUMPS.T**2
_PIXEL_CURVATURE = 20 * np.maximum(_SMOOTHNESS, 1) + 2 * abs(_CIRCLES) ** 2 + TETHER


class Round(NamedTuple):
    """A stage of the descent. Early ones trust the data less, which smooths the cost."""

    steps: int
    floor: float
    """Added to each point's error, as a share of the flux."""
    share: float
    """The same, as a share of its own amplitude."""


def _flux(values: Array, lengths: Array) -> float:
    """Rough: the shortest baselines' amplitudes, undone for the fall of a source 10 M wide."""
    restored = abs(values) * np.exp(np.minimum((lengths / 0.05) ** 2 / 2, math.log(4)))
    return float(np.median(restored[np.argsort(lengths, kind="stable")[: len(values) // 12 + 2]]))


def _gain_numbers(records: Array) -> tuple[Array, Array, int]:
    """Each record's two gains, each gain's steady part, and the count of scans."""
    dishes = np.r_[records["first"], records["second"]]
    scans = np.unique(records["mjd"] + 1j * records["band"], return_inverse=True)[1]
    _, places, ends = np.unique(np.tile(scans, 2) + 1j * dishes, True, True)
    steady = np.unique((np.tile(records["band"], 2) + 1j * dishes)[places], return_inverse=True)[1]
    return ends.reshape(2, -1).astype(np.uint32), steady.astype(np.uint32), int(scans.max()) + 1


def freedom(records: Array) -> int:
    """How many numbers were measured beyond the gains: the closure phases and amplitudes."""
    _, steady, scans = _gain_numbers(records)
    return 2 * len(records) - 2 * len(steady) + scans


class Imager:
    """Records with the same time and band share their gains. `theta_g` is in µas."""

    def __init__(self, records: Array, theta_g: float) -> None:
        self.swapped = records["u"] > 0  # the picture's x runs west
        records = swapped(records, self.swapped)
        u, v = (records[name] * theta_g * RADIANS_PER_UAS for name in "uv")
        self.lengths = np.hypot(u, v)
        self.flux = _flux(records["value"], self.lengths)
        self.values, self.sigma = records["value"] / self.flux, records["sigma"] / self.flux
        ends, steady, _ = _gain_numbers(records)
        self.count = len(steady)
        circles = np.pad([_CIRCLES.real, _CIRCLES.imag], ((0, 0), (SIDE, SIDE)))
        measured = np.array([self.values.real, self.values.imag])
        fixed = measured, np.ones(len(u)), _SMOOTHNESS, circles, np.log(HALO), _OUTSKIRTS
        room = (SIDE, SIDE), (2, len(u)), (4, len(u)), (2, self.count), circles.shape
        arrays = [*ends, steady, *(values.astype(np.float32) for values in fixed)]
        arrays += [np.zeros(shape, np.float32) for shape in room]
        self.problem = Problem(make_plan(-u, v), *arrays)

    def unknowns(self, light: Array) -> Array:
        """For a picture whose pixels are shares of the flux, and gains of 1."""
        gains = np.zeros(2 * self.count + self.problem.station.max() + 1)
        return np.r_[np.log(light.ravel()), gains].astype(np.float32)

    def errors(self, stage: Round) -> Array:
        """Of each record, as a share of the flux."""
        beyond = _BEYOND_FIELD * np.exp(-((self.lengths * SIDE * PIXEL * 3) ** 2))
        shares = stage.share * abs(self.values)
        return np.sqrt(self.sigma**2 + shares**2 + stage.floor**2 + beyond**2)

    def model(self, x: Array) -> Array:
        """The transform of x's picture. That picture and its gains are left in `problem`."""
        cost(self.problem, x, np.empty_like(x))
        return self.problem.model[0] + 1j * self.problem.model[1].astype(float)

    def _scales(self, weights: Array) -> Scales:
        problem, power = self.problem, weights * abs(self.values) ** 2
        by_gain = sum(
            np.bincount(end, power, self.count) for end in (problem.first, problem.second)
        )
        curvatures = [
            problem.picture.ravel() ** 2 * weights.sum() + _PIXEL_CURVATURE,
            by_gain + GAIN_SD**-2,
            math.tau**2 * (by_gain + 1),
            np.bincount(problem.station, by_gain) + GAIN_SD**-2,
        ]
        seen = weights @ np.exp(-((math.tau * _BUMP * self.lengths) ** 2))
        together = (_BUMPS @ problem.picture @ _BUMPS.T) ** 2 * seen + _BUMP_CURVATURE
        scales = 0.5 / np.concatenate(curvatures), _BUMPS, 0.4 / together
        return Scales(*(values.astype(np.float32) for values in scales))

    def descend(self, x: Array, stage: Round) -> float:
        """Improve x in place, and return its cost."""
        problem, weights = self.problem, self.errors(stage) ** -2.0
        problem.weights[:] = weights
        phases = x[PIXELS + self.count :][: self.count]
        gains = np.exp(1j * math.tau * phases.astype(float))
        ratios = weights * self.values * self.model(x).conj()
        station_phases(problem.first, problem.second, ratios, gains, 10)
        phases[:] = np.angle(gains) / math.tau
        return float(minimise(problem, x, self._scales(weights), stage.steps))
