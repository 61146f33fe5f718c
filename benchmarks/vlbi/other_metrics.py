"""Coverage and widths of spin, inclination and q, on ray-traced holes of other spacetimes.

other_metrics.py images [HOLES]      sharp images
other_metrics.py tracks [HOLES]      one BHEX track each
other_metrics.py campaigns [HOLES]   eight BHEX nights each, on gas that changes
other_metrics.py kerr TRUTH.csv ...  other programs' Kerr flows: is q = 0 excluded?
other_metrics.py time                against a Kerr fit; use an idle machine

Holes are drawn flat in q, in i and in the spin up to 1, wherever there is a horizon, so they
include those that a fit leaves out. The flows are training's, and theta_g is known to 1%.
`FLATTEST` in `kerr_equivalents.py` was chosen with --tuning, on other families and spins up to 1.5,
while it stood at 3.
"""

import argparse
import contextlib
import math
import warnings
from dataclasses import replace
from multiprocessing import Pool

import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time
from benchmarks.vlbi.cases import CONFIG, listed
from surrogate.images.network.kerr_equivalents import kerr_equivalents
from surrogate.raytrace.hole import traced_hole
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.raytrace.turbulence import draw_waves
from training.images.variety import draw_flows

KERR = "delta = r^2 - 2*r + a^2"
# With the widths of q in a prototype, as shares of its range: for images, and for tracks.
SCORED = {
    "f = 1 - 2/r + q/r^2; q = -1..0.9": (0.14, 0.29),
    "m = r^3/(r^3 + q^3); q = 0..1.05": (0.72, 0.85),
    f"{KERR}; p = (r^2 + a^2)*(1 + q/r^3); q = -1..3": (0.31, 0.54),
    f"{KERR} - q/r; q = -0.5..2": (0.34, 0.65),
    "h = r*(r + q); f = 1 - 2*r/h; q = -0.8..1": (math.inf, math.inf),
    "f = 1 - 2/r + q/r^2; g = f*(1 - q/(2*r))^2; q = -0.8..0.7": (math.inf, math.inf),
}
TUNING = (
    "f = 1 - 2*exp(-q/r)/r; q = -0.4..0.6",
    "A = 1 + q/r^2; delta = (r^2 - 2*r + a^2)/A^2; p = (r^2 + a^2)/A; q = -0.5..2",
    f"{KERR} - q/r^2; q = -1..4",
    f"{KERR}; p = (r^2 + a^2)*(1 + q/r^4); q = -1..6",
)
NAMES = ("spin", "inclination", "q")
THETA_G = 3.8


def draw_hole(family, rng):
    """One whose horizon is not too tiny for the tracer."""
    fastest = 1.5 if str(family) in TUNING else 1.0
    while True:
        spin, inclination = rng.random(2) * (fastest, math.pi)
        shadow = surrogate.shadow(
            [spin], inclination, family, q=(q := rng.uniform(*family.q_range))
        )
        with contextlib.suppress(surrogate.InputError):
            traced_hole(spin, family.member(q))
            if shadow.status[0] == "ok":
                return spin, inclination, q, float(shadow.areal_radius[0]) / 5.1


def images(family, truth, rng, pixel):
    """Of one compact flow, with new turbulence in each. It partly scales with the hole."""
    spin, inclination, q, size = truth
    hole, scale = traced_hole(spin, family.member(q)), size ** rng.random()
    side = round(26 / pixel)
    screen = pixel_centres(side, pixel * size, math.tau * rng.random())
    radii = abs(screen) / size

    def image(flow):
        return trace(hole, inclination, screen, [flow]).intensity[0] * np.exp(-((radii / 12) ** 6))

    while True:
        (flow,), depths = draw_flows(rng, CONFIG.flows, 1)
        lengths = {name: scale * getattr(flow, name) for name in ("peak_radius", "cut_off")}
        (flow,) = with_depths(hole, inclination, [replace(flow, **lengths)], depths)
        if (light := image(flow))[radii > 10].sum() < 0.15 * light.sum():
            break
    while True:
        yield SimulatedImage(light, pixel * size)
        light = image(replace(flow, waves=draw_waves(rng)))


def trial(kind, text, seed):
    """Whether each interval holds the truth, and q's width; None for a refusal."""
    warnings.filterwarnings("ignore", "pixels of")
    family, rng = surrogate.Spacetime(text), np.random.default_rng(seed)
    spin, inclination, q, _ = truth = draw_hole(family, rng)
    movie = images(family, truth, rng, 0.11 if kind == "images" else 0.26)
    mean = THETA_G / (1 + 0.01 * rng.normal())
    options = {"theta_g": (mean, 0.01 * mean), "spacetime": family}
    if kind == "images":
        first = next(movie)
        data, options["pixel_size"] = first.data, first.pixel_size * THETA_G
    else:
        days = 58000 + 10 * np.arange(8 if kind == "campaigns" else 1) + rng.random()
        settings = ({"start": day, "seed": int(rng.integers(2**31))} for day in days)
        data = [surrogate.observe(next(movie), theta_g=THETA_G, **each) for each in settings]
        data, options["epochs"] = (data, True) if kind == "campaigns" else (data[0], False)
    values = spin, min(inclination, math.pi - inclination), q
    kerr_spin = kerr_equivalents(family).of(*np.array(values)[:, None])[0][0]
    try:
        fit = surrogate.fit(data, **options)
    except surrogate.InputError:
        return None
    if fit.whole_range:
        return None
    found = [getattr(fit, name) for name in NAMES]
    held = [each.low <= value <= each.high for each, value in zip(found, values, strict=True)]
    return *held, (fit.q.high - fit.q.low) / np.ptp(family.q_range), kerr_spin


def coverage(card, kind, count, families, seed):
    everything = []
    for number, text in enumerate(families):
        with Pool(2) as pool:
            found = pool.starmap(trial, [(kind, text, [seed, number, k]) for k in range(count)])
        rows = np.array([row for row in found if row], float)
        left_out = kerr_equivalents(surrogate.Spacetime(text)).left_out
        print(f"{text}: {left_out:.1%} of the prior left out")
        card.add(f"  share of {count} refused", 1 - len(rows) / count, high=0.15)
        for column, name in enumerate(NAMES):
            card.add(f"  {name}: 95% coverage", rows[:, column].mean(), 0.9)
        known = SCORED.get(text, (math.inf,) * 2)
        widest = math.inf if kind == "campaigns" else 1.15 * known[kind == "tracks"]
        card.add("  q: median width over its range", np.median(rows[:, 3]), high=widest)
        everything.append(rows)
    rows = np.concatenate(everything)
    print("By the truth's Kerr equivalent: holes, and the coverage of spin, inclination and q")
    edges = [0, 0.5, 0.9, 1, 1.1, 1.25, 1.5, 2, 3]
    groups = np.digitize(rows[:, 4], edges)
    for group in np.unique(groups):
        name = f"from {edges[group - 1]}" if group < len(edges) else "left out"
        print(
            f"  {name:<10}",
            (groups == group).sum(),
            rows[groups == group, :3].mean(axis=0).round(2),
        )


def kerr_flows(card, tables):
    family = surrogate.Spacetime(next(iter(SCORED)))
    prior, held = (THETA_G, 0.01 * THETA_G), {"images": [], "tracks": []}
    for number, case in enumerate(case for table in tables for case in listed(table)):
        image, options = case.source, {"theta_g": prior, "spacetime": family}
        fits = {
            "images": surrogate.fit(image.data, pixel_size=image.pixel_size * THETA_G, **options),
            "tracks": surrogate.fit(
                surrogate.observe(image, theta_g=THETA_G, seed=number), **options
            ),
        }
        for kind, fit in fits.items():
            held[kind] += [fit.q.low <= 0 <= fit.q.high] if fit.q else []
    for kind, each in held.items():
        card.add(
            f"{len(each)} {kind} answered: share that exclude Kerr", 1 - np.mean(each), high=0.05
        )


def timing(card):
    image = surrogate.simulate_image(0.5, 0.6, turbulence=0.5, peak_radius=2.5, outer_slope=-4.5)
    family, prior = surrogate.Spacetime(next(iter(SCORED))), (THETA_G, 0.04)

    def prepare():
        kerr_equivalents.cache_clear()
        kerr_equivalents(family)

    card.add("preparing a family, once in a process: seconds", best_time(prepare))
    for name, data in (("image", image), ("track", surrogate.observe(image, theta_g=THETA_G))):
        kerr = best_time(lambda data=data: surrogate.fit(data, theta_g=prior), 5)
        ours = best_time(lambda data=data: surrogate.fit(data, theta_g=prior, spacetime=family), 5)
        card.add(f"{name}: time over a Kerr fit's", ours / kerr, high=3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=["images", "tracks", "campaigns", "kerr", "time"])
    parser.add_argument("more", nargs="*")
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--seed", type=int, default=2)
    given, scores = parser.parse_args(), Scorecard()
    warnings.filterwarnings("ignore", "pixels of")
    if given.kind == "kerr":
        kerr_flows(scores, given.more)
    elif given.kind == "time":
        timing(scores)
    else:
        holes = int(given.more[0]) if given.more else 60
        coverage(scores, given.kind, holes, TUNING if given.tuning else SCORED, given.seed)
    scores.finish()
