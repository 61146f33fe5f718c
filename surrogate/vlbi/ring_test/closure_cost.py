"""How far any model lies from the data, whatever the stations' gains.

Phases count through closure triangles. Amplitudes count in the logarithm, with each scan's gains
integrated out under a Gaussian prior. Both costs are χ² with heavy tails.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.elementary import log
from surrogate.core.jit import single
from surrogate.core.types import Array
from surrogate.core.vectors import fill
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.imager.problem import gain_numbers, scans_of
from surrogate.vlbi.imager.settings import SYSTEMATIC
from surrogate.vlbi.telescope.visibilities import swapped

_GAIN_SD = 0.15
_FLOOR = 0.003  # of the flux, added to each point's error
_TAILS = np.float32(8)


class Closures(NamedTuple):
    """The data, in units of the flux, and room to work in."""

    levels: Array
    """ln of each amplitude, softened so that a null costs no more than its noise allows."""
    softening: Array
    level_weights: Array
    first: Array
    second: Array
    """Each point's two gains."""
    starts: Array
    """(scans + 1, 3): where each scan's points, gains and block of `covariances` begin."""
    covariances: Array
    """Of each scan's ln|gains| given its amplitudes; square blocks, end to end."""
    sides: Array
    """(triangles, 3) points; the last counts backward."""
    turns: Array
    """(triangles, 2): the cosine and sine of the closure phase."""
    turn_weights: Array
    sums: Array
    """(2, gains) of room."""
    work: Array
    """(4, points) of room."""


def in_order(records: Array) -> Array:
    """Scan by scan, with the lower station first: the order that `closures_of` needs."""
    records = swapped(records, records["first"] > records["second"])
    return records[np.argsort(scans_of(records), kind="stable")]


def _triangles(first: Array, second: Array, variances: Array) -> Array:
    """The best triangle that each point is a side of, as the points a-b, b-c and a-c."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    reach = int((high - low).max())
    points = np.full((high.max() + 2 * reach + 1, 2 * reach + 1), -1)
    points[low + reach, high - low] = np.arange(len(low))
    third = low[:, None] + np.arange(-reach, reach + 1)
    a, b, c = np.sort(np.broadcast_arrays(low[:, None], high[:, None], third), axis=0)
    sides = np.array([points[i + reach, j - i] for i, j in ((a, b), (b, c), (a, c))])
    spread = np.where((sides >= 0).all(axis=0), variances[sides].sum(axis=0), np.inf)
    best = sides[:, np.arange(len(low)), spread.argmin(axis=1)]
    return np.unique(best[:, np.isfinite(spread.min(axis=1))].T, axis=0).reshape(-1, 3)


class ClosurePhases(NamedTuple):
    """For each triangle, in wavelengths and radians."""

    perimeter: Array
    measured: Array
    model: Array
    error: Array


def _closed(values: Array, sides: Array) -> Array:
    return np.angle(values[sides[:, 0]] * values[sides[:, 1]] * values[sides[:, 2]].conj())


def closure_phases(reconstruction: Reconstruction) -> ClosurePhases:
    """Those of an image and of its data, whose records have the lower station first."""
    records = reconstruction.records
    variances = (reconstruction.errors / abs(reconstruction.calibrated)) ** 2
    first, second = gain_numbers(records)[0].astype(int)
    sides = _triangles(first, second, variances)
    return ClosurePhases(
        perimeter=np.hypot(records["u"], records["v"])[sides].sum(axis=1),
        measured=_closed(records["value"], sides),
        model=_closed(reconstruction.model, sides),
        error=np.minimum(np.sqrt(variances[sides].sum(axis=1)), np.pi / 3**0.5),
    )


def _covariances(first: Array, second: Array, weights: Array, starts: Array) -> Array:
    blocks = []
    for (begin, lowest), (end, beyond) in itertools.pairwise(starts):
        each = np.eye(beyond - lowest)
        design = each[first[begin:end] - lowest] + each[second[begin:end] - lowest]
        precision = design.T * weights[begin:end] @ design + each / _GAIN_SD**2
        blocks.append(np.linalg.inv(precision).ravel())
    return np.concatenate(blocks)


def closures_of(records: Array, flux: float) -> Closures:
    """For records that are `in_order`."""
    values = records["value"] / flux
    noise = (records["sigma"] / flux) ** 2
    variances = noise + (SYSTEMATIC * abs(values)) ** 2 + _FLOOR**2
    powers = abs(values) ** 2 + 2 * variances
    relative = variances / powers
    first, second = gain_numbers(records)[0].astype(int)
    begins = np.flatnonzero(np.diff(scans_of(records), prepend=-1))
    gain_begins = np.r_[np.minimum.reduceat(first, begins), second.max() + 1]
    starts = np.column_stack([np.r_[begins, len(records)], gain_begins])
    sides = _triangles(first, second, relative)
    phases = _closed(values, sides)
    blocks = np.r_[0, np.cumsum(np.diff(gain_begins) ** 2)]
    return Closures(
        levels=(np.log(powers) / 2).astype(np.float32),
        softening=(2 * variances + 2 * noise).astype(np.float32),
        level_weights=(1 / relative).astype(np.float32),
        first=first.astype(np.uint32),
        second=second.astype(np.uint32),
        starts=np.column_stack([starts, blocks]),
        covariances=_covariances(first, second, 1 / relative, starts).astype(np.float32),
        sides=sides.astype(np.uint32),
        turns=np.column_stack([np.cos(phases), np.sin(phases)]).astype(np.float32),
        turn_weights=(1 / relative[sides].sum(axis=1)).astype(np.float32),
        sums=np.zeros((2, gain_begins[-1]), np.float32),
        work=np.zeros((4, len(records)), np.float32),
    )


@single
def _amplitude_cost(data: Closures, model: Array, pulls: Array) -> Any:
    misses, inverse = data.work[0], data.work[1]
    sums, gains = data.sums[0], data.sums[1]
    for k in range(len(misses)):
        power = model[0, k] * model[0, k] + model[1, k] * model[1, k] + data.softening[k]
        inverse[k] = 1.0 / power
        misses[k] = 0.5 * log(power) - data.levels[k]
    fill(sums, 0.0)
    for k in range(len(misses)):
        sums[data.first[k]] += data.level_weights[k] * misses[k]
        sums[data.second[k]] += data.level_weights[k] * misses[k]
    cost = 0.0
    for scan in range(len(data.starts) - 1):
        begin, lowest, at = data.starts[scan, 0], data.starts[scan, 1], data.starts[scan, 2]
        end, beyond = data.starts[scan + 1, 0], data.starts[scan + 1, 1]
        squares = np.float32(0)
        for i in range(lowest, beyond):
            gain = 0.0
            for j in range(lowest, beyond):
                gain += data.covariances[np.uint64(at)] * sums[np.uint64(j)]
                at += 1
            gains[i] = gain
            squares += gain * gain * np.float32(1 / _GAIN_SD**2)
        for k in range(np.uint64(begin), np.uint64(end)):
            misses[k] -= gains[data.first[k]] + gains[data.second[k]]
            squares += data.level_weights[k] * misses[k] * misses[k]
        room = _TAILS * np.float32(end - begin)
        cost += room * log(1.0 + squares / room)
        for k in range(np.uint64(begin), np.uint64(end)):
            misses[k] *= 2.0 * room / (room + squares)
    for k in range(len(misses)):
        pull = data.level_weights[k] * misses[k] * inverse[k]
        pulls[0, k] = pull * model[0, k]
        pulls[1, k] = pull * model[1, k]
    return cost


@single
def _phase_cost(data: Closures, model: Array, pulls: Array) -> Any:
    torque, inverse, x, y = data.work[0], data.work[1], data.work[2], data.work[3]
    for k in range(len(x)):
        inverse[k] = 1.0 / math.sqrt(model[0, k] * model[0, k] + model[1, k] * model[1, k] + 1e-10)
        x[k] = model[0, k] * inverse[k]
        y[k] = model[1, k] * inverse[k]
        torque[k] = 0.0
    cost = 0.0
    for t in range(len(data.sides)):
        a, b, c = data.sides[t, 0], data.sides[t, 1], data.sides[t, 2]
        two_x, two_y = x[a] * x[b] - y[a] * y[b], x[a] * y[b] + y[a] * x[b]
        three_x, three_y = two_x * x[c] + two_y * y[c], two_y * x[c] - two_x * y[c]
        cosine = three_x * data.turns[t, 0] + three_y * data.turns[t, 1]
        sine = three_y * data.turns[t, 0] - three_x * data.turns[t, 1]
        excess = 1.0 + 2.0 * data.turn_weights[t] * (1.0 - cosine) / _TAILS
        cost += _TAILS * log(excess)
        pull = 2.0 * data.turn_weights[t] * sine / excess
        torque[a] += pull
        torque[b] += pull
        torque[c] -= pull
    for k in range(len(x)):
        pulls[0, k] -= torque[k] * y[k] * inverse[k]
        pulls[1, k] += torque[k] * x[k] * inverse[k]
    return cost


@single
def closure_cost(data: Closures, model: Array, pulls: Array) -> Any:
    """Of (2, points) real and imaginary parts. Its gradient is written into `pulls`."""
    cost = _amplitude_cost(data, model, pulls)
    return cost + _phase_cost(data, model, pulls)
