"""Coverage of `fit(traces, epochs=True)`, and what it does with a trace of another black hole.

python -m benchmarks.arcs.epochs [SETS]
"""

import sys

import numpy as np

import surrogate
from benchmarks.arcs import measured
from benchmarks.arcs.measured import Ring, critical_curve, holds, on_the_sky, random_hole
from benchmarks.common import Scorecard

WAYS = (measured.independent, measured.smoothed_by(2.5), measured.interpolated, measured.drifting)


def traces_of(curve, sigma, count, rng, turn):
    """Each is measured in its own way, with a noise within a factor of two of sigma."""
    ring, noises = Ring(curve), sigma * 2 ** rng.uniform(-1, 1, count)
    return [on_the_sky(WAYS[rng.integers(4)](ring, noise, rng), rng, turn) for noise in noises]


def critical(truth, rng):
    return critical_curve(truth.spin, truth.inclination), {}


def uncertain_mass(truth, rng):
    curve = critical_curve(truth.spin, truth.inclination) * rng.normal(1, 0.01)
    return curve, {"unit": "uas", "theta_g": (1, 0.01)}


def second_ring(truth, rng):
    curve = measured.photon_ring(truth.spin, truth.inclination, rng.uniform(3, 7), 2)
    return curve, {"offset": (0.016, 0.014)}


def trial(make, count, rng):
    truth = random_hole(rng)
    curve, options = make(truth, rng)
    traces = traces_of(curve, truth.sigma, count, rng, rng.uniform(0, 2 * np.pi))
    fit = surrogate.fit(traces, epochs=True, **options)
    is_answered = fit.status != "poor_fit"
    return is_answered, holds(fit.spin, truth.spin), holds(fit.inclination, truth.inclination)


def with_a_stranger(rng):
    """Whether a twelfth trace, of a random other hole, is left out, refused, or does no harm."""
    truth, other = random_hole(rng), random_hole(rng)
    traces = traces_of(critical(truth, rng)[0], truth.sigma, 11, rng, 0.0)
    traces += traces_of(critical(other, rng)[0], other.sigma, 1, rng, 0.0)
    fit = surrogate.fit(traces, epochs=True)
    is_caught = fit.status == "poor_fit" or not fit.to_dict()["epochs"][-1]["used"]
    return is_caught, holds(fit.spin, truth.spin)


if __name__ == "__main__":
    sets, card = int(sys.argv[1]) if sys.argv[1:] else 150, Scorecard()
    rng = np.random.default_rng(0)
    for name, make, count, repeats in (
        ("10 traces", critical, 10, sets),
        ("100 traces", critical, 100, sets // 4),
        ("10 traces, mass to 1%", uncertain_mass, 10, sets),
        ("10 traces of an n = 2 ring", second_ring, 10, sets // 2),
    ):
        answered, spin, tilt = np.transpose([trial(make, count, rng) for _ in range(repeats)])
        card.add(f"{name}: answered", answered.mean(), low=0.9)
        card.at_least(f"{name}: spin covered", spin[answered], 0.95)
        card.at_least(f"{name}: inclination covered", tilt[answered], 0.95)
    caught, covered = np.transpose([with_a_stranger(rng) for _ in range(sets // 2)])
    card.add("a stranger among 12: left out, or all refused", caught.mean())
    card.at_least("a stranger among 12: spin covered", covered, 0.95)
    card.finish()
