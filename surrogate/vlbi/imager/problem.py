"""Setting up the imager's cost for one set of averaged records, and descending it."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager import settings
from surrogate.vlbi.imager.cost import PIXELS, ImagingProblem
from surrogate.vlbi.imager.descent import Scales, minimise, room_for, station_phases
from surrogate.vlbi.imager.fourier import AXIS, make_plan
from surrogate.vlbi.imager.settings import GAIN_SD, PIXEL, RISE_SD, SIDE, TETHER, Round
from surrogate.vlbi.telescope.visibilities import swapped

PLACES = (AXIS + 1j * AXIS[:, None]).ravel()  # x + iy of the pixels, in M
_RADII = abs(PLACES)
HALO = (1 + (_RADII / settings.HALO_RADIUS) ** 2) ** -3.0
HALO /= HALO.sum()

_INSIDE = np.maximum(abs(PLACES.real), abs(PLACES.imag)) < AXIS[-1]
_FAR_SMOOTHNESS = settings.SMOOTH_GROWTH * np.maximum(_RADII - settings.SMOOTH_FROM, 0) ** 2
_SMOOTHNESS = _INSIDE * (settings.SMOOTHNESS + _FAR_SMOOTHNESS)
_CIRCLES = _INSIDE * 0.5j * math.sqrt(settings.CIRCLES) * PLACES / _RADII
_OUTSKIRTS = settings.OUTSKIRTS * np.maximum(_RADII - settings.OUTSKIRTS_FROM, 0) ** 2

_BUMP = 1.6  # M; the Gaussian sigma of the patches that the descent moves as one
_BUMPS = np.exp(-0.5 * ((np.linspace(AXIS[0], AXIS[-1], 16)[:, None] - AXIS) / _BUMP) ** 2)
_STIFFNESS = 2 * (_SMOOTHNESS * (PIXEL / _BUMP) ** 4 + abs(_CIRCLES * PIXEL / _BUMP) ** 2) + TETHER
_BUMP_CURVATURE = _BUMPS**2 @ _STIFFNESS.reshape(SIDE, SIDE) @ _BUMPS.T**2
_PIXEL_CURVATURE = 20 * np.maximum(_SMOOTHNESS, 1) + 2 * abs(_CIRCLES) ** 2 + TETHER

_UNUSED_SCALES = Scales(np.empty(0, np.float32), *np.empty((2, 0, 0), np.float32))

# Scan averages on each baseline. Nine in ten of the tracks of training have fewer.
_USUAL_SCANS = 32


def rough_flux(values: Array, lengths: Array) -> float:
    """Rough: the shortest baselines' amplitudes, undone for the fall of a source 10 M wide."""
    restored = abs(values) * np.exp(np.minimum((lengths / 0.05) ** 2 / 2, math.log(4)))
    return float(np.median(restored[np.argsort(lengths, kind="stable")[: len(values) // 12 + 2]]))


def scans_of(records: Array) -> Array:
    """Numbers for the sets of averaged records that share their gains: one time, and one band."""
    return np.unique(records["mjd"] + 1j * records["band"], return_inverse=True)[1]


def gain_numbers(records: Array) -> tuple[Array, Array]:
    """Each record's two gains, and each gain's steady part."""
    dishes = np.r_[records["first"], records["second"]]
    scans = np.tile(scans_of(records), 2)
    _, places, ends = np.unique(scans + 1j * dishes, True, True)
    steady = np.unique((np.tile(records["band"], 2) + 1j * dishes)[places], return_inverse=True)[1]
    return ends.reshape(2, -1).astype(np.uint32), steady.astype(np.uint32)


def freedom(records: Array) -> int:
    """How many numbers were measured beyond the gains: the closure phases and amplitudes.

    It never falls when a record is added.
    """
    if not len(records):
        return 0
    (first, second), steady = gain_numbers(records)
    count = len(steady)
    # The phases' rank is the gains less the groups of linked stations. The amplitudes' is the
    # gains less the groups with no odd loop, and those alone fall in two when each gain is doubled.
    doubled = np.r_[first, first + count], np.r_[second + count, second]
    return 2 * len(records) - 2 * count + _groups(*doubled, 2 * count)


def _groups(first: Array, second: Array, count: int) -> int:
    links = coo_array((np.ones(len(first)), (first, second)), (count, count))
    return int(connected_components(links, directed=False, return_labels=False))


def _repeats(records: Array) -> float:
    """How many records of a dense track stand for one of a usual track.

    Their noise averages down, but the systematic floor does not. Were that counted anew for each,
    the data would outweigh the priors, and the image would be rougher than any of training.
    """
    baselines = np.unique(np.sort([records["first"], records["second"]], axis=0).T @ [1, 1j])
    return max(len(records) / len(baselines) / _USUAL_SCANS, 1.0)


def _floats(values: Array) -> Array:
    return np.asarray(values, np.float32)


class Imager:
    """Records with the same time and band share their gains. `theta_g` is in µas."""

    def __init__(self, records: Array, theta_g: float) -> None:
        self.swapped = records["u"] > 0  # the image's x runs west
        records = swapped(records, self.swapped)
        u, v = (records[name] * theta_g * RADIANS_PER_UAS for name in "uv")
        self.lengths = np.hypot(u, v)
        self.flux = rough_flux(records["value"], self.lengths)
        self.values = records["value"] / self.flux
        self.kept = np.ones(len(records), bool)
        beyond = settings.BEYOND_FIELD * np.exp(-((self.lengths * SIDE * PIXEL * 3) ** 2))
        self._variances = (records["sigma"] / self.flux) ** 2 + beyond**2
        (first, second), steady = gain_numbers(records)
        self.count = len(steady)
        self._gain_unknowns = 2 * self.count + int(steady.max()) + 1
        self._room = room_for(PIXELS + self._gain_unknowns, len(_BUMPS))
        self._repeats = _repeats(records)
        circles = np.pad([_CIRCLES.real, _CIRCLES.imag], ((0, 0), (SIDE, SIDE)))
        self.problem = ImagingProblem(
            plan=make_plan(-u, v),
            first=first,
            second=second,
            station=steady,
            measured=_floats(np.array([self.values.real, self.values.imag])),
            weights=np.ones(len(u), np.float32),
            smoothness=_floats(_SMOOTHNESS),
            circles=_floats(circles),
            halo=_floats(np.log(HALO)),
            outskirts=_floats(_OUTSKIRTS),
            image=np.zeros((SIDE, SIDE), np.float32),
            model=np.zeros((2, len(u)), np.float32),
            pulls=np.zeros((4, len(u)), np.float32),
            gains=np.zeros((2, self.count), np.float32),
            curvature=np.zeros(circles.shape, np.float32),
        )

    def unknowns(self, light: Array) -> Array:
        """For an image whose pixels are shares of the flux, and gains of 1."""
        return np.r_[np.log(light.ravel()), np.zeros(self._gain_unknowns)].astype(np.float32)

    def _systematic(self, stage: Round) -> Array:
        """The variance that is added to each record's noise."""
        return (stage.share * abs(self.values)) ** 2 + stage.floor**2

    def errors(self, stage: Round) -> Array:
        """Of each record, as a share of the flux."""
        return np.sqrt(self._variances + self._systematic(stage))

    def model(self, x: Array) -> Array:
        """The transform of x's image. That image and its gains are left in `problem`."""
        minimise(self.problem, x, _UNUSED_SCALES, 0, self._room)
        return self.problem.model[0] + 1j * self.problem.model[1].astype(float)

    def gains(self) -> Array:
        """Of each station in each scan, as of the last call of `model`."""
        return self.problem.gains[0] + 1j * self.problem.gains[1].astype(float)

    def steady_gains(self, x: Array) -> Array:
        """For each record, the product of its two stations' steady |gain|."""
        sizes = x[PIXELS + 2 * self.count :][self.problem.station].astype(float)
        return np.exp(sizes[self.problem.first] + sizes[self.problem.second])

    def squares(self, x: Array, stage: Round) -> Array:
        """Each record's χ²."""
        model = self.model(x)
        gains = self.gains()
        model *= gains[self.problem.first] * gains[self.problem.second].conj()
        return abs(model - self.values) ** 2 / self.errors(stage) ** 2

    def _scales(self, weights: Array) -> Scales:
        problem = self.problem
        power = weights * abs(self.values) ** 2
        by_gain = sum(
            np.bincount(end, power, self.count) for end in (problem.first, problem.second)
        )
        curvatures = [
            problem.image.ravel() ** 2 * weights.sum() + _PIXEL_CURVATURE,
            by_gain + GAIN_SD**-2,
            math.tau**2 * (by_gain + 1),
            np.bincount(problem.station, by_gain) + RISE_SD**-2,
        ]
        seen = weights @ np.exp(-((math.tau * _BUMP * self.lengths) ** 2))
        together = (_BUMPS @ problem.image @ _BUMPS.T) ** 2 * seen + _BUMP_CURVATURE
        scales = 0.5 / np.concatenate(curvatures), _BUMPS, 0.4 / together
        return Scales(*(values.astype(np.float32) for values in scales))

    def descend(self, x: Array, stage: Round) -> float:
        """Improve x in place, and return its cost."""
        problem = self.problem
        weights = self.kept / (self._variances + self._repeats * self._systematic(stage))
        problem.weights[:] = weights
        phases = x[PIXELS + self.count :][: self.count]
        gains = np.exp(1j * math.tau * phases.astype(float))
        ratios = weights * self.values * self.model(x).conj()
        station_phases(problem.first, problem.second, ratios, gains, 10)
        phases[:] = np.angle(gains) / math.tau
        return float(minimise(problem, x, self._scales(weights), stage.steps, self._room))
