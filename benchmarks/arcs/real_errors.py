"""Coverage of `fit` on traces as they are really measured, with truths from the prior.

python -m benchmarks.arcs.real_errors [TRACES [WORD ...]]

With words, only the rows whose names hold one are run.
Half of each row's traces come with their sigma. A trace that is refused does not count as covered.
"""

import sys

import numpy as np

import surrogate
from benchmarks.arcs import measured
from benchmarks.arcs.measured import Ring, critical_curve, holds, on_the_sky, random_hole
from benchmarks.common import Scorecard


def measured_by(measure, sigma=None):
    def make(truth, rng):
        ring = Ring(critical_curve(truth.spin, truth.inclination))
        noise = sigma or truth.sigma
        return truth._replace(sigma=noise), measure(ring, noise, rng), {}

    return make


def second_ring(truth, rng):
    """The n = 2 image of a circle of radius 3 to 7 M, with the offset that the manual suggests."""
    ring = Ring(measured.photon_ring(truth.spin, truth.inclination, rng.uniform(3, 7), 2))
    return truth, measured.smoothed_by(2.5)(ring, truth.sigma, rng), {"offset": (0.016, 0.014)}


def with_a_jet(truth, rng):
    """The inclination is known to 3°, and the mass to 10%."""
    ring = Ring(critical_curve(truth.spin, truth.inclination) * rng.normal(1, 0.1))
    seen = abs(rng.normal(truth.inclination, np.radians(3)))
    priors = {"inclination": (seen, np.radians(3)), "unit": "uas", "theta_g": (1, 0.1)}
    return truth, measured.smoothed_by(2.5)(ring, truth.sigma, rng), priors


ROWS = {
    "independent": measured_by(measured.independent),
    "smoothed by 0.8": measured_by(measured.smoothed_by(0.8)),
    "smoothed by 2.5": measured_by(measured.smoothed_by(2.5)),
    "smoothed by 6": measured_by(measured.smoothed_by(6)),
    "60 interpolated to 200": measured_by(measured.interpolated),
    "each three times": measured_by(measured.repeated),
    "two quarters": measured_by(measured.two_quarters, 0.003),
    "three pieces": measured_by(measured.three_pieces),
    "n = 2 ring": second_ring,
    "jet": with_a_jet,
    "40 splined to 1000": measured_by(measured.splined),
    "nearly repeated": measured_by(measured.nearly_repeated),
    "filtered to the ends": measured_by(measured.filtered),
    "Savitzky-Golay": measured_by(measured.polished),
    "drifting": measured_by(measured.drifting),
    "half smooth": measured_by(measured.half_smooth),
    "uneven": measured_by(measured.uneven),
    "smoothed pieces": measured_by(measured.smoothed_pieces),
    "6 of 100 points": measured_by(measured.smoothed_by(6, 100)),
    "12 clicks": measured_by(measured.clicked),
    "noisy end": measured_by(measured.noisy_end),
    "pixels": measured_by(measured.pixels),
    "40 clicks, rounded": measured_by(measured.digitised),
}


def trial(make, seed):
    rng = np.random.default_rng(seed)
    truth, points, options = make(random_hole(rng), rng)
    is_rounded = (points == points.round(3)).all()  # a turn would hide its digits
    points = np.column_stack([points.real, points.imag]) if is_rounded else on_the_sky(points, rng)
    fit = surrogate.fit(points, truth.sigma if seed[1] % 2 else None, **options)
    is_answered = fit.status != "poor_fit"
    return is_answered, holds(fit.spin, truth.spin), holds(fit.inclination, truth.inclination)


if __name__ == "__main__":
    count, card = int(sys.argv[1]) if sys.argv[1:] else 600, Scorecard()
    for row, (name, make) in enumerate(ROWS.items()):
        if sys.argv[2:] and not any(word in name for word in sys.argv[2:]):
            continue
        own = count // 2 if make is second_ring else count  # its rays take long to trace
        answered, spin, inclination = np.transpose([trial(make, (row, k)) for k in range(own)])
        given = np.arange(own) % 2 == 1
        card.add(f"{name}: answered", answered.mean(), low=0.9)
        card.add(f"{name}: spin covered", spin[answered].mean(), 0.92, 0.98)
        card.add(f"{name}: inclination covered", inclination[answered].mean(), 0.92, 0.98)
        card.add(f"{name}: spin covered, sigma given", spin[answered & given].mean())
        card.add(f"{name}: spin covered, sigma estimated", spin[answered & ~given].mean())
    card.finish()
