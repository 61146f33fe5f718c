"""More scans must not widen the spin, nor lose its coverage.

density.py [COUNT]   one flow with six draws of the noise, and then COUNT fresh flows

Each is observed with BHEX for 12 hours: sparsely, as in training, and with scans end to end.
"""

import math
import sys
import warnings

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from benchmarks.vlbi.cases import UNITS, Case, own, scored

THETA_G = 3.8
SCAN = 240  # seconds
SPARSE = 960  # seconds from one scan to the next


def compare(title, cases, card):
    def outcome(case, seed, every):
        data = surrogate.observe(case.source, hours=12, scan=SCAN, every=every, seed=seed)
        prior = THETA_G * (1 + 0.01 * np.random.default_rng(seed).normal()), 0.01 * THETA_G
        return scored(surrogate.fit(data, theta_g=prior), case, THETA_G)

    pairs = [[outcome(case, k, every) for every in (SPARSE, SCAN)] for k, case in enumerate(cases)]
    print(f"\n{title}")
    for name, rows in zip(("sparse", "dense"), zip(*pairs, strict=True), strict=True):
        card.add(f"{name}: share refused", np.mean(["reason" in row for row in rows]))
    for name in UNITS:
        held = [dense[name, "held"] for _, dense in pairs if "reason" not in dense]
        card.at_least(f"dense: 95% coverage of {name}", held, 0.95)
    answered = [pair for pair in pairs if not any("reason" in row for row in pair)]
    sparse, dense = np.array([[row["spin"] for row in pair] for pair in answered]).T
    card.add("sparse: mean width of the spin", sparse.mean())
    error = (dense - sparse).std(ddof=1) / math.sqrt(len(dense))
    card.add("dense: mean width of the spin", dense.mean(), high=sparse.mean() + 2 * error)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "pixels of")
    scores = Scorecard()
    image = surrogate.simulate_image(0.85, 1.2, peak_radius=2)
    compare("a = 0.85, i = 1.2", [Case(image, 0.85, 1.2)] * 6, scores)
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    compare(f"{count} fresh flows", list(own(count, 83)), scores)
    scores.finish()
