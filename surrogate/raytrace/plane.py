"""The rays of a metric with no spin, each in its own plane, in float64 and on the exact metric.

It needs no horizon, and no series that follows the metric. With x = 1/(r + shift), and ' for Mino
time, a ray with the impact b turns at the steady rate φ' = b, and

    x'² = x⁴ (P² - b² Delta)        so that x'' is half the derivative of that by x

Only the way in is followed, since the way out is its mirror image.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.jit import kernel, no_alloc, no_alloc_inlined
from surrogate.core.types import Array
from surrogate.spacetimes.metric import Metric, potentials

TIME, X, SPEED, PULL = range(4)  # columns of a ray's nodes
MOST_NODES = 4000
TOLERANCE = 3e-8  # of a step; deflections are then good to 1e-6
_FARTHEST = 1e-9  # an x that stands for infinity
_ARRIVED = 1e-9  # share of x that is left to the end
# Dormand and Prince's pair of orders 5 and 4. The last row gives the error.
_TABLEAU = np.zeros((8, 7))
for _row, _weights in enumerate(
    [
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
        [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
    ],
    1,
):
    _TABLEAU[_row, : len(_weights)] = _weights


class Plane(NamedTuple):
    """What compiled code knows of a static metric and of its observer."""

    metric: Metric
    clock: float
    """f where the observer is. Impacts are as seen there."""
    shift: float
    low: float
    high: float
    """The x of the observer; and of the horizon, throat, singularity or centre."""
    capture: float
    """Rays with a smaller impact reach that end, and are lost."""


@no_alloc_inlined
def _motion(plane: Plane, b: float, x: float) -> tuple[float, float]:
    """x'² and x''."""
    x = min(max(x, _FARTHEST), plane.high * (1 - _ARRIVED / 2))
    p, delta = potentials(plane.metric, 0.0, 1 / x - plane.shift)
    value = plane.clock * p[0] * p[0] - b * b * delta[0]
    slope = 2 * plane.clock * p[0] * p[1] - b * b * delta[1]
    return x**4 * value, x * x * (2 * x * value - slope / 2)


@no_alloc_inlined
def _weighed(row: int, rates: Array) -> float:
    total = 0.0
    for k in range(row):
        total += _TABLEAU[row, k] * rates[k]
    return total


@no_alloc
def _step(plane: Plane, b: float, nodes: Array, n: int, h: float, stages: Array) -> float:
    """Set node n + 1, and return the step's relative error."""
    speeds, pulls = stages[0], stages[1]
    speeds[0], pulls[0] = nodes[n, SPEED], nodes[n, PULL]
    for row in range(1, 7):
        x = nodes[n, X] + h * _weighed(row, speeds)
        speeds[row] = nodes[n, SPEED] + h * _weighed(row, pulls)
        square, pulls[row] = _motion(plane, b, x)
    size = max(x, min(1 / b, 0.1) if b else 0.1)
    speed, pull, pace = speeds[6], pulls[6], abs(speeds[6]) + b * size
    # Near a photon sphere an error in x'² would grow, so the state is moved to where it has none.
    by_x, by_speed = -pull * size, speed * pace
    excess = (speed * speed - square) / (2 * (by_x * by_x + by_speed * by_speed))
    excess *= _FARTHEST < x < plane.high * (1 - _ARRIVED)
    nodes[n + 1, TIME], nodes[n + 1, PULL] = nodes[n, TIME] + h, pull
    nodes[n + 1, X] = x - excess * by_x * size
    nodes[n + 1, SPEED] = speed - excess * by_speed * pace
    return h * (abs(_weighed(7, speeds)) / size + abs(_weighed(7, pulls)) / pace)


@no_alloc
def between(nodes: Array, n: int, time: float) -> tuple[float, float]:
    """x and x', from the quintic through nodes n and n + 1."""
    h = nodes[n + 1, TIME] - nodes[n, TIME]
    t, c1, c2 = (time - nodes[n, TIME]) / h, h * nodes[n, SPEED], h * h * nodes[n, PULL] / 2
    rise = nodes[n + 1, X] - nodes[n, X] - c1 - c2
    gain, bend = h * nodes[n + 1, SPEED] - c1 - 2 * c2, h * h * nodes[n + 1, PULL] - 2 * c2
    c3, c4 = 10 * rise - 4 * gain + bend / 2, -15 * rise + 7 * gain - bend
    c5 = 6 * rise - 3 * gain + bend / 2
    x = nodes[n, X] + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5))))
    return x, (c1 + t * (2 * c2 + t * (3 * c3 + t * (4 * c4 + t * 5 * c5)))) / h


@no_alloc
def _end_at_turn(plane: Plane, b: float, nodes: Array, n: int) -> None:
    """Move node n + 1 back to where x' = 0, by the secant method."""
    early, late = nodes[n, TIME], nodes[n + 1, TIME]
    before, now, x = nodes[n, SPEED], nodes[n + 1, SPEED], nodes[n + 1, X]
    for _ in range(8):
        if not abs(now) > 1e-13 * abs(nodes[n, SPEED]) or now == before:
            break
        early, before, late = late, now, late - now * (late - early) / (now - before)
        x, now = between(nodes, n, late)
    nodes[n + 1, TIME], nodes[n + 1, X], nodes[n + 1, SPEED] = late, x, 0.0
    nodes[n + 1, PULL] = _motion(plane, b, x)[1]


@no_alloc
def follow(plane: Plane, b: float, tolerance: float, nodes: Array, stages: Array) -> int:
    """Fill the nodes up to the turn or the end, and return the last one's number.

    It is -1 for a ray beyond the edge of the observer's sky, and where the metric has no value.
    """
    square, pull = _motion(plane, b, plane.low)
    if not square > 0:
        return -1
    nodes[0, TIME], nodes[0, X], nodes[0, SPEED] = 0.0, plane.low, math.sqrt(square)
    nodes[0, PULL] = pull
    n, h = 0, 0.03 / max(b, 3 * nodes[0, SPEED])
    for _ in range(4 * MOST_NODES):
        left, speed, pull = plane.high - nodes[n, X], nodes[n, SPEED], nodes[n, PULL]
        reach = speed * speed + 2 * pull * left  # x'² at the end, under a steady pull
        if abs(left) < _ARRIVED * plane.high:
            nodes[n, TIME] += 2 * left / (speed + math.sqrt(max(reach, 0.0)))
            return n
        if n == MOST_NODES - 1:
            return n
        if reach > 0:  # the metric may end with the ray
            h = min(h, 2 * left / (speed + math.sqrt(reach)))
        error = _step(plane, b, nodes, n, h, stages) / tolerance
        h *= min(max(0.85 / (error + 1e-30) ** 0.2, 0.2), 4.0) if error == error else 0.2
        if not error < 1:
            continue
        has_turned = nodes[n + 1, SPEED] <= 0
        if has_turned:
            _end_at_turn(plane, b, nodes, n)
        if nodes[n + 1, X] > plane.high * (1 + _ARRIVED):
            h = 0.9 * (nodes[n + 1, TIME] - nodes[n, TIME])  # it went past the end
        elif has_turned:
            return n + 1
        else:
            n += 1
    return -1


@no_alloc
def state_at(nodes: Array, last: int, time: float) -> tuple[float, float]:
    """x and x' at any time of a ray, also on its way out."""
    is_out = time > nodes[last, TIME]
    time = 2 * nodes[last, TIME] - time if is_out else time
    n = 0
    while n < last - 1 and nodes[n + 1, TIME] < time:
        n += 1
    x, speed = between(nodes, n, time)
    return x, -speed if is_out else speed


@no_alloc_inlined
def duration(plane: Plane, b: float, nodes: Array, last: int) -> float:
    """Of the whole ray, in Mino time."""
    return nodes[last, TIME] * (1 if b < plane.capture else 2)


@kernel
def swept_angles(plane: Plane, impacts: Array, tolerance: float) -> Array:
    """From the observer to the end, or back to the observer's radius; NaN for no ray."""
    out, nodes, stages = np.empty(len(impacts)), np.empty((MOST_NODES, 4)), np.empty((2, 7))
    for k, b in enumerate(impacts):
        last = follow(plane, b, tolerance, nodes, stages)
        out[k] = b * duration(plane, b, nodes, last) if last > 0 else math.nan
    return out


@kernel
def polar_paths(plane: Plane, impacts: Array, count: int) -> Array:
    """(2, rays, count): r and φ, with as many points between each two nodes."""
    out = np.full((2, len(impacts), count), math.nan)
    nodes, stages = np.empty((MOST_NODES, 4)), np.empty((2, 7))
    for k, b in enumerate(impacts):
        last = follow(plane, b, TOLERANCE / 100, nodes, stages)
        if last < 1:
            continue
        whole = duration(plane, b, nodes, last)
        for n in range(count):
            place = (n + 0.5) / count * last * whole / nodes[last, TIME]
            inward = min(place, 2 * last - place)
            node = min(int(inward), last - 1)
            time = nodes[node, TIME] + (inward - node) * (nodes[node + 1, TIME] - nodes[node, TIME])
            out[0, k, n] = 1 / state_at(nodes, last, time)[0] - plane.shift
            out[1, k, n] = b * (time if place <= last else whole - time)
    return out
