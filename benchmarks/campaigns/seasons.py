"""Coverage and widths of `--epochs`, and its test of the photon ring, against the number of nights.

changing     our own flows at any inclination, with new turbulence every night
still        the same, unchanging
direct       the same as changing, with no photon ring
TRUTH.csv    time averages of M87*, each night times a field of spirals; the angles have priors

theta_g is known to 10%. The nights take the arrays of --row in turn; "images" observes nothing.
"""

import argparse
import csv
import itertools
import math
import pickle
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from benchmarks.vlbi import cases
from surrogate.campaigns.campaign import averaged, fit_mean
from surrogate.campaigns.nights import fit_night
from surrogate.core.image import centred
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.results.options import as_options

BOTH = {"frequency": (240, 320)}
ROWS = cases.ROWS | {"bhex": ("bhex", BOTH), "sgra-both": ("bhex", BOTH | {"source": "sgra"})}
COUNTS = (1, 2, 4, 8, 16, 32, 64)
MASS_SD = 0.1
TILT_SD = math.radians(3)
AXIS_SD = math.radians(10)


class Season(NamedTuple):
    truth: cases.Case
    theta_g: float
    has_ring: bool
    priors: dict
    means: dict
    """By the number of nights."""


def spirals(rng, places):
    """A log-normal field of trailing spirals, with an SD of 0.6 and orders up to 12."""
    field = np.zeros(places.shape)
    for order in range(1, 13):
        for _ in range(3):
            winding = order / math.tan(math.radians(rng.uniform(15, 35)))
            phase = order * np.angle(places) + winding * np.log(abs(places) + 0.5)
            field += np.cos(phase + rng.uniform(0, math.tau)) / math.sqrt(order)
    return np.exp(0.6 * field / field.std())


def rippled(case, rng):
    image = centred(case.source.data, case.source.pixel_size).binned(0.18)
    while True:
        light = image.data * spirals(rng, image.positions())
        yield case._replace(source=SimulatedImage(light, image.pixel[0]))


def subject(kind, number, rng):
    """Endless nights of one hole, whether it has a photon ring, and the priors on its angles."""
    if kind in ("changing", "still", "direct"):
        return cases.movie(rng, kind != "still", kind != "direct"), kind != "direct", {}
    rows = list(csv.DictReader(Path(kind).read_text("utf-8").splitlines()))
    case = next(itertools.islice(cases.listed(kind), number % len(rows), None))
    priors = {
        "inclination": (abs(rng.normal(case.inclination, TILT_SD)), TILT_SD),
        "position_angle": (rng.normal(0, AXIS_SD), AXIS_SD),
    }
    return rippled(case, rng), rows[number % len(rows)]["photon_ring"] == "yes", priors


def season(given, number, models):
    rng = np.random.default_rng([given.seed, number])
    movie, has_ring, priors = subject(given.kind, number, rng)
    theta_g = 3.82 if priors else rng.uniform(3.3, 4.3) * (1.3 if "sgra" in given.row[0] else 1)
    assumed = theta_g / (1 + MASS_SD * np.clip(rng.normal(), -3, 3))
    priors["theta_g"] = assumed, MASS_SD * assumed
    options, nights = as_options(), []
    for day, case, row in zip(range(given.nights), movie, itertools.cycle(given.row), strict=False):
        if row == "images":
            size = case.source.pixel_size * theta_g
            data, options = case.source.data, as_options(pixel_size=size, theta_g=priors["theta_g"])
        else:
            data = cases.observed(case, *ROWS[row][:2], theta_g, rng, day=10 * day)
        nights.append(fit_night(data, options, models))
    counts = [count for count in COUNTS if count <= given.nights]
    means = {count: averaged(nights[:count], options) for count in counts}
    return Season(case._replace(source=None), theta_g, has_ring, priors, means)


def kept_season(given, number, models):
    """The means owe nothing to the season network, so those of an earlier run serve again."""
    if not given.keep:
        return season(given, number, models)
    name = "-".join(map(str, (Path(given.kind).stem, *given.row, given.nights, given.seed, number)))
    if not (path := given.keep / name).exists():
        path.write_bytes(pickle.dumps(season(given, number, models)))
    return pickle.loads(path.read_bytes())


def score(seasons, count, models, card, has_targets):
    """Returns each answered season's width of the spin."""
    fits = [fit_mean(each.means[count], as_options(**each.priors), models) for each in seasons]
    for has_ring, title in ((True, "found in whole flows"), (False, "claimed in direct images")):
        own = [fit for fit, each in zip(fits, seasons, strict=True) if each.has_ring == has_ring]
        found = [bool(fit.photon_ring and fit.photon_ring.detected) for fit in own]
        limits = (0.8 if count == 16 else -math.inf, math.inf) if has_ring else (0, 0.01)
        if found and any(fit.photon_ring for fit in fits):
            card.add(f"{count} nights: ring {title}, of {len(own)}", np.mean(found), *limits)
    scored = [
        cases.scored(fit, each.truth, each.theta_g)
        for fit, each in zip(fits, seasons, strict=True)
        if each.has_ring or not any(other.has_ring for other in seasons)
    ]
    rows = [row for row in scored if "reason" not in row]
    card.add(f"{count} nights: share of {len(scored)} refused", 1 - len(rows) / len(scored))
    for name in cases.UNITS:
        card.add(f"  {name}: 95% coverage", np.mean([row[name, "held"] for row in rows]), 0.9)
    is_target = has_targets and count == 16
    error = np.sqrt(np.mean([row["spin error"] ** 2 for row in rows]))
    card.add("  spin: RMS error", error, high=0.18 if is_target else math.inf)
    for name in cases.UNITS:
        most = 0.6 if is_target and name == "spin" else math.inf
        card.add(f"  {name}: median width", np.median([row[name] for row in rows]), high=most)
    return np.median([row["spin"] for row in rows])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind")
    parser.add_argument("seasons", nargs="?", type=int, default=48)
    parser.add_argument("nights", nargs="?", type=int, default=16)
    parser.add_argument("--row", nargs="+", choices=[*ROWS, "images"], default=["bhex"])
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--models", help="a retrained model folder")
    parser.add_argument("--keep", type=Path, help="a folder for the mean images, which are slow")
    given, card = parser.parse_args(), Scorecard()
    models = surrogate.Surrogate.load(given.models)
    warnings.filterwarnings("ignore", "pixels of")
    seasons = [kept_season(given, number, models) for number in range(given.seasons)]
    has_targets = given.kind.endswith(".csv")
    widths = [score(seasons, count, models, card, has_targets) for count in seasons[0].means]
    card.add(
        "the spin's width over that of half the nights, at most",
        max(np.exp(np.diff(np.log(widths)))),
        high=1,
    )
    card.finish()
