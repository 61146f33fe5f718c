"""How time and memory grow with a trace's points, an image's pixels and a library's files."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import Scorecard
from scipy.spatial import KDTree

import surrogate
from surrogate.inference.arcs.simulate import simulate_trace


def run(*arguments):
    """Seconds and peak MB of one `fit` command."""
    command, start = (
        [sys.executable, "-m", "surrogate", "fit", *map(str, arguments)],
        time.perf_counter(),
    )
    # A small process in between keeps this one's memory out of the child's peak.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
        "capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.check_output([sys.executable, "-c", measure, *command])
    return time.perf_counter() - start, int(peak) / 1024


def trace(count):
    np.savetxt("trace.csv", simulate_trace(0.9, 1.0, count=count, noise=0.01), "%.6f", ",")
    return run("trace.csv")


def image(side):
    axis = np.linspace(-10, 10, side)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1)
    distance = KDTree(surrogate.critical_curve(0.9, 1.0, 4000)).query(
        grid, distance_upper_bound=0.5
    )[0]
    np.save("image.npy", np.exp(-0.5 * (distance / 0.06) ** 2) + np.exp(-(grid**2).sum(-1) / 60))
    return run("image.npy", "--pixel-size", f"{axis[1] - axis[0]}M")


def library(count):
    Path(f"library{count}").mkdir()
    for k in range(count):
        np.save(f"library{count}/{k}.npy", simulate_trace(0.9, 1.0, count=100, noise=0.003, seed=k))
    return run(f"library{count}", "--out", f"rows{count}.jsonl")


if __name__ == "__main__":
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        trace(100)  # compiles
        for work, sizes, growth in (
            (trace, (10**5, 10**6), 10),
            (image, (512, 2048), 16),
            (library, (100, 1000), 10),
        ):
            small, large = map(work, sizes)
            for size, (seconds, megabytes) in zip(sizes, (small, large), strict=True):
                card.add(f"{work.__name__} of {size}: seconds", seconds)
                card.add(f"{work.__name__} of {size}: peak MB", megabytes)
            card.add("  growth of time", large[0] / small[0], high=1.2 * growth)
            card.add(
                "  growth of memory", large[1] / small[1], high=1.1 if work is library else growth
            )
    card.finish()
