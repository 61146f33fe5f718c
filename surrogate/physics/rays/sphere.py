"""Light from gas that fills all space: the integral of g² j along a ray's affine length."""

import math
from typing import Any

import numpy as np

from surrogate.physics.rays import geodesics
from surrogate.physics.rays.crossings import LONGEST_TURN
from surrogate.physics.rays.frames import POINT, observe
from surrogate.physics.rays.geodesics import STATE, Bundle, Camera, falls_in, march
from surrogate.physics.rays.hole import ANGLE_STEP, TracedHole
from surrogate.physics.rays.lanes import LANES
from surrogate.physics.rays.optics import Frame
from surrogate.support.jit import single
from surrogate.support.types import Array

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


@single
def _passed(camera: Camera, sums: Array, x: Any) -> Any:
    """The integral of j h dx, from the observer to x."""
    share = (np.float64(x) - camera.radial.low) / (camera.radial.high - camera.radial.low)
    place = math.sqrt(min(max(share, 0.0), 1.0)) * CELLS
    cell = min(int(place), CELLS - 1)
    return sums[cell] + (place - cell) * (sums[cell + 1] - sums[cell])


@single
def _weigh(camera: Camera, rays: Any, falling: Any, point: Any, weights: Array) -> None:
    """g² dτ Sigma / h, for a step."""
    for k in range(LANES):
        u, across = falling * point.free_fall[k], camera.spin * point.x[k] * point.nz[k]
        over_g = math.sqrt(1.0 + u * u) * point.energy[k] + u * point.p_r[k]
        weights[k] = rays.step[k] * (point.h[k] + across * across) / (point.h[k] * over_g * over_g)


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
    total, before = room[3][0], room[3][1]
    for number in range(len(screen)):
        count = march(camera, screen[number], bundle)
        for k in range(LANES):
            total[k] = before[k] = 0.0
        for s in range(1, count):
            now, then = bundle.path[s - 1], bundle.path[s]
            _halfway(camera, now, then, middle)
            observe(camera, frame, rays, middle, point)
            _weigh(camera, rays, falling, point, weights)
            for k in range(LANES):
                if then.x[k] != now.x[k]:
                    passed = _passed(camera, sums, then.x[k])
                    total[k] += weights[k] * (passed - before[k]) / (then.x[k] - now.x[k])
                    before[k] = passed
        for k in range(min(LANES, len(intensity) - number * LANES)):
            intensity[number * LANES + k] = total[k]
            captured[number * LANES + k] = falls_in(camera.radial, bundle.path[count - 1], k)


def through_sphere(
    hole: TracedHole, inclination: float, points: Array, sums: Array, is_falling: bool
) -> tuple[Array, Array]:
    """The intensity, and which rays fall in. `sums` holds ∫ j h dx to each cell's end."""
    camera = geodesics.camera_of(hole.optics, inclination, ANGLE_STEP / (_FINER * hole.fineness))
    screen = geodesics.screen_of(points)
    room = np.zeros(1, STATE), np.zeros(1, POINT), np.zeros(LANES, np.float32), np.zeros((2, LANES))
    out = np.empty(len(points)), np.empty(len(points), bool)
    bundle = geodesics.new_bundle(camera, LONGEST_TURN)
    _integrate(camera, hole.frame, screen, bundle, room, (sums, np.float32(is_falling)), out)
    return out
