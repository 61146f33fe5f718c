"""Where rays cross the equator, and the redshift of the gas that they meet there."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.physics.rays import geodesics
from surrogate.physics.rays.geodesics import (
    ORDERS,
    Bundle,
    Camera,
    cross_equator,
    falls_in,
    march,
)
from surrogate.physics.rays.lanes import LANES
from surrogate.physics.rays.optics import Optics
from surrogate.support.jit import single
from surrogate.support.types import Array

LONGEST_TURN = 60.0  # radians; a ray that turns further is critical to float32's last digit
_NO_GAS = np.array([[1, 0, 1, 0, 0]] * 2, np.float32)


class Crossings(NamedTuple):
    """(ORDERS, points) arrays, with NaN where a ray has no such crossing."""

    radius: Array
    redshift: Array
    """0 where the gas cannot move as it was asked to."""
    falls_in: Array
    """(points,)"""

    @property
    def x(self) -> Array:
        return 1 / self.radius


@single
def _read(camera: Camera, table: Array, xi: np.float32, x: np.float32, dx: np.float32) -> tuple:
    """The radius and the redshift."""
    radial = camera.radial
    place = math.sqrt((radial.high - x) / (radial.high - radial.low)) * np.float32(len(table) - 1)
    row = min(int(place), len(table) - 2)
    t = place - np.float32(row)
    near, far = table[row], table[row + 1]
    over_g = near[2] + t * (far[2] - near[2])
    over_g += dx * (near[4] + t * (far[4] - near[4])) - xi * (near[3] + t * (far[3] - near[3]))
    return (near[0] + t * (far[0] - near[0])) / x, (near[1] + t * (far[1] - near[1])) / over_g


@single
def _cross(camera: Camera, screen: Array, bundle: Bundle, table: Array, out: Crossings) -> None:
    rays, radial = bundle.rays[0], camera.radial
    for number in range(len(screen)):
        count = march(camera, screen[number], bundle)
        most = cross_equator(bundle, count)
        for k in range(min(LANES, len(out.falls_in) - number * LANES)):
            point, order = number * LANES + k, 0
            out.falls_in[point] = falls_in(radial, bundle.path[count - 1], k)
            for n in range(most):
                at = bundle.crossings[n]
                if radial.low + 1e-9 < at.x[k] < radial.high:  # edge-on, one is at the camera
                    found = _read(camera, table, rays.momentum[k], at.x[k], at.dx[k])
                    out.radius[order, point], out.redshift[order, point] = found
                    order += 1


def passages(
    optics: Optics, inclination: float, angle_step: float, points: Array, table: Array = _NO_GAS
) -> Crossings:
    """For the points alpha + i beta. `table` is a `Gas`'s; with none, the radius is the chart's."""
    camera = geodesics.camera_of(optics, inclination, angle_step)
    radius, redshift = np.full((2, ORDERS, len(points)), np.nan, np.float32)
    out = Crossings(radius, redshift, np.empty(len(points), bool))
    screen = geodesics.screen_of(points)
    _cross(camera, screen, geodesics.new_bundle(camera, LONGEST_TURN), table, out)
    return out
