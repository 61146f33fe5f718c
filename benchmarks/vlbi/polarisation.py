"""The measures of polarisation and the leakage, against the truth; and what they cost.

python -m benchmarks.vlbi.polarisation ...

own [FLOWS] [--row eht2017 ngeht bhex240] [--seed 2]     our thick flows
discs [COUNT]                     the manual's example with many seeds, and other thin discs
listed TRUTH.csv                  another program's tracks, as ehtim_tracks.py writes them
eht --raw FILE... --corrected FILE...     the EHT's files of 2017, with leakage and without
time [--ehtim PYTHON] [--file FULLPOL.uvfits]
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import math
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from benchmarks.vlbi.cases import CONFIG, ROWS
from surrogate.core.image import centred
from surrogate.images.polarisation_measures import BLUR_UAS, blurred, moments
from surrogate.inputs.load import load
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.results.wording import calendar_day
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.telescope.visibilities import RECORD, recast
from training.images.variety import draw_flows

PIXELS = 96
PIXEL = 0.28  # M
MEASURES = ("net", "evpa_deg", "mean", "beta2", "beta2_deg")
PERIODS = {"evpa_deg": 180, "beta2_deg": 360}
# The largest median error and median width on eht2017.
TARGETS = {
    "net": (0.004, 0.02),
    "mean": (0.012, 0.06),
    "beta2": (0.012, 0.06),
    "beta2_deg": (4, 25),
}
CIRCLE_95 = 2.45  # SDs of each part, within which a complex error lies in 95% of cases
# D_R and D_L, from the EHT's tracks before and after it took them out (release 2023-D01-01).
APEX = (-0.0867 + 0.0296j, 0.0466 + 0.0459j)  # on every day
ALMA = {"2017-04-11": (-0.0019 - 0.0636j, -0.0082 - 0.0611j)}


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


def true_measures(image, theta_g):
    """About the image's middle."""
    shares = centred((image.q + 1j * image.u) / image.data.sum(), image.pixel_size)
    net, mean, beta2 = moments(blurred(shares, BLUR_UAS / theta_g), 0j)
    return {
        "net": abs(net),
        "evpa_deg": np.angle(net, deg=True) / 2,
        "mean": mean,
        "beta2": abs(beta2),
        "beta2_deg": np.angle(beta2, deg=True),
    }


def own(count, row, seed, about_hole=False):
    """Each flow's fit, its true measures, and its true leakage."""
    array, changes, _ = ROWS[row]
    theta_g = 5.0 if "source" in changes else 3.8
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        image = polarised_flow(rng, about_hole)
        # Two SDs of each part of D run from 0 to 15%.
        settings = {"start": 58000 + rng.random(), "leakage": 0.075 * rng.random(), **changes}
        data = surrogate.observe(image, array, theta_g=theta_g, seed=number, **settings)
        yield surrogate.fit(data), true_measures(image, theta_g), data.leakage


def observed_discs(images, seed):
    """Their true β₂ is about the hole, and not about the ring's centre."""
    for number, image in enumerate(images):
        data = surrogate.observe(image, "eht2017", leakage=0.05, seed=1000 * seed + number)
        yield surrogate.fit(data), true_measures(image, 3.8), data.leakage


def random_discs(count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        spin, inclination, radius = rng.uniform((0, 0.1, 2), (1, 0.9, 3))
        field = tuple(rng.normal(size=3))
        yield surrogate.simulate_image(
            spin, inclination, magnetic_field=field, peak_radius=radius, pixels=PIXELS
        )


def listed(table):
    """The columns are name, the measures, and STATION_right and STATION_left."""
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        stations = {name.removesuffix("_right") for name in row if name.endswith("_right")}
        leakage = {
            name: (complex(row[f"{name}_right"]), complex(row[f"{name}_left"]))
            for name in stations
            if row[f"{name}_right"]
        }
        (path,) = table.parent.glob(f"{Path(row['name']).stem}.uvfits*")
        yield surrogate.fit(path), {name: float(row[name]) for name in MEASURES}, leakage


def leakage_misses(polarisation, true):
    """Each D-term's station, its error and its SD, where the truth is known."""
    return [
        (name, abs(terms[hand] - true[name][hand]), terms.sd)
        for name, terms in polarisation.leakage.items()
        for hand in (0, 1)
        if name in true and terms[hand] is not None
    ]


def score_measure(name, solved, has_targets, card):
    pairs = [(getattr(found, name), truth[name]) for found, truth, _ in solved]
    value, low, high, true = np.array([(e.value, e.low, e.high, t) for e, t in pairs if e]).T
    if period := PERIODS.get(name):
        true = value + (true - value + period / 2) % period - period / 2
    error, width = TARGETS[name] if has_targets and name in TARGETS else (math.inf, math.inf)
    card.add(f"  {name}: 95% coverage", np.mean((low <= true) & (true <= high)), 0.9)
    card.add("    median error", np.median(abs(true - value)), high=error)
    card.add("    median width", np.median(high - low), high=width)


def score(title, cases, has_targets, card):
    cases = [case for case in cases if not case[0].whole_range]
    solved = [(fit.polarisation, *rest) for fit, *rest in cases if fit.polarisation]
    card.add(f"{title}: share with polarisation, of {len(cases)} rings", len(solved) / len(cases))
    for fit, *_ in cases:
        if not fit.polarisation:
            print(" ", *(line for line in fit.assumptions if line.startswith("no polarisation")))
    for name in MEASURES:
        score_measure(name, solved, has_targets, card)
    terms = [miss[1:] for found, _, true in solved for miss in leakage_misses(found, true)]
    misses, sds = np.transpose(terms)
    card.add("  D: share within the 95% circle of its SD", np.mean(misses < CIRCLE_95 * sds), 0.9)
    card.add("    median error", np.median(misses), high=0.007 if has_targets else math.inf)
    card.add("    median SD", np.median(sds))


def against_the_eht(raw, corrected, card):
    """A D-term agrees if its complex error is within two SDs and half a percent."""
    agree = []
    for path in (*raw, *corrected):
        fit = surrogate.fit(path)
        true = dict.fromkeys(fit.polarisation.leakage, (0, 0))
        if path in raw:
            day = calendar_day(load(path).content.records["mjd"].min())
            true = {"AP": APEX} | ({"AA": ALMA[day]} if day in ALMA else {})
        misses = leakage_misses(fit.polarisation, true)
        own = [miss <= 2 * sd + 0.005 for _, miss, sd in misses]
        agree += own
        card.add(f"{path.name}: of {len(own)} D-terms, those that agree", sum(own))
        apex = max(miss for name, miss, _ in misses if name == "AP")
        card.add("  APEX's larger error", apex, high=0.01)
        card.add("  its SD", fit.polarisation.leakage["AP"].sd)
    card.add(f"share of all {len(agree)} that agree", np.mean(agree), 0.9)


def cpu_time(source, repeats=3):
    """Of the quickest of several fits, after one that warms up."""
    times = []
    for _ in range(1 + repeats):
        start = time.process_time()
        surrogate.fit(source)
        times.append(time.process_time() - start)
    return min(times[1:])


def timing(file, python, card):
    def seconds(source):
        plain = replace(
            source, content=replace(source.content, records=recast(source.content.records, RECORD))
        )
        return cpu_time(source), cpu_time(plain)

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
            theirs, ours = float(done.stdout.split()[-1]), cpu_time(file)
            card.add("eht-imaging's seconds", theirs)
            card.add("our seconds", ours)
            card.add("times faster", theirs / ours, 50)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=("own", "discs", "listed", "eht", "time"))
    parser.add_argument("what", nargs="?", default="100")
    parser.add_argument("--row", nargs="+", choices=ROWS, default=["eht2017", "ngeht", "bhex240"])
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument(
        "--about-hole", action="store_true", help="the true beta2 is about the hole"
    )
    parser.add_argument("--raw", nargs="+", type=Path, default=[])
    parser.add_argument("--corrected", nargs="+", type=Path, default=[])
    parser.add_argument("--ehtim")
    parser.add_argument("--file", type=Path)
    given, scores = parser.parse_args(), Scorecard()
    warnings.filterwarnings("ignore", "pixels of")
    if given.kind == "time":
        timing(given.file, given.ehtim, scores)
    elif given.kind == "eht":
        against_the_eht(given.raw, given.corrected, scores)
    elif given.kind == "discs":
        count = int(given.what)
        example = surrogate.simulate_image(
            0.5, 0.3, magnetic_field=(0.6, 0.3, 0.7), peak_radius=2.5
        )
        score("the example", observed_discs([example] * count, given.seed), False, scores)
        score("discs", observed_discs(random_discs(count, given.seed), given.seed), False, scores)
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
