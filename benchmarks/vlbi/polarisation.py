"""The measures of polarisation and the leakage, against the truth; and what they cost.

polarisation.py own [FLOWS] [--row eht2017 ngeht bhex240] [--seed 2]
polarisation.py listed TRUTH.csv     NAME.uvfits.gz beside it; see `listed` for the columns
polarisation.py time [--ehtim PYTHON] [--file FULLPOL.uvfits]     use an idle machine
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import math
import subprocess
import tempfile
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time
from benchmarks.vlbi.cases import CONFIG, ROWS
from surrogate.core.image import centred
from surrogate.images.polarisation_measures import BLUR_UAS, blurred, moments
from surrogate.inputs.load import load
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.telescope.visibilities import RECORD, recast
from training.images.variety import draw_flows

PIXELS, PIXEL = 96, 0.28
# The largest median error and median width on eht2017.
TARGETS = {
    "net": (0.004, 0.02),
    "mean": (0.012, 0.06),
    "beta2": (0.012, 0.06),
    "beta2_deg": (4, 25),
}


def polarised_flow(rng, about_hole=False):
    """A compact flow of training, about its ring's centre. Its field is ordered or tangled."""
    while True:
        spin, inclination, angle = rng.random(3) * (1, math.pi, math.tau)
        middle = outline(spin, inclination).centre * np.exp(1j * angle) * (not about_hole)
        screen, radii = (
            pixel_centres(PIXELS, PIXEL, angle, middle),
            abs(pixel_centres(PIXELS, PIXEL, 0)),
        )
        (flow,) = with_depths(spin, inclination, *draw_flows(rng, CONFIG.flows, 1))
        field = rng.normal(size=3)
        field = dict(
            zip(("b_radial", "b_vertical", "b_around"), field / np.linalg.norm(field), strict=True)
        )
        flow = replace(flow, **field, tangle=rng.choice([0, 0.3, 1, 3]))
        light, fade = trace(spin, inclination, screen, [flow]), np.exp(-((radii / 12) ** 6))
        total = light.intensity[0] * fade
        if total[radii > 10].sum() < 0.1 * total.sum():
            # Faraday rotation turns the ticks, and takes some of their length.
            turn = rng.uniform(0.2, 1) * np.exp(2j * (angle + rng.normal(0, 0.4)))
            plane = light.polarised[0] * fade * turn
            return SimulatedImage(total, PIXEL, q=plane.real, u=plane.imag)


def own(count, row, seed, about_hole=False):
    """Each flow's fit, its true measures, and its true leakage."""
    array, changes, _ = ROWS[row]
    theta_g = 5.0 if "source" in changes else 3.8
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        image = polarised_flow(rng, about_hole)
        shares = centred((image.q + 1j * image.u) / image.data.sum(), PIXEL)
        net, mean, beta2 = moments(blurred(shares, BLUR_UAS / theta_g), 0j)
        truth = {"net": abs(net), "mean": mean, "beta2": abs(beta2)}
        truth |= {"beta2_deg": np.angle(beta2, deg=True), "evpa_deg": np.angle(net, deg=True) / 2}
        # Two SDs of each part of D run from 0 to 15%.
        settings = {"start": 58000 + rng.random(), "leakage": 0.075 * rng.random(), **changes}
        data = surrogate.observe(image, array, theta_g=theta_g, seed=number, **settings)
        yield surrogate.fit(data), truth, data.leakage


def listed(table):
    """The columns are name, the measures, and STATION_right and STATION_left."""
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        stations = {name.removesuffix("_right") for name in row if name.endswith("_right")}
        leakage = {s: (complex(row[f"{s}_right"]), complex(row[f"{s}_left"])) for s in stations}
        truth = {name: float(row[name]) for name in (*TARGETS, "evpa_deg")}
        yield surrogate.fit(table.with_name(f"{row['name']}.uvfits.gz")), truth, leakage


def score(title, cases, has_targets, card):
    cases = [case for case in cases if not case[0].whole_range]
    solved = [(fit.polarisation, *rest) for fit, *rest in cases if fit.polarisation]
    card.add(f"{title}: share with polarisation, of {len(cases)} rings", len(solved) / len(cases))
    for name in (*TARGETS, "evpa_deg"):
        period = {"beta2_deg": 360, "evpa_deg": 180}.get(name, 1e3)
        pairs = [(e, truth[name]) for found, truth, _ in solved if (e := getattr(found, name))]
        misses = np.array(
            [(true - e.value + period / 2) % period - period / 2 for e, true in pairs]
        )
        held = [
            e.low <= e.value + miss <= e.high for (e, _), miss in zip(pairs, misses, strict=True)
        ]
        error, width = TARGETS.get(name, (math.inf,) * 2) if has_targets else (math.inf,) * 2
        card.add(f"  {name}: 95% coverage", np.mean(held), 0.9)
        card.add("    median error", np.median(abs(misses)), high=error)
        card.add("    median width", np.median([e.high - e.low for e, _ in pairs]), high=width)
    misses, sds = np.array(
        [
            (abs(terms[hand] - true[name][hand]), terms.sd)
            for found, _, true in solved
            for name, terms in found.leakage.items()
            for hand in ((0, 1) if name in true else ())
        ]
    ).T
    card.add("  median error of a D", np.median(misses), high=0.007 if has_targets else math.inf)
    card.add("  share of D within the 95% circle of its SD", np.mean(misses < 2.45 * sds))


def timing(file, python, card):
    def seconds(source):
        plain = replace(
            source, content=replace(source.content, records=recast(source.content.records, RECORD))
        )
        return [best_time(lambda each=each: surrogate.fit(each)) for each in (source, plain)]

    image, whole = polarised_flow(np.random.default_rng(3)), {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, array, every in (
            ("eht2017", "eht2017", 1200),
            ("ngeht", "ngeht", 1200),
            ("dense", "ngeht", 120),
        ):
            path = Path(scratch) / f"{name}.uvfits"
            surrogate.observe(image, array, every=every, scan=every / 2).save(path)
            whole[name], plain = seconds(load(path))
            card.add(f"{name}: seconds with polarisation", whole[name])
            card.add("  what it adds, over the time of Stokes I", whole[name] / plain - 1, high=1)
        card.add(
            "ten times the visibilities: times the time", whole["dense"] / whole["ngeht"], high=10
        )
        tracemalloc.start()
        surrogate.fit(path)
        card.add("  GB at the peak", tracemalloc.get_traced_memory()[1] / 1e9, high=1)
        tracemalloc.stop()
        if python:
            file, script = (
                file or Path(scratch) / "eht2017.uvfits",
                Path(__file__).with_name("ehtim_polarised.py"),
            )
            done = subprocess.run(
                [python, script, file], check=True, capture_output=True, text=True
            )
            theirs, ours = float(done.stdout.split()[-1]), best_time(lambda: surrogate.fit(file))
            card.add("eht-imaging's seconds", theirs)
            card.add("our seconds", ours)
            card.add("times faster", theirs / ours, 50)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=("own", "listed", "time"))
    parser.add_argument("what", nargs="?", default="100")
    parser.add_argument("--row", nargs="+", choices=ROWS, default=["eht2017", "ngeht", "bhex240"])
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument(
        "--about-hole", action="store_true", help="the true beta2 is about the hole"
    )
    parser.add_argument("--ehtim")
    parser.add_argument("--file", type=Path)
    given, scores = parser.parse_args(), Scorecard()
    warnings.filterwarnings("ignore", "pixels of")
    if given.kind == "time":
        timing(given.file, given.ehtim, scores)
    elif given.kind == "listed":
        score("listed", listed(Path(given.what)), False, scores)
    else:
        for each in given.row:
            score(
                each,
                own(int(given.what), each, given.seed, given.about_hole),
                each == "eht2017",
                scores,
            )
    scores.finish()
