"""Signed distances from points to a placed critical curve."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import inlined, kernel, no_alloc
from surrogate.core.types import Array
from surrogate.spacetimes.curves.curve import (
    ALPHA,
    BETA,
    DALPHA,
    DBETA,
    Curve,
    make_curve,
    point,
    trace_out,
)

# Rows of the scratch array `feet`: each point in the curve's frame, the sine and cosine of half
# the phase of its nearest point, its distance outside, the outward normal, and its sideways miss.
X, Y, SINE, COSINE, DISTANCE, NORMAL_X, NORMAL_Y, MISS = range(8)
FEET_ROWS = 8

TABLE_SIZE = 49
BEARINGS, SINES, COSINES = range(3)  # rows of the table that starts the search for feet
# Dense near the left end, where a fast hole's flat side passes in a small range of phase.
_EVEN = np.linspace(0, 1, TABLE_SIZE)
_HALF_PHASES = np.pi / 2 * _EVEN**2 * (1.2 / (0.2 + _EVEN))
_TABLE_SINES, _TABLE_COSINES = np.sin(_HALF_PHASES), np.cos(_HALF_PHASES)
_STEEP = 50  # dbeta/dt at the left end, past which even that table would skip the flat side


class Placement(NamedTuple):
    """The midpoint of the curve's two ends sits at (x, y)."""

    x: float
    y: float
    scale: float
    angle: float
    """By which the beta axis is turned counter-clockwise from +y."""


class Shape(NamedTuple):
    """The arguments of `make_curve`."""

    metric: Any
    spin: float
    sine: float


@inlined
def _bearing(x: float, y: float) -> float:
    """Rises with the clockwise angle from the left, in either half; cheaper than atan2."""
    return x / (abs(x) + abs(y) + 1e-300)


@no_alloc
def tabulate(curve: Curve, table: Array) -> float:
    """Fill the table of bearings that starts the search for feet; return the midpoint's alpha."""
    middle = (point(curve, 0.0, 1.0)[0] + point(curve, 1.0, 0.0)[0]) / 2
    steepness = point(curve, 0.0, 1.0)[3]
    for j in range(TABLE_SIZE):
        table[SINES, j], table[COSINES, j] = _TABLE_SINES[j], _TABLE_COSINES[j]
    if steepness > _STEEP:  # even steps in the logarithm, from the flat side's own scale
        for j in range(TABLE_SIZE):
            sine = min(math.sinh(math.asinh(steepness) * j / (TABLE_SIZE - 1)) / steepness, 1.0)
            table[SINES, j], table[COSINES, j] = sine, math.sqrt(1 - sine * sine)
    for j in range(TABLE_SIZE):
        alpha, beta, _, _ = point(curve, table[SINES, j], table[COSINES, j])
        table[BEARINGS, j] = _bearing(alpha - middle, beta)
    return middle


@no_alloc
def _guess_feet(table: Array, middle: float, feet: Array) -> None:
    """It is quickest for points in order, whose places in the table are close."""
    for k in range(feet.shape[1]):
        feet[MISS, k] = _bearing(feet[X, k] - middle, feet[Y, k])
    j, one = np.uint64(0), np.uint64(1)  # unsigned, which spares the test for a negative index
    for k in range(feet.shape[1]):
        bearing = feet[MISS, k]
        while j < TABLE_SIZE - 2 and table[BEARINGS, j + one] <= bearing:
            j += one
        while j > 0 and table[BEARINGS, j] > bearing:
            j -= one
        share = (bearing - table[BEARINGS, j]) / (table[BEARINGS, j + one] - table[BEARINGS, j])
        sine = table[SINES, j] + share * (table[SINES, j + one] - table[SINES, j])
        feet[SINE, k] = math.copysign(sine, feet[Y, k])
        feet[COSINE, k] = table[COSINES, j] + share * (table[COSINES, j + one] - table[COSINES, j])


@no_alloc
def _improve_feet(curve: Curve, feet: Array) -> None:
    """Measure each point from its foot, then slide the foot by one Newton step."""
    for k in range(feet.shape[1]):
        norm = 1 / math.sqrt(feet[SINE, k] ** 2 + feet[COSINE, k] ** 2)
        sine, cosine = feet[SINE, k] * norm, feet[COSINE, k] * norm
        alpha, beta, dalpha, dbeta = point(curve, sine, cosine)
        slowness = 1 / math.sqrt(dalpha * dalpha + dbeta * dbeta)
        nx, ny = -dbeta * slowness, dalpha * slowness
        dx, dy = feet[X, k] - alpha, feet[Y, k] - beta
        distance, miss = dx * nx + dy * ny, dx * ny - dy * nx
        # The radius of curvature is about 5, which is close enough for the step and for its gain.
        turn = min(max(0.5 * miss * slowness / max(1 + distance / 5, 0.5), -0.1), 0.1)
        feet[SINE, k], feet[COSINE, k] = sine + turn * cosine, cosine - turn * sine
        feet[DISTANCE, k], feet[NORMAL_X, k], feet[NORMAL_Y, k] = (
            distance + 0.1 * miss * miss,
            nx,
            ny,
        )
        feet[MISS, k] = miss


@no_alloc
def project(
    curve: Curve,
    table: Array,
    middle: float,
    placement: Placement,
    points: Array,
    tolerance: float,
    restart: bool,
    feet: Array,
) -> None:
    """Fill `feet`, in the curve's own frame and units, with distances good to `tolerance`."""
    x0, y0, scale, angle = placement
    cosine, sine = math.cos(angle) / scale, math.sin(angle) / scale
    for k in range(len(points)):
        dx, dy = points[k, 0] - x0, points[k, 1] - y0
        feet[X, k], feet[Y, k] = middle + cosine * dx + sine * dy, cosine * dy - sine * dx
    if restart:
        _guess_feet(table, middle, feet)
    for _ in range(12):
        _improve_feet(curve, feet)
        worst = 0.0
        for k in range(len(points)):
            worst = max(worst, abs(feet[MISS, k]))
        if worst * worst < 8 * tolerance:
            break


@kernel
def measure_points(shape: Shape, placement: Placement, points: Array) -> Array:
    """(2, n): each point's distance outside the placed curve, and the phase of its foot."""
    curve, table = make_curve(*shape), np.empty((3, TABLE_SIZE))
    feet, out = np.empty((FEET_ROWS, len(points))), np.empty((2, len(points)))
    project(curve, table, tabulate(curve, table), placement, points, 1e-16, True, feet)
    for k in range(len(points)):
        out[0, k] = feet[DISTANCE, k] * placement.scale
        out[1, k] = 2 * math.atan2(feet[SINE, k], feet[COSINE, k])
    return out


def placed_curve(shape: Shape, placement: Placement, phases: Array) -> tuple[Array, Array]:
    """(n, 2) points of the placed curve at the given phases, and its outward normals there."""
    x0, y0, scale, angle = placement
    rows = trace_out(*shape, np.concatenate([[0, np.pi], phases]))
    turn = complex(math.cos(angle), math.sin(angle))
    tangent = rows[2:, DALPHA] + 1j * rows[2:, DBETA]
    position = rows[2:, ALPHA] - (rows[0, ALPHA] + rows[1, ALPHA]) / 2 + 1j * rows[2:, BETA]
    points, normals = complex(x0, y0) + scale * turn * position, 1j * turn * tangent / abs(tangent)
    return points.view(float).reshape(-1, 2), normals.view(float).reshape(-1, 2)


def outline_points(shape: Shape, placement: Placement) -> Array:
    """The whole placed curve for a figure, with points crowded onto its flattened side."""
    turns = np.linspace(-1, 1, 721)
    return placed_curve(shape, placement, np.pi * turns**3)[0]
