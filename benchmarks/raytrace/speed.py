"""Rays a second on one core, against AART's in the same run. Use an idle machine.

python -m benchmarks.raytrace.speed AART_PYTHON    (images/render_aart.py says how to install AART)
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import Scorecard, best_time
from surrogate.raytrace.simulate import FLOWS
from surrogate.raytrace.transfer import pixel_centres, trace
from surrogate.raytrace.turbulence import draw_waves

if __name__ == "__main__":
    card, script = Scorecard(), Path(__file__).parents[1] / "images" / "aart_disc.py"
    direct, whole = map(float, subprocess.check_output([sys.argv[1], script]).split()[-2:])
    card.add("AART, direct image of a thin disc: µs a ray", direct * 1e6)
    card.add("AART, its images n = 0 to 2 in 400² pixels: µs a ray", whole * 1e6)
    screen, waves = pixel_centres(400, 18 / 400, 0.0), draw_waves(np.random.default_rng(0))
    flows = FLOWS | {"turbulent": replace(FLOWS["thick"], turbulence=0.7, waves=waves)}
    for name, flow in flows.items():
        ours = best_time(partial(trace, 0.7, np.radians(60), screen, [flow]), 5) / screen.size
        card.add(f"{name} flow, every image: µs a ray", ours * 1e6)
        card.add("  times faster than AART's whole image", whole / ours, 30)
        # AART has no thick flows, so only the thin disc is held to the stricter baseline.
        least = 30 if name == "thin" else -np.inf
        card.add("  times faster than its direct image", direct / ours, least)
    card.finish()
