"""`forward --table` on a million rows and one core, against its physics alone."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard

ROWS = 10**6


def command_seconds(table, out):
    """The processor's time, with the start of Python."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "surrogate", "forward", "--table", table, "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    os.environ["KERR_SURROGATE_THREADS"] = "1"
    holes = np.random.default_rng(0).uniform((0.01, 1, 0), (0.998, 90, 1), (ROWS, 3))
    surrogate.forward(0.5, 1, 0.5)  # this compiles
    start = time.process_time()
    surrogate.forward(holes[:, 0], np.radians(holes[:, 1]), holes[:, 2])
    physics = time.process_time() - start
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "holes.csv")
        np.savetxt(table, holes, "%.17g", ",", header="spin,inclination_deg,r_nl", comments="")
        command = command_seconds(table, Path(folder, "z.csv"))
    card = Scorecard()
    card.add("the physics alone: seconds", physics)
    card.add("the whole command: seconds", command)
    card.add("the command over the physics", command / physics, high=3)
    card.finish()
