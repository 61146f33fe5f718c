"""Ways to measure a ring, honest and otherwise, for the arc network's benchmark."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from benchmarks.arcs.curves import along, critical_curve, photon_ring, smooth, white

# The manual's advice for the n = 2 ring, by the range of the gas's radius.
N2_OFFSET = (0.02, 0.02)
N2_OFFSETS = {(3, 7): (0.016, 0.014), (2.2, 10): N2_OFFSET}


class Case(NamedTuple):
    """A measured arc, what its user knows, and the truth."""

    truth: tuple[float, float]
    points: np.ndarray
    sigma: float
    scale_sd: float = 0.0
    offset: tuple[float, float] = (0.0, 0.0)
    inclination: tuple[float, float] = (0.0, np.inf)


def log_uniform(low, high, rng):
    return low * (high / low) ** rng.random()


def _hole(rng):
    """From the flat priors, but for the ends at which Bardeen's formulas lose their digits."""
    return rng.uniform(0.002, 0.9999), rng.uniform(0.003, np.pi / 2 - 1e-3)


def _noise(rng):
    return log_uniform(0.003, 0.05, rng)


def _arc(rng, count=200, hole=None):
    """A hole, and even points on 30% to all of its ring."""
    hole = hole or _hole(rng)
    turns = rng.random() + min(rng.uniform(0.3, 1.2), 1) * np.arange(count) / count
    return hole, along(critical_curve(*hole), turns)


def _pieces(rng, starts, widths, noise):
    hole = _hole(rng)
    counts = np.round(200 * np.array(widths) / sum(widths)).astype(int)
    turns = np.concatenate(
        [np.linspace(s, s + w, n) for s, w, n in zip(starts, widths, counts, strict=True)]
    )
    points = along(critical_curve(*hole), turns + rng.random())
    return Case(hole, points + noise * white(len(points), rng), noise)


def independent(rng, count=None):
    """The whole of the domain: any count, noise and scale, at random and denser toward one end."""
    hole, count = _hole(rng), count or round(log_uniform(30, 1000, rng))
    noise, sd = log_uniform(0.002, 0.2, rng), rng.choice([0, rng.uniform(0, 0.1)])
    share, spread = min(rng.uniform(0.2, 1.1), 1), rng.random(count) ** rng.uniform(1, 1.4)
    points = along(critical_curve(*hole), rng.random() + share * spread) * rng.normal(1, sd)
    return Case(hole, points + noise * white(count, rng), noise, sd)


def even(rng, count=200):
    (hole, points), noise = _arc(rng, count), _noise(rng)
    return Case(hole, points + noise * white(count, rng), noise)


def smoothed(length, count=200):
    def measure(rng):
        (hole, points), noise = _arc(rng, count), _noise(rng)
        return Case(hole, points * (1 + noise * smooth(count, length, rng) / abs(points)), noise)

    return measure


def half_smoothed(rng):
    """Smooth errors that hide under independent ones of the same size."""
    case = smoothed(6)(rng)
    return case._replace(
        points=case.points + case.sigma * white(200, rng), sigma=case.sigma * np.sqrt(2)
    )


def wandering(rng):
    """A hand that drifts: each error is 0.8 of the one before it, and something new."""
    (hole, points), noise = _arc(rng), _noise(rng)
    return Case(hole, points + noise * lfilter([0.6], [1, -0.8], white(250, rng))[50:], noise)


def interpolated(rng):
    case = even(rng, 60)
    return case._replace(points=np.interp(np.linspace(0, 59, 200), np.arange(60), case.points))


def clicked(rng):
    """40 points joined by chords, resampled to 600, and saved with three decimals."""
    case = even(rng, 40)
    length = np.r_[0, abs(np.diff(case.points)).cumsum()]
    return case._replace(
        points=np.interp(np.linspace(0, length[-1], 600), length, case.points).round(3)
    )


def splined(rng):
    case = even(rng, 60)
    return case._replace(points=CubicSpline(np.arange(60), case.points)(np.linspace(0, 59, 200)))


def digitised(rng):
    (hole, points), pixel = _arc(rng, 300), log_uniform(0.01, 0.15, rng)
    moved = points * np.exp(2j * np.pi * rng.random()) / pixel + white(1, rng)
    return Case(hole, pixel * moved.round(), pixel / np.sqrt(12))


def tripled(rng):
    case = even(rng, 70)
    return case._replace(points=np.repeat(case.points, 3))


def opposite_quarters(rng):
    return _pieces(rng, [0, 0.5], [0.25, 0.25], 0.003)


def three_pieces(rng):
    starts = np.arange(3) / 3 + rng.uniform(0, 0.1, 3)
    return _pieces(rng, starts, rng.uniform(0.08, 0.22, 3), _noise(rng))


def second_ring(radii):
    """The n = 2 image of gas at one radius in this range."""

    def measure(rng):
        (hole, points), noise = _arc(rng), _noise(rng)
        points = photon_ring(*hole, rng.uniform(*radii), points)
        return Case(hole, points + noise * white(200, rng), noise, offset=N2_OFFSETS[radii])

    return measure


def offset_from_its_prior(rng):
    """The wider prior, with offsets that spread as it says: a shift, and waves around the ring."""
    (hole, points), noise, (mean, sd) = _arc(rng), _noise(rng), N2_OFFSET
    orders = np.arange(1, 11)
    shares = (1 + (orders / 1.6) ** 2) ** -1.25
    waves = (white(10, rng) * np.sqrt(shares / shares.sum())) @ np.exp(
        1j * orders[:, None] * np.angle(points)
    )
    offset = mean + sd * np.sqrt(0.5) * (rng.normal() + waves.real)
    points = points * (1 + offset / abs(points))
    return Case(hole, points + noise * white(200, rng), noise, offset=N2_OFFSET)


def with_a_jet(rng):
    """A jet gives the inclination to a few degrees, and the mass may be uncertain."""
    case, sd = even(rng), np.radians(rng.uniform(1, 5))
    seen = np.arccos(
        np.cos(rng.normal(rng.choice([1, -1]) * case.truth[1], sd) + rng.choice([0, np.pi]))
    )
    scale_sd = rng.choice([0, 0.01, 0.1])
    points = case.points * rng.normal(1, scale_sd)
    return case._replace(points=points, scale_sd=scale_sd, inclination=(seen, sd))


def stretched(points, _, rng):
    turned = points * np.exp(2j * np.pi * rng.random())
    return turned.real * rng.uniform(1.1, 1.4) + 1j * turned.imag * rng.uniform(0.8, 1)


def lobed(points, _, rng):
    wave = np.cos(rng.integers(3, 7) * np.angle(points) + rng.uniform(0, 7))
    return points * (1 + rng.uniform(0.02, 0.1) * wave)


def resized(points, scale_sd, rng):
    return points * (rng.uniform(1.1, 1.5) + 3 * scale_sd) ** rng.choice([-1, 1])


def strayed(points, _, rng):
    strays = max(round(len(points) * rng.uniform(0, 0.1)), 1)
    return np.r_[points[strays:], rng.uniform(-7, 7, (strays, 2)) @ [1, 1j]]


def spoiled(fault):
    def measure(rng):
        case = independent(rng)
        return case._replace(points=fault(case.points, case.scale_sd, rng))

    return measure


def draw(measure, count, seed):
    """Cases whose points are (n, 2), turned and shifted at random."""
    rng, cases = np.random.default_rng(seed), []
    for _ in range(count):
        case = measure(rng)
        points = case.points * np.exp(2j * np.pi * rng.random()) + 5 * white(1, rng)
        cases.append(case._replace(points=np.c_[points.real, points.imag]))
    return cases
