"""Coverage of `fit` on traces with truths from the prior, and widths against the Cramér-Rao bound.

python -m benchmarks.arcs.calibration [TRACES]
"""

import sys
import time

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from surrogate.arcs.exact.precision import PlannedTrace
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.results.priors import Priors
from surrogate.spacetimes.coordinates import SPIN_MAX


def trial(seed):
    """A random arc, shift, rotation and noise; some have stray points or an uncertain scale."""
    rng = np.random.default_rng(seed)
    spin, inclination = rng.uniform(0, SPIN_MAX), rng.uniform(0, np.pi / 2)
    start, count = rng.uniform(0, 2 * np.pi), int(rng.choice([50, 200, 200, 1000]))
    arc = (start, start + min(rng.uniform(0.5, 8), 2 * np.pi))
    noise = 10 ** (rng.uniform(-12, -4) if rng.random() < 0.3 else rng.uniform(-4, np.log10(0.3)))
    turn, shift, scale_sd = (
        rng.uniform(0, 2 * np.pi),
        rng.normal(0, 5, 2),
        0.05 * (rng.random() < 0.2),
    )
    points = simulate_trace(spin, inclination, arc, count, 0.0, turn, shift)
    points = points * rng.normal(1, scale_sd) + rng.normal(0, noise, points.shape)
    if rng.random() < 0.5:
        points[rng.choice(count, count // 20, replace=False)] = shift + rng.uniform(
            -7, 7, (count // 20, 2)
        )
    began = time.perf_counter()
    sigma = noise if rng.random() < 0.3 else None
    fit = surrogate.fit(points, sigma, unit="uas", theta_g=(1, scale_sd), seed=seed)
    row = {"seconds": time.perf_counter() - began, "status": fit.status}
    bounds = PlannedTrace(spin, inclination, arc, count, noise, Priors(scale_sd)).bound()[:2]
    # The bound holds only where it is small against the prior and far from the prior's edges.
    room = min(spin, 1 - spin, 0.2), min(inclination, np.pi / 2 - inclination, 0.3)
    small = all(10 * bound < edge for bound, edge in zip(bounds, room, strict=True))
    for name, truth, bound in zip(
        ("spin", "inclination"), (spin, inclination), bounds, strict=True
    ):
        estimate, (low, high) = getattr(fit, name), fit.interval(name, 0.68)
        row[name, 0.68], row[name, 0.95] = (
            low <= truth <= high,
            estimate.low <= truth <= estimate.high,
        )
        row[name, "width"] = (estimate.high - estimate.low) / 3.92 / bound if small else np.nan
        row[name, "far"] = abs(estimate.value - truth) > 1.5 * (estimate.high - estimate.low)
    return row


if __name__ == "__main__":
    rows, card = (
        [trial(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 500)],
        Scorecard(),
    )
    card.add("median seconds a fit", np.median([row["seconds"] for row in rows]))
    card.add("share uninformative", np.mean([row["status"] == "uninformative" for row in rows]))
    card.add("share poor_fit", np.mean([row["status"] == "poor_fit" for row in rows]), high=0.01)
    rows = [row for row in rows if row["status"] != "poor_fit"]
    for parameter in ("spin", "inclination"):
        for level in (0.68, 0.95):
            card.coverage(
                f"{parameter}: {level:.0%} coverage", [r[parameter, level] for r in rows], level
            )
        widths = [row[parameter, "width"] for row in rows]
        card.add(f"{parameter}: median width over the bound", np.nanmedian(widths), high=1.3)
        card.add(f"{parameter}: 95th percentile of it", np.nanpercentile(widths, 95), high=1.3)
        card.add(
            f"{parameter}: fits off by over 1.5 interval widths",
            sum(r[parameter, "far"] for r in rows),
        )
    card.finish()
