"""What the rays of `plane` meet: a disc at any inclination, or gas that fills all space."""

import math
from collections.abc import Iterator

import numpy as np

from surrogate.core.jit import kernel, no_alloc
from surrogate.core.types import Array
from surrogate.raytrace.chart import Chart
from surrogate.raytrace.crossings import Crossings, read_crossings
from surrogate.raytrace.plane import (
    MOST_NODES,
    TIME,
    TOLERANCE,
    Plane,
    X,
    between,
    duration,
    follow,
    state_at,
)
from surrogate.raytrace.sphere import passed_to
from surrogate.spacetimes.metric import static_parts

_SAME = 1e-9  # M; rays with impacts this close share one path
_PIECES = 6  # of each step, for a sphere


@kernel
def _passages(plane: Plane, impacts: Array, first: Array, orders: int) -> Array:
    """(2, orders, rays): x and x' at the angles `first` + nπ, for impacts that rise."""
    out = np.full((2, orders, len(impacts)), math.nan)
    nodes, stages, known, last = np.empty((MOST_NODES, 4)), np.empty((2, 7)), -1.0, -1
    for k, b in enumerate(impacts):
        if b > known + _SAME:
            known, last = b, follow(plane, b, TOLERANCE, nodes, stages)
        for n in range(orders if last > 0 else 0):
            time = (first[k] + n * math.pi) / b
            if not time < duration(plane, b, nodes, last):
                break
            out[0, n, k], out[1, n, k] = state_at(nodes, last, time)
    return out


def _by_impact(points: Array) -> Iterator[Array]:
    """The impacts in rising order, that order, and the way back from it."""
    order = np.argsort(abs(points))
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return iter((np.maximum(abs(points[order]), _SAME), order, back))


def plane_passages(
    plane: Plane, chart: Chart, inclination: float, points: Array, table: Array, orders: int
) -> Crossings:
    """As `passages`. A ray's plane meets the equator's at angles that are π apart."""
    impacts, order, back = _by_impact(points)
    up, sideways = math.cos(inclination), np.sin(np.angle(points)) * math.sin(inclination)
    first = math.pi - (np.arctan2(up, sideways) + _SAME) % math.pi + _SAME  # none at the camera
    x, speed = _passages(plane, impacts, first[order], orders)[..., back]
    angles = first + math.pi * np.arange(orders)[:, None]
    rising = abs(points) * (sideways * np.cos(angles) - up * np.sin(angles))
    in_chart = 1 / (1 + x * (chart.shift - plane.shift))
    motion = np.array([speed * in_chart**2, rising, 0 * rising], np.float32)
    momenta = (-points.real * math.sin(inclination)).astype(np.float32)
    near, far = np.array(chart.ends, np.float32)
    places = (x * in_chart).astype(np.float32)
    found = read_crossings(near, far, table, momenta, places, motion[0])
    return Crossings(found[0], found[1], abs(points) < plane.capture, motion)


@no_alloc
def _over_radial(plane: Plane, b: float, r: float, way: float) -> float:
    """g² of falling gas, over that for a radial ray. `way` is 1 inward from the camera, or -1."""
    f, h = static_parts(plane.metric, r)
    lapse = f[0] / plane.clock
    fall = way * math.sqrt(max(1 - lapse, 0.0))
    return ((1 + fall) / (1 + fall * math.sqrt(max(1 - b * b * lapse / h[0], 0.0)))) ** 2


@kernel
def _shine(plane: Plane, impacts: Array, chart: tuple, sums: Array, is_falling: bool) -> Array:
    """As in `sphere`, for impacts that rise. `chart` has its shift and its ends."""
    out, nodes, stages = np.zeros(len(impacts)), np.empty((MOST_NODES, 4)), np.empty((2, 7))
    shift, low, high = chart
    for k, b in enumerate(impacts):
        if k and b < impacts[k - 1] + _SAME:
            out[k] = out[k - 1]
            continue
        before = low
        for n in range(follow(plane, b, TOLERANCE, nodes, stages)):
            span = (nodes[n + 1, TIME] - nodes[n, TIME]) / _PIECES
            for piece in range(1, _PIECES + 1):
                x = between(nodes, n, nodes[n, TIME] + piece * span)[0]
                x = min(x, nodes[n + 1, X]) / (1 + x * (shift - plane.shift))
                if not x > before:
                    continue
                for way in range(1 if b < plane.capture else 2):
                    part = passed_to(low, high, sums[way], x) - passed_to(
                        low, high, sums[way], before
                    )
                    if is_falling:
                        part *= _over_radial(plane, b, 2 / (x + before) - shift, 1.0 - 2 * way)
                    out[k] += part * span / (x - before)
                before = x
    return out


def through_plane_sphere(
    plane: Plane, chart: Chart, points: Array, sums: Array, is_falling: bool
) -> tuple[Array, Array]:
    """As `through_sphere`."""
    impacts, _, back = _by_impact(points)
    light = _shine(plane, impacts, (chart.shift, *chart.ends), sums, is_falling)
    return light[back], abs(points) < plane.capture
