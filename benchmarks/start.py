"""How long a command takes to start, and each further input. Times are those of the CPU.

start.py [OLD_CHECKOUT]    with another checkout, the first wait is also compared with its own
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import surrogate
from benchmarks.common import Scorecard

ROOT = Path(__file__).resolve().parents[1]
ONE_CORE = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
FIT = ("fit", "example_image.fits", "--theta-g", "3.8")


def run(package, *arguments):
    """The seconds of CPU that Python takes with these arguments, and the package in this folder."""
    variables = os.environ | ONE_CORE | {"PYTHONPATH": str(package)}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=variables)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def fresh_copy(checkout, name):
    """With no compiled kernel, as after an install."""
    for part in ("surrogate", "exported_models"):
        shutil.copytree(
            checkout / part, Path(name, part), ignore=shutil.ignore_patterns("__pycache__")
        )
    run(name, "-m", "compileall", "-q", name)
    return Path(name).resolve()


def first_commands(package):
    """The seconds of CPU for `example`, and then for a fit of its visibilities."""
    for path in Path().glob("example_*"):
        path.unlink()
    writing = run(package, "-m", "surrogate", "example")
    return writing + run(package, "-m", "surrogate", "fit", "example_bhex.uvfits", *FIT[2:])


def each_further_image(package):
    one = min(run(package, "-m", "surrogate", *FIT) for _ in range(2))
    return (run(package, "-m", "surrogate", "fit", "images", "--theta-g", "3.8") - one) / 59


def imports_and_warm_fit(package):
    """The least of five tries of each, which take turns so that both meet the same load."""
    commands = ("-c", "import numpy, onnxruntime, astropy.io.fits"), ("-m", "surrogate", *FIT)
    tries = [[run(package, *command) for command in commands] for _ in range(5)]
    return map(min, zip(*tries, strict=True))


if __name__ == "__main__":
    card = Scorecard()
    older = [Path(name).resolve() for name in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("images").mkdir()
        for k in range(60):
            flow = ("thick", "thin", "jet")[k % 3]
            image = surrogate.simulate_image(
                k / 60, 0.2 + k % 7 / 6, flow=flow, turbulence=0.5, seed=k
            )
            image.save(f"images/{k}.fits", 3.8)
        ours = fresh_copy(ROOT, "ours")
        first = first_commands(ours)
        card.add("example and a fit of visibilities when new: seconds of CPU", first, high=10)
        for checkout in older:
            before = first_commands(fresh_copy(checkout, "old"))
            card.add("  over the same in the old checkout", first / before)
        card.add("each further image: seconds", each_further_image(ours))
        imports, warm = imports_and_warm_fit(ours)
        card.add("a warm fit of an image: seconds", warm)
        card.add("  over importing numpy, onnxruntime and astropy.io.fits", warm / imports, high=3)
        os.chdir(ROOT)
    card.finish()
