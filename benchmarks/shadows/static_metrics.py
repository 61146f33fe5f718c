"""Deflections against SciPy ray by ray, limits on two constants, and reports, on one core."""

import os
import tempfile
import time
from pathlib import Path

os.environ["KERR_SURROGATE_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

import surrogate
from benchmarks.common import Scorecard

BARDEEN = "m = (r^2/(r^2 + q^2))^1.5; q = "
TWO_CONSTANTS = "f = 1 - 2*r^2/(r^2 + g^2)^1.5 + Q^2/r^2; g = 0..0.76; Q = 0..1"
CUSPS = "delta = r^2 - 2*r + a^2 - η/r; η = -1..1"
TWO_SPHERES = "f = 1 - 2/r + c*exp(-2*r); c = 0..9"


def barrier(r):
    """f/h of Bardeen's hole at q = 0.5."""
    return (1 - 2 * r**2 / (r**2 + 0.25) ** 1.5) / r**2


def scipy_deflection(impact, photon_orbit):
    """With 1/r = (1 - t²)/nearest, which takes out the root's singularity."""
    nearest = brentq(lambda r: barrier(r) - impact**-2, photon_orbit, impact, xtol=1e-14)

    def rate(t):
        return 4 * t / nearest / (barrier(nearest) - barrier(nearest / (1 - t * t))) ** 0.5

    return quad(rate, 0, 1, epsabs=1e-6, epsrel=0)[0] - np.pi


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def report_seconds(spacetime):
    with tempfile.TemporaryDirectory() as scratch:
        return cpu_seconds(lambda: surrogate.report(spacetime).save(Path(scratch, "report")))


if __name__ == "__main__":
    card, hole = Scorecard(), surrogate.Spacetime(f"{BARDEEN}0.5")
    orbits = surrogate.orbits(0, hole)
    impacts = orbits.critical_impacts[0] * (1 + np.geomspace(1e-5, 10, 10_000))
    ours = min(cpu_seconds(lambda: surrogate.paths(impacts, hole).deflection) for _ in range(6))
    some, orbit = impacts[::20].tolist(), float(orbits.photon_orbit)
    theirs = 20 * cpu_seconds(lambda: [scipy_deflection(each, orbit) for each in some])
    errors = surrogate.paths(some, hole).deflection - [scipy_deflection(b, orbit) for b in some]
    card.add("10⁴ deflections: seconds", ours)
    card.add("  times faster than SciPy", theirs / ours, 300)
    card.add("  largest difference, in radians", abs(errors).max(), high=1e-5)
    report_seconds("f = 1 - 2/r + q/r^2; q = 0..1.2")  # loads or compiles every kernel
    for spin in (0, 0.5, None):
        seconds = cpu_seconds(lambda a=spin: surrogate.limits(TWO_CONSTANTS, "sgra", spin=a))
        which = "the spin free" if spin is None else f"a = {spin}"
        card.add(f"two constants' limits with {which}: seconds", seconds, high=5)
    card.add("Bardeen's report: seconds", report_seconds(f"{BARDEEN}0..0.76"), high=8)
    card.add("a report with cusps: seconds", report_seconds(CUSPS), high=30)
    card.add("  and with two photon spheres", report_seconds(TWO_SPHERES), high=30)
    card.add("a report with two constants: seconds", report_seconds(TWO_CONSTANTS), high=30)
    card.finish()
