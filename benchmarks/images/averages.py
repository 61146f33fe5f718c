"""The image network on other people's three-dimensional simulations, with the mass known to 10%.

averages.py TRUTH.csv   with columns file, spin, inclination_deg, theta_g_uas and photon_ring

Each image is fitted under several priors on theta_g, whose means are drawn about the truth, as a
measured mass would be. Images with no photon ring are scored apart, and should be refused.
"""

import csv
import math
import sys
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard

MASS_ERROR = 0.1
PRIORS = 5  # for each image


def fits_of(path, theta_g, rng):
    means = theta_g * (1 + MASS_ERROR * rng.normal(size=PRIORS))
    for mean in means:
        try:
            fit = surrogate.fit(path, theta_g=(mean, MASS_ERROR * theta_g))
        except surrogate.InputError:
            fit = None
        yield None if fit is None or fit.whole_range else fit


def score(title, pairs, card):
    """`pairs` are a row of the table and a fit of it, which is None for a refusal."""
    answered = [(row, fit) for row, fit in pairs if fit]
    print(f"\n{title}: {len(pairs) // PRIORS} images, {len(pairs)} fits")
    card.add("share refused", 1 - len(answered) / len(pairs))
    quantities = (("spin", "spin", 1), ("inclination", "inclination_deg", 180 / math.pi))
    for name, column, unit in quantities if answered else ():
        truth = np.array([float(row[column]) for row, _ in answered])
        estimates = [getattr(fit, name) for _, fit in answered]
        value, low, high = unit * np.array([(e.value, e.low, e.high) for e in estimates]).T
        card.add(f"{column}: 95% coverage", np.mean((low <= truth) & (truth <= high)), 0.9)
        card.add("  median error", np.median(abs(value - truth)))
        card.add("  largest error", abs(value - truth).max())
        card.add("  median 95% width", np.median(high - low))


if __name__ == "__main__":
    table, generator, scores = Path(sys.argv[1]), np.random.default_rng(0), Scorecard()
    found = [
        (row, fit)
        for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())
        for fit in fits_of(table.parent / row["file"], float(row["theta_g_uas"]), generator)
    ]
    for has_ring, heading in (("yes", "With a photon ring"), ("no", "The direct image alone")):
        if chosen := [(row, fit) for row, fit in found if row["photon_ring"] == has_ring]:
            score(heading, chosen, scores)
    for spin in sorted({row["spin"] for row, fit in found if fit}):
        errors = [
            abs(fit.spin.value - float(spin)) for row, fit in found if fit and row["spin"] == spin
        ]
        scores.add(f"median error at a = {spin}", np.median(errors))
    scores.finish()
