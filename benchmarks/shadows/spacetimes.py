"""Other spacetimes: the cost of their physics, the coverage of q, and a retrained surrogate.

python -m benchmarks.shadows.spacetimes [MODELS]

MODELS comes from `python -m training.fit --config kerr-newman`.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from functools import partial

import numpy as np
from scipy import integrate, optimize

import surrogate
from benchmarks.common import Scorecard, best_time
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.segments.grid import PARAMETERS, TO_REPORTED_UNITS, error_summary, protocol_points
from surrogate.segments.study.published import PUBLISHED
from surrogate.spacetimes.families import FAMILIES

TYPED = ("f = 1 - 2*exp(-q/r)/r; q = 0..0.7", "delta = r^2 - 2*r + a^2 - b/r; b = -0.5..0.5")


def scipy_shadow(a, i, q):
    """The horizon, ends, top and area of one charged hole, from the literal formulas."""

    def delta(r):
        return (1 - 2 / r + q * q / r**2) * r**2 + a * a

    def alpha_beta2(r):
        slope = (delta(r + 1e-5) - delta(r - 1e-5)) / 2e-5
        xi = (r * r + a * a - 4 * r * delta(r) / slope) / a
        eta = 16 * r * r * delta(r) / slope**2 - (xi - a) ** 2
        return -xi / np.sin(i), eta + (a * np.cos(i)) ** 2 - (xi / np.tan(i)) ** 2

    def strip(r):
        run = (alpha_beta2(r + 1e-4)[0] - alpha_beta2(r - 1e-4)[0]) / 2e-4
        return 2 * np.sqrt(max(alpha_beta2(r)[1], 0)) * run

    lowest = optimize.minimize_scalar(delta, bounds=(0.01, 3))
    if lowest.fun > 0:
        return np.nan
    horizon = optimize.brentq(delta, lowest.x, 3)
    top = optimize.minimize_scalar(lambda r: -alpha_beta2(r)[1], bounds=(horizon, 5)).x
    ends = (
        optimize.brentq(lambda r: alpha_beta2(r)[1], *pair) for pair in ((horizon, top), (top, 5))
    )
    return integrate.quad(strip, *ends, epsrel=1e-7, full_output=True)[0]


def shadow_map(card):
    """200 x 200 over spin and charge; SciPy's time is scaled up from every tenth of each."""
    a, q = np.meshgrid(*[np.linspace(0.005, 1, 200)] * 2)
    typed = surrogate.Spacetime("f = 1 - 2/r + q^2/r^2; q = 0..1")
    ours, built_in = (
        best_time(partial(surrogate.shadow, a, 1.2, each, q=q)) for each in (typed, "kerr-newman")
    )
    some = partial(np.vectorize(scipy_shadow), a[5::10, 5::10], 1.2, q[5::10, 5::10])
    areas = surrogate.shadow(a, 1.2, typed, q=q).area[5::10, 5::10]
    card.add("map of a typed metric: seconds", ours)
    card.add("  over a built-in family's", ours / built_in, high=3)
    card.add("  times faster than SciPy", 100 * best_time(some, 1) / ours, 300)
    card.add("  largest difference from SciPy's areas", np.nanmax(abs(some() - areas)), high=1e-4)


def speed(card):
    rows = np.random.default_rng(0).random((3, 100_000)) * [[1], [np.pi / 2], [1]]
    kerr = best_time(partial(surrogate.coefficients, *rows))
    for name in FAMILIES:
        spacetime = surrogate.Spacetime(f"{name}:0.4")
        work = partial(
            surrogate.coefficients, rows[0] * spacetime.spin_limit, *rows[1:], spacetime=spacetime
        )
        card.add(f"{name}: time for coefficients over Kerr's", best_time(work) / kerr, high=20)


def trial(family, seed):
    """A hole from the prior, on half a ring or more; a third have a prior on the inclination."""
    rng = np.random.default_rng(seed)
    while True:
        spin, q = rng.uniform(0, family.spin_limit), rng.uniform(*family.q_range)
        if (truth := family.member(q)).has_horizon(spin) and spin < truth.spin_limit:
            break
    inclination, start, turn = rng.random(3) * (np.pi / 2, 2 * np.pi, 2 * np.pi)
    arc, noise = (start, start + min(rng.uniform(3, 9), 2 * np.pi)), 10 ** rng.uniform(-3, -1.3)
    points = simulate_trace(
        spin, inclination, arc, 200, noise, turn, rng.normal(0, 2, 2), rng, truth
    )
    prior = (abs(rng.normal(inclination, 0.035)), 0.035) if rng.random() < 1 / 3 else None
    began = time.perf_counter()
    fit = surrogate.fit(points, spacetime=family, inclination=prior, seed=seed)
    seconds, answered = time.perf_counter() - began, fit.status != "poor_fit"
    inside = answered and fit.q.low <= q <= fit.q.high
    return seconds, not answered, answered and fit.spin.low <= spin <= fit.spin.high, inside


def coverage(card, family, count):
    trial(family, count)  # compiles
    seconds, poor, spin, q = np.array([trial(family, seed) for seed in range(count)]).T
    card.add(f"{family}, {count} traces: share poor_fit", poor.mean())
    card.add("  95% coverage of a; a poor fit is a miss", spin.mean(), 0.9)
    card.add("  95% coverage of q", q.mean(), 0.9)
    card.add("  median seconds", np.median(seconds))
    card.add("  most seconds", seconds.max(), high=5)


def retrained(card, folder):
    models = surrogate.Surrogate.load(folder)
    truth = protocol_points(1000, 0) * (models.spacetime.spin_limit, 1, 1)
    z = surrogate.coefficients(*truth.T, spacetime=models.spacetime) @ models.basis[:, :4]
    for label, found in (
        ("inverse network", models.invert(z, False)),
        ("refined, with z4", models.invert(z)),
    ):
        errors = (np.column_stack([found.a, found.i, found.r_nl]) - truth) * TO_REPORTED_UNITS
        for statistic, limits in PUBLISHED[0.0].items():
            for name, value, limit in zip(
                PARAMETERS, error_summary(errors)[statistic], limits, strict=True
            ):
                card.add(f"{models.spacetime}, {label}: {statistic} of {name}", value, high=limit)


if __name__ == "__main__":
    scores = Scorecard()
    if sys.argv[1:]:
        retrained(scores, sys.argv[1])
    speed(scores)
    shadow_map(scores)
    for name in (*FAMILIES, *TYPED):
        coverage(scores, surrogate.Spacetime(name), 200)
    scores.finish()
