"""Light from gas that fills all space: the integral of g² j along a ray's affine length."""

import math
from typing import Any

import numpy as np

from surrogate.core.jit import no_alloc, single
from surrogate.core.types import Array
from surrogate.raytrace import geodesics
from surrogate.raytrace.crossings import LONGEST_TURN
from surrogate.raytrace.frames import POINT, observe
from surrogate.raytrace.geodesics import STATE, Bundle, Camera, falls_in, march
from surrogate.raytrace.hole import ANGLE_STEP, TracedHole
from surrogate.raytrace.lanes import LANES
from surrogate.raytrace.optics import Frame
from surrogate.spacetimes.orbits.equator import Equator

CELLS = 8192  # even in the root of the share of x from the observer, so dense far out
_FINER = 2  # than the steps of a disc's rays


@single
def _halfway(camera: Camera, now: Any, then: Any, middle: Any) -> None:
    """The middle of the part of a step that lies between the observer and the horizon."""
    low, high = camera.radial.low, camera.radial.high
    for k in range(LANES):
        middle.x[k] = 0.5 * (now.x[k] + min(max(then.x[k], low), high))
        middle.dx[k] = 0.5 * (now.dx[k] + then.dx[k])
        middle.nx[k] = 0.5 * (now.nx[k] + then.nx[k])
        middle.ny[k] = 0.5 * (now.ny[k] + then.ny[k])
        middle.nz[k] = 0.5 * (now.nz[k] + then.nz[k])


@no_alloc
def passed_to(low: Any, high: Any, sums: Array, x: Any) -> float:
    """One row of `radial_sums`, at x."""
    share = (np.float64(x) - low) / (high - low)
    place = math.sqrt(min(max(share, 0.0), 1.0)) * CELLS
    cell = min(int(place), CELLS - 1)
    return sums[cell] + (place - cell) * (sums[cell + 1] - sums[cell])


def radial_sums(cells: Array, at: Equator, is_falling: bool) -> Array:
    """(2, CELLS + 1): the integral of g² j h dx from the observer, for cells of j h dx.

    Its g is that of a radial ray, which is followed inward in the first row, and outward in the
    second. That holds all of g that changes fast, so what is left may be taken at a step's middle.
    """
    lapse = at.delta[0] * at.h[0] / at.p[0] ** 2  # its square
    squares = np.array([lapse, lapse])
    if is_falling:
        fall = np.sqrt(np.maximum(1 - lapse, 0))
        squares = np.array([lapse / (1 + fall), np.where(lapse < 1, 1 + fall, lapse)]) ** 2
    return np.pad(np.cumsum(np.where(cells > 0, squares * cells, 0), axis=1), ((0, 0), (1, 0)))


@single
def _weigh(
    camera: Camera, bundle: Bundle, s: int, falling: Any, point: Any, weights: Array
) -> None:
    """g² dτ Sigma / h for step s, over the g² of `radial_sums`."""
    rays, now, then = bundle.rays[0], bundle.path[s - 1], bundle.path[s]
    for k in range(LANES):
        u, across = falling * point.free_fall[k], camera.spin * point.x[k] * point.nz[k]
        over_g = math.sqrt(1.0 + u * u) * point.energy[k] + u * point.p_r[k]
        lapse = max(point.delta[k], 1e-6) * point.h[k] / (point.p[k] * point.p[k])
        fall = 1.0 + math.sqrt(max(1.0 - lapse, 0.0))
        radial = lapse / fall if then.x[k] > now.x[k] or lapse > 1.0 else fall
        square = radial * radial if falling > 0.0 else lapse
        depth = rays.step[k] * (point.h[k] + across * across) / point.h[k]
        weights[k] = depth / (over_g * over_g * square)


@single
def _integrate(
    camera: Camera,
    frame: Frame,
    screen: Array,
    bundle: Bundle,
    room: tuple,
    gas: tuple,
    out: tuple,
) -> None:
    """Each step takes the mean of j h over its range of x, so that no thin shell is missed."""
    (sums, falling), (intensity, captured) = gas, out
    rays, middle, point, weights = bundle.rays[0], room[0][0], room[1][0], room[2]
    total, low, high = room[3], camera.radial.low, camera.radial.high
    for number in range(len(screen)):
        count = march(camera, screen[number], bundle)
        for k in range(LANES):
            total[k] = 0.0
        for s in range(1, count):
            now, then = bundle.path[s - 1], bundle.path[s]
            _halfway(camera, now, then, middle)
            observe(camera, frame, rays, middle, point)
            _weigh(camera, bundle, s, falling, point, weights)
            for k in range(LANES):
                if then.x[k] != now.x[k]:
                    row = sums[int(then.x[k] < now.x[k])]
                    part = passed_to(low, high, row, then.x[k]) - passed_to(
                        low, high, row, now.x[k]
                    )
                    total[k] += weights[k] * part / (then.x[k] - now.x[k])
        for k in range(min(LANES, len(intensity) - number * LANES)):
            intensity[number * LANES + k] = total[k]
            captured[number * LANES + k] = falls_in(camera.radial, bundle.path[count - 1], k)


def through_sphere(
    hole: TracedHole, inclination: float, points: Array, sums: Array, is_falling: bool
) -> tuple[Array, Array]:
    """The intensity, and which rays fall in. `sums` are `radial_sums`."""
    camera = geodesics.camera_of(hole.optics, inclination, ANGLE_STEP / (_FINER * hole.fineness))
    screen = geodesics.screen_of(points)
    room = np.zeros(1, STATE), np.zeros(1, POINT), np.zeros(LANES, np.float32), np.zeros(LANES)
    out = np.empty(len(points)), np.empty(len(points), bool)
    bundle = geodesics.new_bundle(camera, LONGEST_TURN)
    _integrate(camera, hole.frame, screen, bundle, room, (sums, np.float32(is_falling)), out)
    return out
