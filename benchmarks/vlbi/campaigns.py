"""Coverage and widths of `--epochs` against the number of nights.

campaigns.py changing [FLOWS] [NIGHTS]   our own flows, with new turbulence every night
campaigns.py still [FLOWS] [NIGHTS]      our own flows, the same every night
campaigns.py TRUTH.csv [FLOWS] [NIGHTS]  other images: those of one hole are its nights, in turn.
                                         With too few holes, each is observed again.
campaigns.py time                        is pooling linear in the nights?

The nights take the arrays of --row in turn. If the first is BHEX, theta_g is known to 1%, and the
longest campaign is also scored with 10% and with no prior. Else theta_g has no prior.
The constants of `weighing.py` were chosen with --seed 1.
"""

import argparse
import itertools
import math
import warnings
from dataclasses import replace
from functools import partial

import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time
from benchmarks.vlbi.cases import ROWS, UNITS, listed, movie, observed, scored
from surrogate.campaigns.campaign import pool_nights
from surrogate.campaigns.nights import fit_night
from surrogate.results.options import as_options

COUNTS = (1, 2, 4, 8, 16, 32, 100)
NARROWER = {"spin": 0.8, "inclination": 0.7}  # at 8 nights on a changing flow


def movies(kind, count, seed):
    if kind in ("changing", "still"):
        return [movie(np.random.default_rng([seed, k]), kind == "changing") for k in range(count)]
    holes = {}
    for case in listed(kind):
        holes.setdefault(case[1:3], []).append(case)
    again = itertools.islice(itertools.cycle(holes.values()), count)
    return [itertools.cycle(cases) for cases in again]


def campaign(cases, count, rows, rng, models):
    """The truth, how many SDs a prior on theta_g is off, and the nights' own fits."""
    theta_g, miss = rng.uniform(3.3, 4.3), np.clip(rng.normal(), -3, 3)
    nights = []
    for number, case, row in zip(range(count), cases, itertools.cycle(rows), strict=False):
        data = observed(case, *ROWS[row][:2], theta_g, rng, day=10 * number)
        nights.append(fit_night(data, as_options(), models))
    return (case._replace(source=None), theta_g), miss, nights


def answered(campaigns, count, sd, card):
    """The scores of those that were not refused. `sd` is the prior's, as a share of its mean."""
    rows = {}
    for number, (truth, miss, nights) in enumerate(campaigns):
        mean = truth[1] / (1 + sd * miss)
        options = as_options(theta_g=(mean, sd * mean) if sd else None)
        if "reason" not in (row := scored(pool_nights(nights[:count], options), *truth)):
            rows[number] = row
    title = f"{count} night(s), " + (f"theta_g to {sd:.0%}" if sd else "no prior")
    card.add(f"{title}: share of {len(campaigns)} refused", 1 - len(rows) / len(campaigns))
    for name in UNITS:
        card.add(f"  {name}: 95% coverage", np.mean([r[name, "held"] for r in rows.values()]), 0.9)
    card.add("  median spin error", np.median([row["spin error"] for row in rows.values()]))
    for name in UNITS:
        card.add(f"  {name}: median width", np.median([row[name] for row in rows.values()]))
    return rows


def report(campaigns, sds, has_targets, card):
    longest = len(campaigns[0][2])
    alone = {}
    for count in sorted({min(count, longest) for count in COUNTS}):
        rows = answered(campaigns, count, sds[0], card)
        alone = alone or rows
        for name in UNITS:
            ratio = np.median([rows[k][name] / alone[k][name] for k in rows.keys() & alone.keys()])
            most = NARROWER.get(name, math.inf) if has_targets and count == 8 else math.inf
            card.add(f"  {name}: width over one night's", ratio, high=most)
    for sd in sds[1:]:
        answered(campaigns, longest, sd, card)


def pooling_time(nights, card):
    def copy(number):
        night = nights[number % len(nights)]
        target = night.target._replace(mjd=58000 + 10 * number)
        return replace(night, digest=str(number), target=target)

    few, many = (
        best_time(partial(pool_nights, list(map(copy, range(count))), as_options()), 1)
        for count in (80, 320)
    )
    card.add("pooling 320 nights: seconds", many)
    card.add("  over the time for 80", many / few, high=5)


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
    if given.kind == "time":
        (flow,) = movies("changing", 1, given.seed)
        pooling_time(campaign(flow, 8, given.row, generator, networks)[2], scores)
    else:
        flows = movies(given.kind, given.flows, given.seed)
        made = [campaign(cases, given.nights, given.row, generator, networks) for cases in flows]
        priors = (0.01, 0.1, 0) if "bhex" in given.row[0] else (0,)
        report(made, priors, given.kind == "changing" and given.row == ["bhex240"], scores)
    scores.finish()
