"""Our imager against eht-imaging on the same BHEX track, on one core. Use an idle machine.

imager.py PYTHON [TRACKS]     where PYTHON has eht-imaging: pip install ehtim, in another venv
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import surrogate
from surrogate.inference.imager.averaging import by_scan
from surrogate.inference.imager.imaging import make_picture, usable
from surrogate.io.readers.load import load

sys.path.insert(0, str(Path(__file__).parents[1]))
from common import Scorecard, best_time

THETA_G = 3.8


def compare(python, number, folder, card):
    track, truth, ours, out = (
        folder / n for n in ("a.uvfits", "truth.fits", "ours.fits", "out.json")
    )
    flow = ("thick", "thin", "jet")[number % 3]
    image = surrogate.simulate_image(
        0.7, 0.4 + 0.2 * number, flow=flow, turbulence=0.4, pixels=128, field=26
    )
    image.save(truth, THETA_G)
    # With a jet, which neither picture holds, even the true image would misfit.
    surrogate.observe(image, "bhex", theta_g=THETA_G, jet=0, seed=number).save(track)
    surrogate.fit(track, theta_g=THETA_G).save_image(ours)
    records = by_scan(load(track).content)[0].records
    seconds = best_time(lambda: make_picture(records[usable(records, THETA_G)], THETA_G))
    script = Path(__file__).with_name("ehtim_baseline.py")
    subprocess.run([python, script, track, truth, ours, out], check=True, stdout=subprocess.DEVNULL)
    found = json.loads(out.read_text())
    card.add(f"{flow}: our seconds", seconds)
    card.add("  eht-imaging's seconds", found["seconds"])
    card.add("  times faster", found["seconds"] / seconds, 50)
    for name in ("closure phases", "closure amplitudes"):
        card.add(f"  χ² of {name}, against theirs", found["ours"][name], high=found["theirs"][name])
        card.add("    the true image's", found["true"][name])
    card.add(
        "  correlation with the truth, against theirs",
        found["ours"]["match"],
        found["theirs"]["match"],
    )


if __name__ == "__main__":
    scores = Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        for k in range(int(sys.argv[2]) if len(sys.argv) > 2 else 1):
            compare(sys.argv[1], k, Path(scratch), scores)
    scores.finish()
