"""Other spacetimes: the cost of their physics, the coverage of q, and a retrained surrogate.

python benchmarks/spacetimes.py [MODELS]

MODELS comes from `python -m training.fit --config kerr-newman`.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from functools import partial

import numpy as np
from common import Scorecard, best_time

import surrogate
from surrogate.apps.study.published import PUBLISHED
from surrogate.inference.arcs.simulate import simulate_trace
from surrogate.physics.families import FAMILIES
from surrogate.physics.grid import PARAMETERS, TO_REPORTED_UNITS, error_summary, protocol_points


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
        spin, q = rng.random(2) * (1, FAMILIES[family].q_limit)
        if spin < (truth := surrogate.Spacetime(f"{family}:{q}")).spin_limit:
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
    for name in FAMILIES:
        coverage(scores, name, 200)
    scores.finish()
