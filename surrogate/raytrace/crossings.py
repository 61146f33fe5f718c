"""Where rays cross the equator, and the redshift of the gas that they meet there."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import kernel, single
from surrogate.core.types import Array
from surrogate.raytrace import geodesics
from surrogate.raytrace.frames import POINT, add_twist
from surrogate.raytrace.geodesics import ORDERS, Bundle, Camera, cross_equator, falls_in, march
from surrogate.raytrace.lanes import LANES
from surrogate.raytrace.optics import Frame, Optics

LONGEST_TURN = 60.0  # radians; a ray that turns further is critical to float32's last digit
MOST_ORDERS = 20  # crossings in such a turn
_NO_GAS = np.array([[1, 0, 1, 0, 0]] * 2, np.float32)


class Crossings(NamedTuple):
    """(orders, points) arrays, with NaN where a ray has no such crossing."""

    radius: Array
    redshift: Array
    """0 where the gas cannot move as it was asked to."""
    falls_in: Array
    """(points,)"""
    motion: Array
    """For polarised light, three such arrays: x', the same of cos(theta), and the twist."""

    @property
    def x(self) -> Array:
        return 1 / self.radius


@single
def _read(low: Any, high: Any, table: Array, xi: Any, x: Any, dx: Any) -> tuple:
    """The radius and the redshift, in a chart with these ends."""
    place = math.sqrt((high - x) / (high - low)) * np.float32(len(table) - 1)
    row = min(int(place), len(table) - 2)
    t = place - np.float32(row)
    near, far = table[row], table[row + 1]
    over_g = near[2] + t * (far[2] - near[2])
    over_g += dx * (near[4] + t * (far[4] - near[4])) - xi * (near[3] + t * (far[3] - near[3]))
    return (near[0] + t * (far[0] - near[0])) / x, (near[1] + t * (far[1] - near[1])) / over_g


@kernel
def read_crossings(low: Any, high: Any, table: Array, xi: Array, x: Array, dx: Array) -> Array:
    """(2, orders, points): the radius and the redshift, for crossings that were found elsewhere."""
    out = np.full((2, *x.shape), np.nan, np.float32)
    for n, k in np.ndindex(x.shape):
        if low < x[n, k] < high:
            out[0, n, k], out[1, n, k] = _read(low, high, table, xi[k], x[n, k], dx[n, k])
    return out


@single
def _record(
    camera: Camera,
    bundle: Bundle,
    table: Array,
    most: int,
    start: int,
    filled: Array,
    out: Crossings,
) -> None:
    """Add the bundle's present crossings to those of the points from `start` on."""
    rays, low, high = bundle.rays[0], camera.radial.low, camera.radial.high
    for k in range(min(LANES, len(out.falls_in) - start)):
        for n in range(most):
            at, order, point = bundle.crossings[n], filled[k], start + k
            if low + 1e-9 < at.x[k] < high and order < len(
                out.radius
            ):  # edge-on, one is at the camera
                found = _read(low, high, table, rays.momentum[k], at.x[k], at.dx[k])
                out.radius[order, point], out.redshift[order, point] = found
                if len(out.motion):
                    out.motion[0, order, point], out.motion[1, order, point] = at.dx[k], at.dnz[k]
                    out.motion[2, order, point] = at.twist[k]
                filled[k] += 1


@single
def _cross(
    camera: Camera,
    frame: Frame,
    screen: Array,
    bundle: Bundle,
    table: Array,
    room: tuple,
    out: Crossings,
) -> None:
    point, filled = room[0][0], room[1]
    for number in range(len(screen)):
        count, start = march(camera, screen[number], bundle), number * LANES
        if len(out.motion):
            add_twist(camera, frame, bundle, count, point)
        for k in range(min(LANES, len(out.falls_in) - start)):
            out.falls_in[start + k], filled[k] = (
                falls_in(camera.radial, bundle.path[count - 1], k),
                0,
            )
        for first in range(0, len(out.radius) + 1, ORDERS):
            most = cross_equator(bundle, count, first)
            _record(camera, bundle, table, most, start, filled, out)
            if most < ORDERS:
                break


def passages(
    optics: Optics,
    inclination: float,
    angle_step: float,
    points: Array,
    table: Array = _NO_GAS,
    orders: int = ORDERS,
    with_motion: bool = False,
) -> Crossings:
    """For the points alpha + i beta. `table` is a `Gas`'s; with none, the radius is the chart's."""
    camera = geodesics.camera_of(optics, inclination, angle_step)
    rows = np.full((5 if with_motion else 2, orders, len(points)), np.nan, np.float32)
    out = Crossings(rows[0], rows[1], np.empty(len(points), bool), rows[2:])
    screen, bundle = geodesics.screen_of(points), geodesics.new_bundle(camera, LONGEST_TURN)
    room = np.zeros(1, POINT), np.zeros(LANES, int)
    _cross(camera, optics.frame, screen, bundle, table, room, out)
    return out
