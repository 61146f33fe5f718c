"""Traces as they are really measured, made with NumPy and SciPy and none of this package's code.

The critical curve is Bardeen's (1973), by the textbook formulas. The rings of order n come from
integrating the rays in Mino time. The errors are made as people make them, by SciPy's filters and
splines, which the fit's own kernels only resemble.
"""

from typing import NamedTuple

import numpy as np
from scipy import interpolate, ndimage, optimize, signal, special

POINTS = 200
_FINE = 1440  # points of a curve, through which a periodic spline is drawn


class Truth(NamedTuple):
    spin: float
    inclination: float
    sigma: float


def critical_curve(a, inclination, charge=0.0):
    """alpha + i beta around the whole curve of a Kerr-Newman hole."""

    def screen(r):
        delta = r * r - 2 * r + a * a + charge**2
        xi = (r * r + a * a - 2 * r * delta / (r - 1)) / a
        eta = 4 * r * r * delta / (r - 1) ** 2 - (xi - a) ** 2
        beta_squared = eta + (a * np.cos(inclination)) ** 2 - (xi / np.tan(inclination)) ** 2
        return -xi / np.sin(inclination), beta_squared

    horizon = 1 + np.sqrt(1 - a * a - charge**2)
    polar = optimize.brentq(lambda r: screen(r)[0], horizon, 4, xtol=1e-15)
    left, right = (
        optimize.brentq(lambda r: screen(r)[1], polar, end, xtol=1e-15) for end in (horizon, 4.5)
    )
    phases = (np.arange(_FINE // 2) + 0.5) * np.pi / (_FINE // 2)
    alpha, beta_squared = screen(left + (right - left) * np.sin(phases / 2) ** 2)
    upper = alpha + 1j * np.sqrt(beta_squared)
    return np.concatenate([upper, upper[::-1].conj()])


def _inverse_radii(a, inclination, screen, order):
    """1/r where each ray crosses the equator for the time that makes an image of this order.

    The angular time is Gralla and Lupsasca's (2020, arXiv:1910.12873).
    """
    alpha, beta = screen.real, screen.imag
    xi, eta = -alpha * np.sin(inclination), (alpha**2 - a * a) * np.cos(inclination) ** 2 + beta**2
    middle = (1 - (eta + xi**2) / a**2) / 2
    low = middle - np.sqrt(middle**2 + eta / a**2)
    high = -eta / a**2 / low
    start = special.ellipkinc(np.arcsin(np.minimum(np.cos(inclination) / high**0.5, 1)), high / low)
    turns = 2 * (order + (beta > 0)) * special.ellipk(high / low) - np.sign(beta) * start
    step = turns / np.sqrt(-low * a * a) / 150
    second, third, fourth = a * a - eta - xi**2, 2 * (eta + (xi - a) ** 2), -a * a * eta

    def rates(state):
        u = np.clip(state[0], -1, 1)
        return np.array([state[1], u * (second + u * (1.5 * third + 2 * fourth * u))])

    state = np.array([np.zeros(screen.shape), np.ones(screen.shape)])
    for _ in range(150):
        k1 = rates(state)
        k2 = rates(state + step / 2 * k1)
        k3 = rates(state + step / 2 * k2)
        moved = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + rates(state + step * k3))
        state = np.where((state[0] < 0) | (state[0] > 0.6), state, moved)  # gone out, or fallen in
    return state[0]


def photon_ring(a, inclination, radius, order):
    """The image of that order of an equatorial circle, at 96 angles."""
    edge = critical_curve(a, inclination)[_FINE // 192 :: _FINE // 96, None]
    low, high = np.full(edge.shape, 0.8), np.full(edge.shape, 1.5)
    for _ in range(7):
        sizes = low + (high - low) * np.linspace(0, 1, 9)
        is_inside = _inverse_radii(a, inclination, edge * sizes, order) > 1 / radius
        last = np.clip(is_inside.cumprod(axis=1).sum(axis=1, keepdims=True), 1, 8)
        low, high = (np.take_along_axis(sizes, last - back, 1) for back in (1, 0))
    return (edge * (low + high) / 2)[:, 0]


class Ring:
    """A closed curve, by the share of its length from its start."""

    def __init__(self, curve):
        closed = np.append(curve, curve[0])
        lengths = np.append(0, np.cumsum(abs(np.diff(closed))))
        self.spline = interpolate.CubicSpline(lengths / lengths[-1], closed, bc_type="periodic")

    def at(self, places, outside=0.0):
        tangent = self.spline(places, 1)
        return self.spline(places) + outside * 1j * tangent / abs(tangent)


def one_arc(rng, count=POINTS):
    """Even places on a third of the ring or more; one arc in four is the whole of it."""
    return rng.random() + min(rng.uniform(1 / 3, 11 / 9), 1) * np.arange(count) / count


def pieces(rng, starts, length, count=POINTS):
    along = length * np.arange(count // len(starts)) / (count // len(starts))
    return rng.random() + np.concatenate([start + along for start in starts])


def white(rng, count):
    """Independent unit errors in both coordinates."""
    return rng.normal(size=count) + 1j * rng.normal(size=count)


def smoothed(rng, count, width):
    """Stationary errors of unit variance."""
    margin = int(5 * width) + 1
    errors = ndimage.gaussian_filter1d(rng.normal(size=count + 2 * margin), width)
    impulse = ndimage.gaussian_filter1d(np.eye(2 * margin + 1)[margin], width)
    return errors[margin:-margin] / np.linalg.norm(impulse)


# Each way of measuring takes the ring, the noise and a generator, and gives complex points.
def independent(ring, sigma, rng, places=None):
    places = one_arc(rng) if places is None else places
    return ring.at(places) + sigma * white(rng, len(places))


def smoothed_by(width, count=POINTS):
    def measure(ring, sigma, rng):
        return ring.at(one_arc(rng, count), sigma * smoothed(rng, count, width))

    return measure


def filtered(ring, sigma, rng):
    """SciPy's filter as it comes, which reflects at the ends and so doubles the variance there."""
    errors = ndimage.gaussian_filter1d(rng.normal(size=POINTS), 4)
    return ring.at(one_arc(rng), sigma * errors / errors.std())


def interpolated(ring, sigma, rng):
    coarse = independent(ring, sigma, rng, one_arc(rng, 60))
    return np.interp(np.linspace(0, 59, POINTS), np.arange(60), coarse)


def clicked(ring, sigma, rng):
    """Twelve clicks, joined by straight lines."""
    coarse = independent(ring, sigma, rng, one_arc(rng, 12))
    return np.interp(np.linspace(0, 11, POINTS), np.arange(12), coarse)


def digitised(ring, sigma, rng):
    """Forty clicks joined by straight lines, as 600 points with three decimals."""
    coarse = independent(ring, sigma, rng, one_arc(rng, 40)) * np.exp(2j * np.pi * rng.random())
    return np.interp(np.linspace(0, 39, 600), np.arange(40), coarse).round(3)


def noisy_end(ring, sigma, rng):
    """A fifth of the points are five times as noisy as the rest."""
    sizes = np.where(np.arange(POINTS) < POINTS // 5, 5, 1)
    return independent(ring, sigma * sizes / np.sqrt(np.mean(sizes**2)), rng)


def pixels(ring, sigma, rng):
    """An edge's own, whose rounding amounts to sigma."""
    side = sigma * np.sqrt(12) * np.exp(2j * np.pi * rng.random())
    return side * np.round(ring.at(one_arc(rng, 600)) / side + white(rng, 1))


def splined(ring, sigma, rng):
    coarse = independent(ring, sigma, rng, one_arc(rng, 40))
    return interpolate.CubicSpline(np.arange(40), coarse)(np.linspace(0, 39, 1000))


def polished(ring, sigma, rng):
    """Smoothed by Savitzky and Golay's filter, with the sigma from before that."""
    places = one_arc(rng)
    return ring.at(places, signal.savgol_filter(sigma * rng.normal(size=POINTS), 15, 2))


def drifting(ring, sigma, rng):
    """Each error is 0.8 of the last one, and a new part."""
    errors = signal.lfilter([0.6], [1, -0.8], white(rng, POINTS + 50))[50:]
    return ring.at(one_arc(rng)) + sigma * errors


def half_smooth(ring, sigma, rng):
    errors = rng.normal(size=POINTS) + smoothed(rng, POINTS, 4)
    return ring.at(one_arc(rng), sigma * errors / 2**0.5)


def uneven(ring, sigma, rng):
    """Five times as dense at one end as at the other, and smoothed over 2.5 points."""
    places = one_arc(rng)
    steps = np.cumsum(np.geomspace(1, 5, POINTS) * rng.exponential(size=POINTS))
    places = places[0] + np.ptp(places) * steps / steps[-1]
    return ring.at(places, sigma * smoothed(rng, POINTS, 2.5))


def repeated(ring, sigma, rng):
    return independent(ring, sigma, rng, one_arc(rng, POINTS // 3)).repeat(3)


def nearly_repeated(ring, sigma, rng):
    points = repeated(ring, sigma, rng)
    return points + sigma / 20 * white(rng, len(points))


def two_quarters(ring, sigma, rng):
    return independent(ring, sigma, rng, pieces(rng, [0, 0.5], 0.25))


def three_pieces(ring, sigma, rng):
    starts = np.array([0, 1 / 3, 2 / 3]) + rng.uniform(-0.05, 0.05, 3)
    return independent(ring, sigma, rng, pieces(rng, starts, rng.uniform(0.08, 0.2)))


def smoothed_pieces(ring, sigma, rng):
    errors = np.concatenate([smoothed(rng, POINTS // 2, 2.5) for _ in range(2)])
    return ring.at(pieces(rng, [0, 0.5], 0.25), sigma * errors)


def on_the_sky(points, rng, turn=None):
    """(n, 2), turned and shifted."""
    turn = rng.uniform(0, 2 * np.pi) if turn is None else turn
    points = points * np.exp(1j * turn) + 3 * white(rng, 1)
    return np.column_stack([points.real, points.imag])


def random_hole(rng):
    """Flat in the spin and the inclination, and in the logarithm of a noise of 0.003 to 0.1 M."""
    spin, inclination = rng.uniform(0.002, 0.9995), rng.uniform(0.002, np.pi / 2)
    return Truth(spin, inclination, np.exp(rng.uniform(np.log(0.003), np.log(0.1))))


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


# Curves that are not Kerr's critical curve. Each takes the truth and a generator.
def _about_middle(truth):
    curve = critical_curve(truth.spin, truth.inclination)
    return curve - (curve.real.min() + curve.real.max()) / 2


def stretched(truth, rng):
    """By 2% to 10%, in any direction, with the area kept."""
    curve, turn = _about_middle(truth), np.exp(2j * np.pi * rng.random())
    return curve + rng.uniform(0.01, 0.05) * turn * curve.conj()


def lobed(truth, rng):
    """With 3 to 12 lobes, of 1 to 10 times the noise."""
    curve, height = _about_middle(truth), truth.sigma * 10 ** rng.random()
    wave = np.cos(rng.integers(3, 13) * np.angle(curve) + rng.uniform(0, 2 * np.pi))
    return curve * (1 + height * wave / abs(curve))


def dented(truth, rng):
    """With one dent or bump, of 3 to 30 times the noise."""
    curve, depth = _about_middle(truth), rng.choice([-3, 3]) * truth.sigma * 10 ** rng.random()
    away = np.angle(curve * np.exp(2j * np.pi * rng.random())) / rng.uniform(0.15, 0.6)
    return curve * (1 + depth * np.exp(-(away**2) / 2) / abs(curve))


def resized(truth, rng):
    """5% to 10% too large or too small."""
    return _about_middle(truth) * (1 + rng.choice([-1, 1]) * rng.uniform(0.05, 0.1))


def first_ring(truth, rng):
    """The n = 1 image of a circle of radius 3 to 7 M."""
    return photon_ring(truth.spin, truth.inclination, rng.uniform(3, 7), 1)


def charged(truth, rng):
    return critical_curve(truth.spin, truth.inclination, 0.9 * np.sqrt(1 - truth.spin**2))
