"""How time and memory grow with points, pixels, files and rows. Arguments pick among those."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from surrogate.arcs.exact.simulate import simulate_trace


def run(*arguments, name="fit"):
    """Seconds and peak MB of one command."""
    command, start = (
        [sys.executable, "-m", "surrogate", name, *map(str, arguments)],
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
    image = surrogate.simulate_image(0.9, 1.0, pixels=side)
    image.save("image.npy", overwrite=True)
    return run("image.npy", "--pixel-size", f"{image.pixel_size}M")


def images(count):
    Path(f"images{count}").mkdir()
    for k in range(count):
        image = surrogate.simulate_image(k / count, 1.0, turbulence=0.5, seed=k)
        image.save(f"images{count}/{k}.fits")
    return run(f"images{count}", "--out", f"images{count}.csv")


def tracks(count):
    Path(f"tracks{count}").mkdir()
    image = surrogate.simulate_image(0.9, 0.5, pixels=100)
    for k in range(count):
        surrogate.observe(image, seed=k).save(f"tracks{count}/{k}.uvfits")
    return run(f"tracks{count}", "--source", "m87", "--out", f"tracks{count}.csv")


def forward_table(count):
    rows = np.random.default_rng(0).uniform((0.01, 1, 0), (0.998, 90, 1), (count, 3))
    np.savetxt("holes.csv", rows, delimiter=",", header="spin,inclination_deg,r_nl", comments="")
    return run("--table", "holes.csv", "--out", f"z{count}.csv", name="forward")


def invert_table(count):
    return run("--table", f"z{count}.csv", "--out", f"found{count}.csv", name="invert")


def library(count):
    Path(f"library{count}").mkdir()
    for k in range(count):
        np.save(f"library{count}/{k}.npy", simulate_trace(0.9, 1.0, count=100, noise=0.003, seed=k))
    return run(f"library{count}", "--out", f"rows{count}.jsonl")


if __name__ == "__main__":
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        trace(100), image(128), tracks(1)  # these compile
        for work, sizes, growth in (
            (trace, (10**5, 10**6), 10),
            (image, (512, 2048), 16),
            (library, (100, 1000), 10),
            (images, (20, 200), 10),
            (tracks, (10, 100), 10),
            (forward_table, (10**5, 10**6), 10),
            (invert_table, (10**5, 10**6), 10),
        ):
            if sys.argv[1:] and work.__name__ not in sys.argv[1:]:
                continue
            small, large = map(work, sizes)
            for size, (seconds, megabytes) in zip(sizes, (small, large), strict=True):
                card.add(f"{work.__name__} of {size}: seconds", seconds)
                card.add(f"{work.__name__} of {size}: peak MB", megabytes)
            card.add("  growth of time", large[0] / small[0], high=1.2 * growth)
            card.add(
                "  growth of memory",
                large[1] / small[1],
                high=growth if work in (trace, image) else 1.1,
            )
            if work in (images, tracks):
                each = (large[0] - small[0]) / (sizes[1] - sizes[0])
                card.add("  seconds for each further one", each, high=0.3 if work is images else 2)
    card.finish()
