"""Rays a second in another metric on one core, against GYOTO's and Kerr's. Use an idle machine.

python -m benchmarks.raytrace.metric_images SCENE.xml

SCENE.xml is a GYOTO scene of a thin disc about Hayward's hole (a = 0.6, q = 0.7, i = 60°), with its
integrator tuned for speed. GYOTO's defaults are far slower, and no fair baseline.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import math
import subprocess
import sys
import tempfile

import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time

SIDE = 512  # pixels
GYOTO_SIDE = 64  # fewer, since GYOTO is slow
FRESH = itertools.count()  # so that no hole's set-up comes from a cache


def gyoto_time(scene, side):
    with tempfile.TemporaryDirectory() as folder:
        command = ["gyoto", "--silent", "--nthreads=1", f"--resolution={side}", scene]
        command.append(f"!{folder}/out.fits")
        return best_time(lambda: subprocess.run(command, check=True, capture_output=True), 2)


def disc(spacetime):
    across, a = np.linspace(-15, 15, SIDE), 0.6 + 1e-6 * next(FRESH)
    surrogate.rays(
        a, math.pi / 3, across, across[:, None], spacetime, "novikov-thorne", outer_radius=20
    )


def new_formula():
    text = f"f = 1 - 2*exp(-q/r)/r + {next(FRESH)}e-6/r^3; q = 0.2"
    surrogate.simulate_image(0.5, 1.0, spacetime=text, pixels=64)


if __name__ == "__main__":
    card = Scorecard()
    # GYOTO's start is taken off its time, and our set-up stays in ours.
    theirs = (gyoto_time(sys.argv[1], GYOTO_SIDE) - gyoto_time(sys.argv[1], 1)) / GYOTO_SIDE**2
    kerr = best_time(lambda: disc("kerr"), 9) / SIDE**2
    ours = best_time(lambda: disc("m = r^3/(r^3 + q^3); q = 0.7"), 9) / SIDE**2
    card.add("GYOTO: µs a ray", theirs * 1e6)
    card.add("Hayward's Novikov-Thorne disc: µs a ray", ours * 1e6)
    card.add("  times faster than GYOTO", theirs / ours, 700)
    card.add("  over Kerr's time", ours / kerr, high=2)
    card.add("a new formula's first image of 64²: seconds", best_time(new_formula), high=0.1)
    card.finish()
