"""Light rays, followed backward from the camera, in Mino time.

The screen point (alpha, beta) fixes xi = -alpha sin i and eta = (alpha² - a²) cos² i + beta². With
x = 1/R, and a unit vector n whose z component is cos(theta), both motions are polynomial:

    x'' = (Q0 + xi Q1 + xi² Q2 + K Q3)' / 2        as `optics` fits them, with ' for d/dx
    n'' = -(E + 2 a² n_z²) n + a² n_z z^

where E = |n'|² - a² n_z² is constant. So turning points and poles need no special care. The
azimuth is that of n plus a radial part, the drag, which `frames` adds.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import single
from surrogate.core.types import Array
from surrogate.raytrace.lanes import LANES, bundle_of
from surrogate.raytrace.optics import Optics, Radial
from surrogate.raytrace.series import sum_series

ORDERS = 4  # crossings of the equator that are found at once; few rays have more
_SLOWEST_TURN = 4.5  # rays nearer the screen's centre than this many M step as if they were there

SCREEN = bundle_of("alpha", "beta")
RAYS = bundle_of("momentum", "energy", "pull", "step", "first", "second", "end", "gain")
STATE = bundle_of("x", "dx", "nx", "ny", "nz", "dnx", "dny", "dnz", "drag", "twist", "middle")
_PASSAGES = np.dtype([("count", np.float32, (LANES,)), ("before", np.float32, (ORDERS, LANES))])


class Camera(NamedTuple):
    """What compiled code knows of a hole, of the way that it is seen, and of the steps."""

    radial: Radial
    spin: Any
    sin_i: Any
    cos_i: Any
    angle_step: Any
    """A ray turns by about this many radians in a step."""
    slowest: Any


class Bundle(NamedTuple):
    """Room for one bundle at a time."""

    rays: Array
    """Their constants, and what a step works with."""
    terms: Array
    path: Array
    passages: Array
    crossings: Array


def camera_of(optics: Optics, inclination: float, angle_step: float) -> Camera:
    spin, slowest = optics.chart.holes.spins[0], _SLOWEST_TURN * max(0.5 / optics.radial.high, 1)
    numbers = spin, math.sin(inclination), math.cos(inclination), angle_step, slowest
    return Camera(optics.radial, *np.array(numbers, np.float32))


def new_bundle(camera: Camera, longest_turn: float) -> Bundle:
    """For paths that are cut short after about this many radians."""
    steps = math.ceil(longest_turn / float(camera.angle_step) - 1e-3)
    terms = np.zeros((camera.radial.series.shape[1], LANES), np.float32)
    path, crossings = np.zeros(steps, STATE), np.zeros(ORDERS, STATE)
    return Bundle(np.zeros(1, RAYS), terms, path, np.zeros(1, _PASSAGES), crossings)


def screen_of(points: Array) -> Array:
    """Bundles of SCREEN, from alpha + i beta. Rays through the middle fill up the last."""
    padded = np.pad(points, (0, -len(points) % LANES)).reshape(-1, LANES)
    screen = np.empty(len(padded), SCREEN)
    screen["alpha"], screen["beta"] = padded.real, padded.imag
    return screen


@single
def _weighed(rows: Any, xi: Any, carter: Any) -> Any:
    return rows[0] + xi * (rows[1] + xi * rows[2]) + carter * rows[3]


@single
def _launch(camera: Camera, points: Any, bundle: Bundle) -> None:
    radial, a, sin_i, cos_i = camera.radial, camera.spin, camera.sin_i, camera.cos_i
    rays, start = bundle.rays[0], bundle.path[0]
    for k in range(LANES):
        alpha, beta = points.alpha[k], points.beta[k]
        xi, energy = -alpha * sin_i, alpha * alpha + beta * beta - a * a * cos_i * cos_i
        carter = energy + a * (a - 2.0 * xi)
        rays.momentum[k], rays.energy[k], rays.first[k] = xi, energy, carter
        rays.pull[k] = _weighed(radial.pull, xi, carter)
        rays.step[k] = camera.angle_step / math.sqrt(max(energy, camera.slowest * camera.slowest))
        speed = _weighed(radial.start, xi, carter)  # below 0 beyond the edge of an observer's sky
        start.x[k], start.dx[k] = radial.low if speed > 0.0 else -1.0, math.sqrt(max(speed, 0.0))
        start.nx[k], start.ny[k], start.nz[k] = sin_i, 0.0, cos_i
        start.dnx[k], start.dny[k], start.dnz[k] = -beta * cos_i, alpha, beta * sin_i
    for n in range(radial.series.shape[1]):
        rows = radial.series[0, n], radial.series[1, n], radial.series[2, n], radial.series[3, n]
        for k in range(LANES):
            bundle.terms[n, k] = _weighed(rows, rays.momentum[k], rays.first[k])


@single
def _turning(energy: Any, a2: Any, n: tuple) -> tuple:
    pull = -(energy + 2.0 * a2 * n[2] * n[2])
    return pull * n[0], pull * n[1], (pull + a2) * n[2]


@single
def _moved(q: tuple, v: tuple, time: Any, f: tuple, weight: Any) -> tuple:
    return (
        q[0] + time * v[0] + weight * f[0],
        q[1] + time * v[1] + weight * f[1],
        q[2] + time * v[2] + weight * f[2],
    )


@single
def step_from(radial: Radial, rays: Any, state: Any, k: int) -> Any:
    """A ray stands still after the step that takes it into the horizon, or past the observer."""
    return rays.step[k] if (state.x[k] >= radial.low) & (state.x[k] < radial.high) else 0.0


@single
def _pull(radial: Radial, rays: Any, k: int, x: Any) -> Any:
    """x'', once `rays.gain` holds the series' value at x."""
    return rays.pull[k] + (x - radial.low) * rays.gain[k]


@single
def _advance(camera: Camera, bundle: Bundle, now: Any, then: Any) -> np.int32:
    """One fourth-order Runge-Kutta-Nyström step. Returns how many rays moved."""
    radial, rays, terms = camera.radial, bundle.rays[0], bundle.terms
    moving, a2 = np.int32(0), camera.spin * camera.spin
    sum_series(terms, radial.span, now.x, rays.gain)
    for k in range(LANES):
        h, pull = step_from(radial, rays, now, k), _pull(radial, rays, k, now.x[k])
        rays.first[k], then.middle[k] = pull, now.x[k] + h * (0.5 * now.dx[k] + 0.125 * h * pull)
    sum_series(terms, radial.span, then.middle, rays.gain)
    for k in range(LANES):
        h, pull = step_from(radial, rays, now, k), _pull(radial, rays, k, then.middle[k])
        rays.second[k], rays.end[k] = pull, now.x[k] + h * (now.dx[k] + 0.5 * h * pull)
    sum_series(terms, radial.span, rays.end, rays.gain)
    for k in range(LANES):
        h, early = step_from(radial, rays, now, k), rays.first[k] + 2.0 * rays.second[k]
        late = 2.0 * rays.second[k] + _pull(radial, rays, k, rays.end[k])
        then.x[k] = now.x[k] + h * (now.dx[k] + h / 6.0 * early)
        then.dx[k] = now.dx[k] + h / 6.0 * (early + late)

        n, v = (now.nx[k], now.ny[k], now.nz[k]), (now.dnx[k], now.dny[k], now.dnz[k])
        f1 = _turning(rays.energy[k], a2, n)
        f2 = _turning(rays.energy[k], a2, _moved(n, v, 0.5 * h, f1, 0.125 * h * h))
        f3 = _turning(rays.energy[k], a2, _moved(n, v, h, f2, 0.5 * h * h))
        weighed = _moved(f1, f2, 2.0, f2, 0.0)  # f1 + 2 f2
        then.nx[k], then.ny[k], then.nz[k] = _moved(n, v, h, weighed, h * h / 6.0)
        mean = _moved(f1, f2, 4.0, f3, 1.0)  # Simpson's rule
        then.dnx[k], then.dny[k], then.dnz[k] = _moved(v, mean, h / 6.0, mean, 0.0)
        moving = np.int32(moving + np.int32(h > 0.0))
    return moving


@single
def march(camera: Camera, points: Any, bundle: Bundle) -> int:
    """Fill the path of one bundle of the screen, and return how many states it has."""
    _launch(camera, points, bundle)
    for count in range(1, len(bundle.path)):
        if not _advance(camera, bundle, bundle.path[count - 1], bundle.path[count]):
            return count
    return len(bundle.path)


@single
def end_behind_the_hole(camera: Camera, bundle: Bundle, count: int) -> None:
    """End each ray at its first turn in latitude beyond the equator, for the direct image."""
    side = np.float32(1.0 if camera.cos_i >= 0.0 else -1.0)
    for s in range(1, count):
        before, now = bundle.path[s - 1], bundle.path[s]
        for k in range(LANES):
            has_turned = (side * now.nz[k] < 0.0) & (side * now.dnz[k] > 0.0)
            now.x[k] = -1.0 if has_turned | (before.x[k] < 0.0) else now.x[k]


@single
def _hermite(q0: Any, v0: Any, q1: Any, v1: Any, h: Any, t: Any) -> tuple:
    """The cubic through two states, and its rate, at the share t of the step h."""
    c = 3.0 * (q1 - q0) - h * (2.0 * v0 + v1)
    d = h * (v0 + v1) - 2.0 * (q1 - q0)
    return q0 + t * (h * v0 + t * (c + t * d)), v0 + t * (2.0 * c + 3.0 * t * d) / h


@single
def _count_passages(path: Array, count: int, first: Any, passages: Any) -> None:
    """For each ray, its passages after the `first`, and how many whole steps come before each."""
    for k in range(LANES):
        passages.count[k] = -first
        for n in range(ORDERS):
            passages.before[n, k] = 0.0
    for s in range(count - 1):
        p, q = path[s], path[s + 1]
        for k in range(LANES):
            passed = passages.count[k] + np.float32((p.nz[k] > 0.0) != (q.nz[k] > 0.0))
            passages.count[k] = passed
            # Written out, since a loop over the orders would not be vectorised.
            passages.before[0, k] += np.float32(passed < 1.0)
            passages.before[1, k] += np.float32(passed < 2.0)
            passages.before[2, k] += np.float32(passed < 3.0)
            passages.before[3, k] += np.float32(passed < 4.0)


@single
def cross_equator(bundle: Bundle, count: int, first: int) -> int:
    """Fill `crossings[n]` with each ray's state at its passage `first` + n; x = -1 for none.

    Returns how many of those are in use.
    """
    passages, rays, most = bundle.passages[0], bundle.rays[0], 0
    _count_passages(bundle.path, count, np.float32(first), passages)
    for n in range(ORDERS):
        at = bundle.crossings[n]
        for k in range(LANES):
            at.x[k] = -1.0
    for k in range(LANES):
        h, orders = rays.step[k], min(int(passages.count[k]), ORDERS)
        most = max(most, orders)
        for n in range(orders):
            s = int(passages.before[n, k])
            p, q, at = bundle.path[s], bundle.path[s + 1], bundle.crossings[n]
            t = p.nz[k] / (p.nz[k] - q.nz[k])
            height, at.dnz[k] = _hermite(p.nz[k], p.dnz[k], q.nz[k], q.dnz[k], h, t)
            t -= height / (q.nz[k] - p.nz[k])
            at.x[k], at.dx[k] = _hermite(p.x[k], p.dx[k], q.x[k], q.dx[k], h, t)
            at.nx[k] = _hermite(p.nx[k], p.dnx[k], q.nx[k], q.dnx[k], h, t)[0]
            at.ny[k] = _hermite(p.ny[k], p.dny[k], q.ny[k], q.dny[k], h, t)[0]
            at.drag[k] = p.drag[k] + t * (q.drag[k] - p.drag[k])
            at.twist[k] = p.twist[k] + t * (q.twist[k] - p.twist[k])
    return most


@single
def falls_in(radial: Radial, last: Any, k: int) -> bool:
    """From a ray's last state. One that was cut short is judged by the way that it was going."""
    return (last.x[k] >= radial.high) | ((last.x[k] > radial.low) & (last.dx[k] > 0.0))
