"""Finding twins by walking along the valley in which two of the three equations hold.

At each spin, the inclination and r_nl are fitted to z. What is left is one signed number, the
height, and every solution is a zero of it. Steps shorten until no zero can hide between two stops,
so even twins that nearly coincide at the fold are found.
"""

import math
from typing import NamedTuple

from surrogate.core.jit import inlined, kernel
from surrogate.core.types import Array
from surrogate.segments.inverse.newton import (
    Problem,
    Vector,
    combine,
    dot,
    jacobian,
    largest,
    least_squares,
    miss_at,
    scaled,
)
from surrogate.spacetimes.coordinates import TILT_MAX

_LONGEST = 0.08  # step along the valley, in smooth coordinates
_SHORTEST = 4e-6  # step, below which a stretch is not divided further
_FLAT = 2.5  # a height below this many roundings is a zero
_NEAR_FOLD = 3e-6  # a slope this small is measured again, along the valley
_TO_EXTREMAL = 2 * (math.pi / 2 - TILT_MAX)  # twice over, since the height is not linear there
_ACROSS = (0.0, 1.0, 1.0)


class Stop(NamedTuple):
    """A point on the valley floor. `tangent` and `slope` are derivatives by asin a."""

    x: Vector
    tangent: Vector
    height: float
    slope: float
    reached: bool


@kernel
def _settle(problem: Problem, x: Vector, z: Vector) -> Stop:
    """The valley floor at the spin of x."""
    miss = miss_at(problem, x, z)
    columns = jacobian(problem, x, z, miss)
    for _ in range(6):
        step = least_squares(columns, _ACROSS, scaled(miss, -1.0))
        if not 1e-7 < largest(step) < _LONGEST:
            break
        x = combine(x, 1.0, step)
        miss = miss_at(problem, x, z)
        if largest(step) > 1e-4:
            columns = jacobian(problem, x, z, miss)
    u, v = columns[1], columns[2]
    normal = (u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0])
    normal = scaled(normal, 1 / math.sqrt(dot(normal, normal)))
    drift = least_squares(columns, _ACROSS, scaled(columns[0], -1.0))
    tangent, height = (1.0, drift[1], drift[2]), dot(normal, miss)
    slope = dot(normal, columns[0])
    if abs(slope) < _NEAR_FOLD:  # the forward difference's bias would then decide its sign
        h = 3e-5 / largest(tangent)
        ahead = miss_at(problem, combine(x, h, tangent), z)
        behind = miss_at(problem, combine(x, -h, tangent), z)
        slope = dot(normal, combine(ahead, -1.0, behind)) / (2 * h)
    return Stop(
        x,
        tangent,
        height if abs(height) > _FLAT * problem.rounding else 0.0,
        slope,
        largest(step) < 1e-5,
    )


@inlined
def _is_plain(first: Stop, second: Stop) -> bool:
    """Whether the height between two stops is monotone, or stays well clear of zero."""
    run = second.x[0] - first.x[0]
    rise, early, late = second.height - first.height, first.slope * run, second.slope * run
    if 0.1 < early / rise < 2.2 and 0.1 < late / rise < 2.2:
        return True
    # The Bezier points of the cubic through both stops enclose it.
    sign = math.copysign(1.0, first.height)
    inner = sign * (first.height + early / 3), sign * (second.height - late / 3)
    nearest = min(abs(first.height), sign * second.height, inner[0], inner[1])
    return nearest > 0.15 * (abs(early - rise) + abs(late - rise))


@kernel
def _zero_between(problem: Problem, first: Stop, second: Stop, z: Vector) -> Vector:
    stop = first if abs(first.height / first.slope) < abs(second.height / second.slope) else second
    low, high = min(first.x[0], second.x[0]), max(first.x[0], second.x[0])
    for _ in range(8):
        run = min(max(stop.x[0] - stop.height / stop.slope, low), high) - stop.x[0]
        x = combine(stop.x, run, stop.tangent)
        if abs(run) * largest(stop.tangent) < 1e-5:
            break
        stop = _settle(problem, x, z)
    return x


@kernel
def walk_valley(problem: Problem, start: Vector, z: Vector, crossings: Array) -> int:
    """Write the zeros along the valley through `start` into `crossings`; return their count.

    A zero that may lie past the last spin of the walk is written with the spin 1.
    """
    origin, count = _settle(problem, start, z), 0
    for direction in (-1.0, 1.0):
        here, length = origin, _LONGEST
        for _ in range(150):
            run = direction * length / largest(here.tangent)
            run = min(max(run, -0.5 * here.x[0]), TILT_MAX - here.x[0])
            if here.x[1] + run * here.tangent[1] > 1.001:
                run = (1.001 - here.x[1]) / here.tangent[1]
            if not direction * run > 1e-9 or length < _SHORTEST / 4:
                break
            there = _settle(problem, combine(here.x, run, here.tangent), z)
            if not (there.reached and (_is_plain(here, there) or length < _SHORTEST)):
                length = abs(run) * largest(here.tangent) / 2
                continue
            crossed = here.height * there.height < 0 or there.height == 0
            # The last stop may end just short of a zero that lies on the edge of the domain.
            if (crossed or abs(there.height) < 1e-7 * abs(there.slope)) and count < len(crossings):
                x = _zero_between(problem, here, there, z)
                crossings[count, 0] = x[0]
                crossings[count, 1] = min(max(x[1], 0.0), 1.0)
                crossings[count, 2] = min(max(x[2], 0.0), 1.0)
                count += 1
            here, length = there, min(2 * length, _LONGEST)
            outward = direction * here.tangent[2] * (here.x[2] - 0.5) > 0
            if here.x[1] > 1 or here.x[1] < 0 or (outward and not 0 <= here.x[2] <= 1):
                break
        ahead = here.height + here.slope * _TO_EXTREMAL
        if here.x[0] > TILT_MAX - 1e-8 and here.height * ahead < 0 and count < len(crossings):
            crossings[count, 0], crossings[count, 1], crossings[count, 2] = (
                math.pi / 2,
                here.x[1],
                here.x[2],
            )
            count += 1
    return count
