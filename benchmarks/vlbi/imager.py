"""Our fit against eht-imaging's image of the same BHEX tracks, on one core. Use an idle machine.

imager.py PYTHON [TRACKS]     where PYTHON has eht-imaging: pip install ehtim, in another venv

Our time is that of a further track in a batch: reading, the search, the shapes and the posterior.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time

THETA_G = 3.8  # µas
FLUX = 0.6  # Jy


def compare(python, number, folder):
    track, truth, ours, out = (
        folder / n for n in ("a.uvfits", "truth.fits", "ours.fits", "out.json")
    )
    flow = ("thick", "thin", "jet")[number % 3]
    image = surrogate.simulate_image(
        0.7, 0.4 + 0.2 * number, flow=flow, turbulence=0.4, pixels=128, field=26
    )
    image.save(truth, THETA_G)
    # With a jet, which neither image holds, even the true image would misfit.
    surrogate.observe(image, "bhex", theta_g=THETA_G, flux=FLUX, jet=0, seed=number).save(track)
    fit = surrogate.fit(track)
    fit.save_image(ours)
    script = Path(__file__).with_name("ehtim_baseline.py")
    subprocess.run([python, script, track, truth, ours, out], check=True, stdout=subprocess.DEVNULL)
    found = json.loads(out.read_text())
    return {
        "our seconds": best_time(lambda: surrogate.fit(track)),
        "their seconds": found["seconds"],
        "flux": fit.to_dict()["imager"]["flux_jy"] / FLUX,
        **{f"{who} {name}": v for who in ("ours", "theirs") for name, v in found[who].items()},
    }


def growth(track):
    """Of the memory that is still held, in MB, from the 5th fit to the 25th."""
    tracemalloc.start()
    held = []
    for _ in range(25):
        surrogate.fit(track)
        held.append(tracemalloc.get_traced_memory()[0])
    return (held[-1] - held[4]) / 1e6


if __name__ == "__main__":
    card = Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        count = int(sys.argv[2]) if len(sys.argv) > 2 else 3
        rows = [compare(sys.argv[1], k, Path(scratch)) for k in range(count)]
        card.add("MB gained over 20 tracks", growth(Path(scratch) / "a.uvfits"), high=20)
    mean = {name: np.mean([row[name] for row in rows]) for name in rows[0]}
    card.add("our seconds", mean["our seconds"])
    card.add("eht-imaging's seconds", mean["their seconds"])
    card.add("times faster", mean["their seconds"] / mean["our seconds"], 30)
    for name in ("closure phases", "closure amplitudes"):
        card.add(f"χ² of {name}", mean[f"ours {name}"])
        card.add("  eht-imaging's", mean[f"theirs {name}"])
    card.add("correlation with the truth, against theirs", mean["ours match"], mean["theirs match"])
    card.add("flux over the true one", mean["flux"], 0.95, 1.05)
    card.finish()
