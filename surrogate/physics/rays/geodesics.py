"""Light rays in Kerr, followed backward from a camera at infinity, in Mino time.

The screen point (alpha, beta) fixes lambda = -alpha sin i and eta = (alpha² - a²) cos² i + beta².
With x = 1/r, and a unit vector n whose z component is cos(theta), both motions are polynomial:

    x'' = x (c2 + x (1.5 c3 + 2 c4 x))        c2 = a² - eta - lambda²
    n'' = -(E + 2 a² n_z²) n + a² n_z z^      c3 = 2 (eta + (lambda - a)²),  c4 = -a² eta

where E = |n'|² - a² n_z² is constant. So turning points and poles need no special care. The
azimuth is that of n plus a radial part, the drag, whose rate is -a (2r - a lambda) / Delta.

Rays go side by side in bundles, one to each lane of the processor's vectors.
"""

import math
from typing import Any

import numpy as np

from surrogate.support.jit import single
from surrogate.support.types import Array

LANES = 32
ORDERS = 4  # images n = 0 to 3 of a thin disc; each is some 20 times thinner than the last
_LONGEST = 4.0  # Mino time; six half orbits at a = 0, and three beside an extremal horizon
_SLOWEST_TURN = 4.5  # rays nearer the screen's centre than this many M step as if they were there


def bundle_of(*names: str) -> np.dtype:
    """A record that holds each named quantity for every lane."""
    return np.dtype([(name, np.float32, (LANES,)) for name in names], align=True)


RAYS = bundle_of("alpha", "beta", "momentum", "c2", "c3", "c4", "energy", "step")
STATE = bundle_of("x", "dx", "nx", "ny", "nz", "dnx", "dny", "dnz", "drag")


def horizon(spin: float) -> float:
    """The outer horizon's radius."""
    return 1 + math.sqrt((1 - spin) * (1 + spin))


def most_steps(angle_step: float) -> int:
    """How many states a path can have."""
    return math.ceil(_LONGEST * _SLOWEST_TURN / angle_step)


def launch(
    spin: float, inclination: float, alpha: Array, beta: Array, angle_step: float
) -> tuple[Array, Array]:
    """Bundles of rays with their constants, and which screen point each lane holds.

    A ray turns by about `angle_step` radians in a step. A bundle runs until its last ray ends, so
    rays are grouped by the least value of x'², which tells how near they are to critical.
    """
    momentum = -alpha * math.sin(inclination)
    energy = alpha**2 + beta**2 - (spin * math.cos(inclination)) ** 2
    eta = energy - momentum**2
    c2, c3, c4 = spin**2 - energy, 2 * (eta + (momentum - spin) ** 2), -(spin**2) * eta
    slowest = -4 * c2 / (3 * c3 + np.sqrt(np.maximum(9 * c3**2 - 32 * c2 * c4, 0)) + 1e-9)
    x = np.clip(slowest, 0, 1 / horizon(spin))
    order = np.argsort(x * x * (c2 + x * (c3 + x * c4)))
    order = np.r_[order, np.full(-len(order) % LANES, order[-1])].reshape(-1, LANES)
    step = angle_step / np.sqrt(np.maximum(energy, _SLOWEST_TURN**2))
    rays = np.empty(len(order), RAYS)
    columns = (alpha, beta, momentum, c2, c3, c4, energy, step)
    for name, values in zip(RAYS.names or (), columns, strict=True):
        rays[name] = values[order]
    return rays, order


@single
def _acceleration(rays: Any, k: int, a2: Any, x: Any, nx: Any, ny: Any, nz: Any) -> tuple:
    pull = -(rays.energy[k] + 2.0 * a2 * nz * nz)
    radial = x * (rays.c2[k] + x * (1.5 * rays.c3[k] + 2.0 * rays.c4[k] * x))
    return radial, pull * nx, pull * ny, (pull + a2) * nz


@single
def _moved(q: tuple, v: tuple, time: Any, f: tuple, weight: Any) -> tuple:
    return (
        q[0] + time * v[0] + weight * f[0],
        q[1] + time * v[1] + weight * f[1],
        q[2] + time * v[2] + weight * f[2],
        q[3] + time * v[3] + weight * f[3],
    )


@single
def _advance(rays: Any, a: Any, x_horizon: Any, now: Any, then: Any) -> np.int32:
    """One fourth-order Runge-Kutta-Nyström step. Returns how many rays moved."""
    moving, a2 = np.int32(0), a * a
    for k in range(LANES):
        q = now.x[k], now.nx[k], now.ny[k], now.nz[k]
        v = now.dx[k], now.dnx[k], now.dny[k], now.dnz[k]
        outside = (q[0] >= 0.0) & (q[0] < x_horizon)
        h = rays.step[k] if outside else 0.0
        f1 = _acceleration(rays, k, a2, *q)
        middle = _moved(q, v, 0.5 * h, f1, 0.125 * h * h)
        f2 = _acceleration(rays, k, a2, *middle)
        f3 = _acceleration(rays, k, a2, *_moved(q, v, h, f2, 0.5 * h * h))
        early = _moved(f1, f2, 2.0, f2, 0.0)  # f1 + 2 f2
        then.x[k], then.nx[k], then.ny[k], then.nz[k] = _moved(q, v, h, early, h * h / 6.0)
        mean = _moved(f1, f2, 4.0, f3, 1.0)  # Simpson's rule
        then.dx[k], then.dnx[k], then.dny[k], then.dnz[k] = _moved(v, mean, h / 6.0, mean, 0.0)
        x = middle[0]
        delta = max(1.0 - 2.0 * x + a2 * x * x, 1e-3)  # Delta x², kept finite at the horizon
        then.drag[k] = now.drag[k] - h * a * x * (2.0 - a * rays.momentum[k] * x) / delta
        moving = np.int32(moving + np.int32(outside))
    return moving


@single
def march(rays: Any, a: Any, x_horizon: Any, sin_i: Any, cos_i: Any, path: Array) -> int:
    """Fill `path` with a bundle's states, and return their number.

    A ray stands still after the step that takes it into the horizon, or back to infinity.
    """
    start = path[0]
    for k in range(LANES):
        start.x[k], start.dx[k], start.drag[k] = 0.0, 1.0, 0.0
        start.nx[k], start.ny[k], start.nz[k] = sin_i, 0.0, cos_i
        start.dnx[k], start.dny[k] = -rays.beta[k] * cos_i, rays.alpha[k]
        start.dnz[k] = rays.beta[k] * sin_i
    for count in range(1, len(path)):
        if not _advance(rays, a, x_horizon, path[count - 1], path[count]):
            return count
    return len(path)


@single
def _hermite(q0: Any, v0: Any, q1: Any, v1: Any, h: Any, t: Any) -> tuple:
    """The cubic through two states, and its rate, at the share t of the step h."""
    c = 3.0 * (q1 - q0) - h * (2.0 * v0 + v1)
    d = h * (v0 + v1) - 2.0 * (q1 - q0)
    return q0 + t * (h * v0 + t * (c + t * d)), v0 + t * (2.0 * c + 3.0 * t * d) / h


@single
def cross_equator(rays: Any, path: Array, count: int, crossings: Array) -> None:
    """Fill `crossings[n]` with each ray's state at its n-th passage; x = -1 if there is none."""
    for k in range(LANES):
        for n in range(ORDERS):
            at = crossings[n]
            at.x[k], at.dx[k], at.drag[k] = -1.0, 0.0, 0.0
            at.nx[k], at.ny[k], at.nz[k], at.dnz[k] = 1.0, 0.0, 0.0, 0.0
        n, h = 0, rays.step[k]
        for s in range(count - 1):
            p, q = path[s], path[s + 1]
            if (p.nz[k] > 0.0) != (q.nz[k] > 0.0) and n < ORDERS:
                at, t = crossings[n], p.nz[k] / (p.nz[k] - q.nz[k])
                height, at.dnz[k] = _hermite(p.nz[k], p.dnz[k], q.nz[k], q.dnz[k], h, t)
                t -= height / (q.nz[k] - p.nz[k])
                at.x[k], at.dx[k] = _hermite(p.x[k], p.dx[k], q.x[k], q.dx[k], h, t)
                at.nx[k] = _hermite(p.nx[k], p.dnx[k], q.nx[k], q.dnx[k], h, t)[0]
                at.ny[k] = _hermite(p.ny[k], p.dny[k], q.ny[k], q.dny[k], h, t)[0]
                at.drag[k] = p.drag[k] + t * (q.drag[k] - p.drag[k])
                n += 1
