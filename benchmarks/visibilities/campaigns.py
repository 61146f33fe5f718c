"""Coverage and widths of `--epochs` against the number of nights.

campaigns.py changing [FLOWS] [NIGHTS]   our own flows, with new turbulence every night
campaigns.py still [FLOWS] [NIGHTS]      our own flows, the same every night
campaigns.py TRUTH.csv [FLOWS] [NIGHTS]  other images: those of one hole are its nights, in turn

The nights take the arrays of --row in turn. If the first is BHEX, theta_g is known to 1%; else it
has no prior.
The constants of `weighing.py` were chosen with --seed 1.
"""

import argparse
import itertools
import math
import warnings

import numpy as np
from cases import ROWS, UNITS, listed, movie, observed, scored
from common import Scorecard

import surrogate
from surrogate.fitting.campaign import pool_nights
from surrogate.fitting.nights import fit_night
from surrogate.fitting.options import as_options

COUNTS = (1, 2, 4, 8, 16, 32, 100)
NARROWER = {"spin": 0.8, "inclination": 0.7}  # at 8 nights on a changing flow


def movies(kind, count, seed):
    if kind in ("changing", "still"):
        return [movie(np.random.default_rng([seed, k]), kind == "changing") for k in range(count)]
    holes = {}
    for case in listed(kind):
        holes.setdefault(case[1:3], []).append(case)
    return [itertools.cycle(cases) for cases in holes.values()][:count]


def campaign(cases, count, rows, rng, models):
    """The truth, the options, and the nights' own fits."""
    theta_g = rng.uniform(3.3, 4.3)
    mean = theta_g / (1 + 0.01 * np.clip(rng.normal(), -3, 3))
    options = as_options(theta_g=(mean, 0.01 * mean) if "bhex" in rows[0] else None)
    nights = []
    for number, case, row in zip(range(count), cases, itertools.cycle(rows), strict=False):
        data = observed(case, *ROWS[row][:2], theta_g, rng, day=10 * number)
        nights.append(fit_night(data, options, models))
    return (case._replace(source=None), theta_g), options, nights


def report(campaigns, has_targets, card):
    longest = len(campaigns[0][2])
    alone = {}
    for count in sorted({min(count, longest) for count in COUNTS}):
        found = {
            k: scored(pool_nights(nights[:count], options), *truth)
            for k, (truth, options, nights) in enumerate(campaigns)
        }
        rows = {k: row for k, row in found.items() if "reason" not in row}
        alone = alone or rows
        card.add(f"{count} night(s): share of {len(found)} refused", 1 - len(rows) / len(found))
        for name in UNITS:
            card.add(
                f"  {name}: 95% coverage", np.mean([r[name, "held"] for r in rows.values()]), 0.9
            )
        card.add("  median spin error", np.median([row["spin error"] for row in rows.values()]))
        for name in UNITS:
            card.add(f"  {name}: median width", np.median([row[name] for row in rows.values()]))
            ratio = np.median([rows[k][name] / alone[k][name] for k in rows.keys() & alone.keys()])
            card.add(
                "    over one night's",
                ratio,
                high=NARROWER.get(name, math.inf) if has_targets and count == 8 else math.inf,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind")
    parser.add_argument("flows", nargs="?", type=int, default=60)
    parser.add_argument("nights", nargs="?", type=int, default=8)
    parser.add_argument("--row", nargs="+", choices=ROWS, default=["bhex240"])
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--models", help="a retrained model folder")
    given, scores = parser.parse_args(), Scorecard()
    networks, generator = surrogate.Surrogate.load(given.models), np.random.default_rng(given.seed)
    warnings.filterwarnings("ignore", "pixels of")
    flows = movies(given.kind, given.flows, given.seed)
    made = [campaign(cases, given.nights, given.row, generator, networks) for cases in flows]
    report(made, given.kind == "changing" and given.row == ["bhex240"], scores)
    scores.finish()
