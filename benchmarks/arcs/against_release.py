"""`fit` on traces against another checkout: speed, widths, and curves that are not Kerr's.

python -m benchmarks.arcs.against_release CHECKOUT [TRACES]

The baseline is release 0.5.0, which takes all errors to be independent.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.arcs import measured
from benchmarks.arcs.measured import Ring, critical_curve, on_the_sky, random_hole
from benchmarks.common import Scorecard

OURS = Path(__file__).resolve().parents[2]
WORKER = """
import json, sys, time, numpy, surrogate
for line in sys.stdin:
    points, sigma = json.loads(line)
    points, began = numpy.array(points), time.process_time()
    fit = surrogate.fit(points, sigma)
    seconds = time.process_time() - began
    print(json.dumps([fit.status == "poor_fit", fit.spin.low, fit.spin.high, seconds]), flush=True)
"""
OTHER_CURVES = (
    measured.stretched,
    measured.lobed,
    measured.dented,
    measured.resized,
    measured.first_ring,
    measured.charged,
)


def start(checkout):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen([sys.executable, "-c", WORKER], cwd=checkout, env=environment, **pipes)


def fit_both(workers, curve_of, count, given):
    """The true spins, and each column by worker and trace. The two take turns on each trace."""
    spins, rows = [], []
    for seed in range(count):
        rng = np.random.default_rng([1, seed])
        truth = random_hole(rng)
        points = measured.independent(Ring(curve_of(truth, rng)), truth.sigma, rng)
        case = json.dumps([on_the_sky(points, rng).tolist(), truth.sigma if given(seed) else None])
        for worker in workers:
            print(case, file=worker.stdin)
            rows.append(json.loads(worker.stdout.readline()))
        spins.append(truth.spin)
    return np.array(spins), *np.reshape(rows, (count, 2, 4)).T


def kerr(truth, _):
    return critical_curve(truth.spin, truth.inclination)


if __name__ == "__main__":
    count, card = int(sys.argv[2]) if sys.argv[2:] else 200, Scorecard()
    with start(Path(sys.argv[1]).resolve()) as theirs, start(OURS) as ours:
        workers = theirs, ours
        fit_both(workers, kerr, 3, bool)  # to compile
        for name, is_given in (("estimated", False), ("given", True)):
            _, _, low, high, seconds = fit_both(workers, kerr, count, lambda _, g=is_given: g)
            ratios = (high - low)[1] / (high - low)[0]
            card.add(f"sigma {name}: median width over theirs", np.median(ratios), high=1.15)
            card.add(f"sigma {name}: its 95th percentile", np.percentile(ratios, 95))
            card.add(f"sigma {name}: mean milliseconds", 1e3 * seconds[1].mean())
            card.add(f"sigma {name}: times faster", seconds[0].sum() / seconds[1].sum(), low=3)
        for curve in OTHER_CURVES:
            spins, refused, low, high, _ = fit_both(workers, curve, count, lambda k: k % 4 == 0)
            wrong = ((spins < low) | (spins > high)).mean(axis=1)
            card.add(f"{curve.__name__}: they refuse", refused[0].mean())
            card.add(f"{curve.__name__}: we refuse", refused[1].mean())
            card.add(f"{curve.__name__}: their interval misses the spin", wrong[0])
            card.add(f"{curve.__name__}: ours misses it", wrong[1], high=wrong[0] + 0.02)
    card.finish()
