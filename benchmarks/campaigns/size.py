"""The command's time and memory on 32 nights of two bands, on one core."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import surrogate
from benchmarks.common import Scorecard

NIGHTS = 32

if __name__ == "__main__":
    os.environ["KERR_SURROGATE_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        for night in range(NIGHTS):
            image = surrogate.simulate_image(0.9, 0.3, peak_radius=2, turbulence=0.6, seed=night)
            for band in (240, 320):
                seen = surrogate.observe(
                    image, frequency=band, start=58000 + 7 * night, seed=night + band
                )
                seen.save(Path(folder, f"{night}_{band}.uvfits"))
        surrogate.fit(seen)  # this compiles
        start = time.process_time()
        surrogate.fit(seen)
        one = time.process_time() - start
        command = [sys.executable, "-m", "surrogate", "fit", folder, "--epochs"]
        subprocess.run(command, check=True, capture_output=True)
    used, card = resource.getrusage(resource.RUSAGE_CHILDREN), Scorecard()
    seconds = used.ru_utime + used.ru_stime
    card.add("seconds", seconds)
    card.add("over the fits of its tracks alone", seconds / (2 * NIGHTS * one), high=1.6)
    card.add("peak MB", used.ru_maxrss / 1024, high=500)
    card.finish()
