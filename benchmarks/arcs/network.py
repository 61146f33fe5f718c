"""`invert_arcs`: coverage and widths for each way to measure a ring, impostors, speed and memory.

python -m benchmarks.arcs.network [--models FOLDER] [--release CHECKOUT] [--quick]

FOLDER holds another network for Kerr. CHECKOUT is a copy of release 0.5.0, whose network and `fit`
are then the baselines. Times are those of the processor, on one thread.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["KERR_SURROGATE_THREADS"] = "1"

import numpy as np

import surrogate
from benchmarks.arcs import measurements
from benchmarks.arcs.measurements import draw
from benchmarks.common import Scorecard
from surrogate.core.onnx import open_session

# Each way to measure, and the most that the spin's interval may be over the exact fit's.
ROWS = {
    "independent, whole domain": (measurements.independent, 1.1),
    "independent, even": (measurements.even, 1.1),
    "smoothed over 0.8 points": (measurements.smoothed(0.8), 1.1),
    "smoothed over 2.5 points": (measurements.smoothed(2.5), 1.1),
    "smoothed over 6 points": (measurements.smoothed(6), 1.1),
    "half of them smoothed over 6 points": (measurements.half_smoothed, 1.1),
    "drifting errors": (measurements.wandering, 1.1),
    "60 points joined by chords": (measurements.interpolated, 1.1),
    "40 points resampled to 600, and rounded": (measurements.clicked, 1.1),
    "60 points joined by a spline": (measurements.splined, 1.1),
    "rounded to pixels": (measurements.digitised, 1.1),
    "each point three times": (measurements.tripled, 1.1),
    "two opposite quarters": (measurements.opposite_quarters, 1.3),
    "three pieces": (measurements.three_pieces, 1.3),
    "n = 2 ring of gas at 3 to 7 M": (measurements.second_ring((3, 7)), 1.1),
    "an offset drawn from that prior": (measurements.offset_from_its_prior, 1.1),
    "a jet's inclination": (measurements.with_a_jet, 1.1),
    "n = 2 ring of gas at 2.2 to 10 M": (measurements.second_ring((2.2, 10)), 1.1),
}
FAULTS = (measurements.stretched, measurements.lobed, measurements.resized, measurements.strayed)
# These run in a process of their own, on the arcs of a file.
LOAD = """
import sys, time, numpy as np, surrogate
stored = np.load(sys.argv[1])
arcs, scale_sd = np.split(stored["points"], stored["ends"][:-1]), stored["scale_sd"]
"""
TIME_FIT = """
fit = lambda row: surrogate.fit(arcs[row], unit="uas", theta_g=(1, scale_sd[row]))
fit(0)
start = time.process_time()
for row in range(100):
    fit(row)
print((time.process_time() - start) / 100)
"""
TIME_BATCH = """
def seconds(**options):
    start = time.process_time()
    surrogate.invert_arcs(arcs, None, scale_sd, *sys.argv[2:], **options)
    return (time.process_time() - start) / len(arcs)
print(*(min(seconds(fallback=each) for _ in range(4)) for each in (True, False)))
# Linux's peak for this program alone; getrusage would count the parent's too.
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""


def inverted(cases, models, given=True, fallback=True):
    _, points, sigma, scale_sd, offset, inclination = zip(*cases, strict=True)
    priors = {
        "offset": tuple(np.transpose(offset)),
        "inclination": tuple(np.transpose(inclination)),
    }
    noise = sigma if given else None
    return surrogate.invert_arcs(points, noise, scale_sd, models, **priors, fallback=fallback)


def holds(found, cases):
    """(2, arcs): whether the intervals of the spin and the inclination hold the truth."""
    pairs = zip(
        (found.spin, found.inclination), np.transpose([c.truth for c in cases]), strict=True
    )
    return np.array([(own.low <= truth) & (truth <= own.high) for own, truth in pairs])


def exact_width(case):
    """Of the spin's interval; NaN if the fit is refused."""
    fit = surrogate.fit(
        case.points,
        case.sigma,
        unit="uas",
        theta_g=(1, case.scale_sd),
        offset=case.offset if any(case.offset) else None,
        inclination=case.inclination if np.isfinite(case.inclination[1]) else None,
    )
    return np.nan if fit.status == "poor_fit" else fit.spin.high - fit.spin.low


def score_row(card, name, cases, models, most_width, exact_count):
    for given, noise in ((False, "noise estimated"), (True, "sigma given")):
        found = inverted(cases, models, given)
        card.add(f"{name}, {noise}: answered", found.in_domain.mean(), 0.9)
        for parameter, held in zip("ai", holds(found, cases), strict=True):
            card.add(f"  covers {parameter}", held.mean(), 0.92, 0.98)
    rows = np.flatnonzero(found.in_domain)[:exact_count]
    ratios = (found.spin.high - found.spin.low)[rows] / [exact_width(cases[row]) for row in rows]
    card.add("  spin's width over the exact fit's", np.nanmedian(ratios), high=most_width)


def score_one_hole(card, models):
    """The manual's example. At one hole, a posterior's interval need not cover in exactly 95%."""
    ring = surrogate.critical_curve(0.9, 1.0, 200)[:120]
    arcs = ring + np.random.default_rng(0).normal(0, 0.01, (5000, 120, 2))
    found = surrogate.invert_arcs(arcs, 0.01, models=models)
    card.add("the manual's example: answered", found.in_domain.mean(), 0.9)
    cases = [measurements.Case((0.9, 1.0), None, 0.01)]
    for parameter, held in zip("ai", holds(found, cases), strict=True):
        card.add(f"  covers {parameter}", held.mean(), 0.92, 0.98)


def score_against_release(card, cases, models, release):
    """The spin's widths, for independent errors."""
    old = open_session((release / "exported_models" / "arc.onnx").read_bytes(), release)
    for given, noise in ((True, "sigma given"), (False, "noise estimated")):
        widths = []
        for case in cases:
            inputs = {"points": case.points, "sigma": given * case.sigma, "scale_sd": case.scale_sd}
            feed = {name: np.float32([value]) for name, value in inputs.items()}
            spin, in_domain = old.run(["spin", "in_domain"], feed)
            widths.append(spin[0, 2] - spin[0, 1] if in_domain[0] else np.nan)
        spin = inverted(cases, models, given, fallback=False).spin
        ratio = np.nanmedian((spin.high - spin.low) / widths)
        card.add(f"spin's width over release 0.5.0's, {noise}", ratio, high=1.15)


def printed_by(program, folder, *arguments):
    """The numbers that a program prints, with the package of this folder."""
    command = [sys.executable, "-c", LOAD + program, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return map(float, subprocess.check_output(command, cwd=folder, env=environment).split())


def score_speed(card, cases, models, release):
    with tempfile.TemporaryDirectory() as scratch:
        path, here = Path(scratch) / "arcs.npz", Path(surrogate.__file__).parents[1]
        points = [case.points for case in cases]
        ends, scale_sd = np.cumsum([len(each) for each in points]), [c.scale_sd for c in cases]
        np.savez(path, points=np.concatenate(points), ends=ends, scale_sd=scale_sd)
        whole, alone, megabytes = printed_by(TIME_BATCH, here, path, *([models] if models else []))
        card.add(f"µs for each of {len(cases)} arcs, with the fallback", whole * 1e6)
        card.add("  without it", alone * 1e6)
        card.add("  MB for the whole process", megabytes, high=500)
        (slow,) = printed_by(TIME_FIT, here, path)
        card.add("  times faster than fit", slow / whole)
        if release:
            (slow,) = printed_by(TIME_FIT, release, path)
            card.add("  ms for release 0.5.0's fit", slow * 1e3)
            card.add("  times faster than that", slow / whole, 1400)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=lambda name: Path(name).resolve())
    parser.add_argument("--release", type=lambda name: Path(name).resolve())
    parser.add_argument("--quick", action="store_true", help="a third of the arcs")
    options, card, start = parser.parse_args(), Scorecard(), time.process_time()
    count, exact_count = (500, 30) if options.quick else (1500, 90)
    for seed, (name, (measure, most_width)) in enumerate(ROWS.items()):
        score_row(card, name, draw(measure, count, seed), options.models, most_width, exact_count)
    score_one_hole(card, options.models)
    for seed, fault in enumerate(FAULTS, 100):
        cases = draw(measurements.spoiled(fault), count, seed)
        found = inverted(cases, options.models, fallback=False)
        is_safe = ~found.in_domain | holds(found, cases).all(axis=0)
        card.add(f"{fault.__name__} rings: refused or covered", is_safe.mean(), 0.95)
    mixed = draw(measurements.independent, 10_000, 200)
    if options.release:
        score_against_release(card, mixed[:count], options.models, options.release)
    score_speed(card, mixed, options.models, options.release)
    print(f"{time.process_time() - start:.0f} s")
    card.finish()


if __name__ == "__main__":
    main()
