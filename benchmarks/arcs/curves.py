"""Rings and errors for the arc network's benchmark, which share no code with the package.

The critical curve is Bardeen's (1973), taken literally. The n = 2 ring is found by following each
ray's radial equation in Mino time, for as long as its polar motion takes to cross the equator a
third time (Gralla and Lupsasca 2020, arXiv:1910.12873). Points are complex, α + iβ, in M.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import brentq
from scipy.special import ellipk, ellipkinc


def critical_curve(a, i, count=1500):
    """Closed: the last point is the first."""

    def place(r):
        delta = r * r - 2 * r + a * a
        xi = (r * r + a * a) / a - 2 * r * delta / (a * (r - 1))
        eta = -(r**3) * (r * (r - 3) ** 2 - 4 * a * a) / (a * (r - 1)) ** 2
        return -xi / np.sin(i), eta + (a * np.cos(i)) ** 2 - (xi / np.tan(i)) ** 2

    inner, outer = (2 + 2 * np.cos(2 / 3 * np.arccos(sign * a)) for sign in (-1, 1))
    polar = brentq(lambda r: place(r)[0], inner, outer, xtol=1e-15)
    first, last = (brentq(lambda r: place(r)[1], polar, end, xtol=1e-15) for end in (inner, outer))
    alpha, squared = place(first + (last - first) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2)
    upper = alpha + 1j * np.sqrt(np.r_[0, np.maximum(squared[1:-1], 0), 0])
    return np.r_[upper, upper[-2::-1].conj()]


def along(curve, turns):
    """The points at these shares of a closed curve's length."""
    length = np.r_[0, abs(np.diff(curve)).cumsum()]
    return np.interp(turns % 1, length / length[-1], curve)


def _crossing(a, i, points, order, steps=60):
    """1/r where each ray crosses the equator after `order` earlier crossings."""
    xi = -points.real * np.sin(i)
    eta = (points.real**2 - a * a) * np.cos(i) ** 2 + points.imag**2
    half = (eta + xi * xi - a * a) / 2
    lower = half + np.sqrt(half * half + a * a * eta)  # −a² u₋
    upper = eta / lower  # u₊, the largest cos² θ
    parameter, side = -a * a * upper / lower, np.where(points.imag < 0, -1, 1)
    start = ellipkinc(np.arcsin(np.minimum(np.cos(i) / np.sqrt(upper), 1)), parameter)
    time = (2 * (order + (side > 0)) * ellipk(parameter) - side * start) / np.sqrt(lower)

    def pull(u):  # half the slope of (du/dτ)² = R(r) / r⁴
        return u * (-2 * half + u * (3 * (eta + (xi - a) ** 2) - 2 * a * a * eta * u))

    u, speed, step = np.zeros(points.shape), np.ones(points.shape), time / steps
    horizon = 1 / (1 + np.sqrt(1 - a * a))
    for _ in range(steps):  # Runge, Kutta and Nyström's fourth order
        step = step * (u >= 0) * (u < horizon)  # a ray that has left, or fallen in, stays there
        k1 = pull(u)
        k2 = pull(u + step * (speed / 2 + step * k1 / 8))
        k3 = pull(u + step * (speed + step * k2 / 2))
        u, speed = (
            u + step * (speed + step * (k1 + 2 * k2) / 6),
            speed + step * (k1 + 4 * k2 + k3) / 6,
        )
    return u


def photon_ring(a, i, radius, points, order=2):
    """Points of the critical curve, moved onto the image of an equatorial ring of this radius."""
    outward = points / abs(points)
    low, high = np.full(points.shape, -0.4), np.full(points.shape, 0.6)
    for _ in range(18):
        middle = (low + high) / 2
        is_inside = _crossing(a, i, points + middle * outward, order) > 1 / radius
        low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
    return points + (low + high) / 2 * outward


def white(count, rng):
    return rng.normal(size=count) + 1j * rng.normal(size=count)


def smooth(count, length, rng):
    """Real errors, smoothed by a Gaussian of `length` points, and brought back to an SD of 1."""
    margin = round(5 * length) + 1
    errors = gaussian_filter1d(rng.normal(size=count + 2 * margin), length)[margin:-margin]
    return errors / np.linalg.norm(gaussian_filter1d(np.eye(1, 2 * margin + 1, margin)[0], length))
