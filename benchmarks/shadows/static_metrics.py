"""Deflections against SciPy ray by ray, a region of two constants, and a report. One idle core."""

import os
import tempfile
import time
from pathlib import Path

os.environ["KERR_SURROGATE_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

import surrogate
from benchmarks.common import Scorecard, best_time

BARDEEN = "m = (r^2/(r^2 + q^2))^1.5; q = "
TWO_CONSTANTS = "f = 1 - 2*r^2/(r^2 + g^2)^1.5 + Q^2/r^2; g = 0..0.76; Q = 0..1"


def barrier(r):
    """f/h of Bardeen's hole at q = 0.5."""
    return (1 - 2 * r**2 / (r**2 + 0.25) ** 1.5) / r**2


def scipy_deflection(impact, photon_orbit):
    """With 1/r = (1 - t²)/nearest, which takes out the root's singularity."""
    nearest = brentq(lambda r: barrier(r) - impact**-2, photon_orbit, impact, xtol=1e-14)

    def rate(t):
        return 4 * t / nearest / (barrier(nearest) - barrier(nearest / (1 - t * t))) ** 0.5

    return quad(rate, 0, 1, epsabs=1e-6, epsrel=0)[0] - np.pi


def once(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    card, hole = Scorecard(), surrogate.Spacetime(f"{BARDEEN}0.5")
    orbits = surrogate.orbits(0, hole)
    impacts = orbits.critical_impacts[0] * (1 + np.geomspace(1e-5, 10, 10_000))
    ours = best_time(lambda: surrogate.paths(impacts, hole).deflection, 5)
    some, orbit = impacts[::20].tolist(), float(orbits.photon_orbit)
    theirs = 20 * best_time(lambda: [scipy_deflection(each, orbit) for each in some])
    errors = surrogate.paths(some, hole).deflection - [scipy_deflection(b, orbit) for b in some]
    card.add("10⁴ deflections: seconds", ours)
    card.add("  times faster than SciPy", theirs / ours, 300)
    card.add("  largest difference, in radians", abs(errors).max(), high=1e-5)
    for spin in (0, 0.5):
        seconds = best_time(lambda a=spin: surrogate.limits(TWO_CONSTANTS, "sgra", spin=a), 1)
        card.add(f"a region of two constants at a = {spin}: seconds", seconds, high=10)
    with tempfile.TemporaryDirectory() as scratch:
        surrogate.report("hayward").save(Path(scratch, "warm"))
        seconds = once(lambda: surrogate.report(f"{BARDEEN}0..0.76").save(Path(scratch, "timed")))
        card.add("Bardeen's report: seconds", seconds, high=30)
    card.finish()
