"""Whether the intervals from visibilities hold the truth as often as they claim, and their widths.

calibration.py own [COUNT]         fresh flows from our own ray tracer, through `observe`
calibration.py TRUTH.csv           with columns file, spin, inclination_deg, theta_g_uas, and
                                   perhaps array. Images go through `observe`; visibilities do not.
calibration.py impostors [COUNT]   points, Gaussians, discs, doubles and jets, of 5 to 150 µas

Each track is fitted under several priors on theta_g: none; one good to 1%, whose mean is drawn
about the truth; a wide one whose mean is 0.62 to 2.4 times the truth, which it still holds; and a
wrong one, of half the truth to 5%, which must be refused.
"""

import argparse
import collections
import math
import warnings

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from benchmarks.vlbi.cases import ROWS, UNITS, listed, observed, own, scored
from surrogate.core.known_sources import M87
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.raytrace.turbulence import log_uniform
from training.vlbi.ringless import SHAPES, draw_ringless

TARGETS = {("bhex240", "1%"): {"spin error": 0.1, "spin": 0.65, "inclination": 22}}


def remember_reconstructions():
    """No prior changes the image or the shapes, so they are made once for each track."""
    from surrogate.vlbi import fit

    def once(function, key):
        last = {}

        def remembered(*arguments):
            if (name := key(arguments[-1])) not in last:
                last.clear()
                last[name] = function(*arguments)
            return last[name]

        return remembered

    fit.find_ring = once(fit.find_ring, lambda records: records["value"].tobytes())
    fit.fit_non_ring_models = once(
        fit.fit_non_ring_models, lambda reconstruction: reconstruction.records["value"].tobytes()
    )


def outcomes(case, title, rng, models):
    theta_g = case.theta_g or (rng.uniform(4.5, 5.5) if "sgra" in title else rng.uniform(3.3, 4.3))
    data = observed(case, *ROWS[title][:2], theta_g, rng)
    sharp = theta_g / (1 + 0.01 * np.clip(rng.normal(), -3, 3))
    wide = theta_g * log_uniform(rng, 0.62, 2.4)
    priors = {
        "no prior": None,
        "1%": (sharp, 0.01 * sharp),
        "wide": (wide, max(abs(wide - theta_g) / 1.3, 0.25 * wide)),
        "wrong": (0.5 * theta_g, 0.025 * theta_g),
    }
    return {
        name: scored(surrogate.fit(data, theta_g=prior, models=models), case, theta_g)
        for name, prior in priors.items()
    }


def report(title, found, card):
    print(f"\n{title}: {len(found)} tracks")
    reasons = [each["no prior"]["reason"][:70] for each in found if "reason" in each["no prior"]]
    card.add("share refused", len(reasons) / len(found), high=ROWS[title][2])
    for reason, count in collections.Counter(text[:46] for text in reasons).most_common():
        print(f"    {count} × {reason}")
    fluxes = [each["no prior"]["flux"] for each in found if "flux" in each["no prior"]]
    if fluxes and "sgra" not in title:
        card.add("median flux over the true one", np.median(fluxes) / M87.flux, 0.95, 1.05)
    answered = np.mean(["reason" not in each["wrong"] for each in found])
    card.add("share answered under the wrong prior", answered, high=0.05)
    for prior in ("no prior", "1%", "wide"):
        rows = [each[prior] for each in found if "reason" not in each[prior]]
        card.add(f"{prior}: share ok, of {len(rows)} answered", np.mean([r["ok"] for r in rows]))
        for name in UNITS:
            card.add(f"  {name}: 95% coverage", np.mean([row[name, "held"] for row in rows]), 0.9)
        for name in ("spin error", *UNITS) if prior != "wide" else ():
            target = TARGETS.get((title, prior), {}).get(name, math.inf)
            label = f"  median {name}" if name == "spin error" else f"  {name}: median width"
            card.add(label, np.median([row[name] for row in rows]), high=target)


def impostors(title, count, models, card):
    array, changes, _ = ROWS[title]
    statuses = collections.Counter()
    for number in range(count):
        rng = np.random.default_rng([79, number, list(ROWS).index(title)])
        shape = list(SHAPES)[number % len(SHAPES)]
        image = draw_ringless(rng, log_uniform(rng, 2.5, 75), shape)
        light = SimulatedImage(np.rot90(image.data, rng.integers(4)), image.pixel[0])
        settings = {"start": 58000 + rng.random(), "seed": number, **changes}
        try:
            fit = surrogate.fit(
                surrogate.observe(light, array, theta_g=1, **settings), models=models
            )
        except surrogate.InputError:
            continue
        if not fit.whole_range:
            statuses[fit.status] += 1
            print(f"    {shape} {number} is {fit.status}")
    card.add(f"{title}: share of {count} impostors answered", statuses.total() / count, high=0.02)
    card.add("  of them ok", statuses["ok"], high=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("source")
    parser.add_argument("count", nargs="?", type=int, default=100)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--repeats", type=int, default=1, help="tracks on each image")
    parser.add_argument("--models", help="a retrained model folder")
    options, scores = parser.parse_args(), Scorecard()
    networks = surrogate.Surrogate.load(options.models)
    warnings.filterwarnings("ignore", "pixels of")
    remember_reconstructions()
    if options.source == "impostors":
        for row in options.rows:
            impostors(row, options.count, networks, scores)
        scores.finish()
    cases = list(own(options.count, 78) if options.source == "own" else listed(options.source))
    for row in options.rows:
        generator = np.random.default_rng(0)
        chosen = [case for case in cases * options.repeats if case.array in (None, row)]
        if chosen:
            report(row, [outcomes(case, row, generator, networks) for case in chosen], scores)
    scores.finish()
