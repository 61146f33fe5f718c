"""The network and the exact fit on traces that were smoothed, resampled, stacked or drifting.

python -m benchmarks.arcs.smooth_errors [network|fit|unseen ...] [--models FOLDER] [--quick]

`unseen` is for the errors that the points cannot show. It asks whether a black hole of another spin
gives the same points within their noise, and tries the manual's remedies.
"""

import argparse

import numpy as np
from scipy import stats

import surrogate
from benchmarks.arcs import handling
from benchmarks.arcs.measured import Ring, critical_curve, holds, on_the_sky, random_hole
from benchmarks.common import Scorecard

PARTS = ("network", "fit", "unseen")
ARCS, FITS = 1500, 300  # in each row; half of the fits are given their sigma


def drawn(way, holes, seed):
    """The points of each hole, and the sigmas that their users would state."""
    rng, arcs, sigmas = np.random.default_rng(seed), [], []
    for truth, ring in holes:
        points, sigma = way(ring, truth.sigma, rng)
        is_rounded = (points == points.round(3)).all()  # a turn would hide its digits
        arcs.append(np.c_[points.real, points.imag] if is_rounded else on_the_sky(points, rng))
        sigmas.append(sigma)
    return arcs, np.array(sigmas)


def by_network(card, name, holes, arcs, least=0.92, **known):
    found = surrogate.invert_arcs(arcs, **known, fallback=False)
    spins, tilts, _ = np.transpose([truth for truth, _ in holes])
    card.add(f"{name}: answered", found.in_domain.mean(), 0.9)
    for label, own, right in (("a", found.spin, spins), ("i", found.inclination, tilts)):
        is_held = (own.low <= right) & (right <= own.high)
        card.add(f"  covers {label}", is_held[found.in_domain].mean(), least)
    card.add("  median width of a", np.nanmedian(found.spin.high - found.spin.low))


def by_fit(card, name, holes, arcs, sigmas, least):
    rows = []
    for k, ((truth, _), arc) in enumerate(zip(holes, arcs, strict=False)):
        fit = surrogate.fit(arc, sigmas[k] if k % 2 else None)
        rows.append((fit.status != "poor_fit", holds(fit.spin, truth.spin), k % 2 == 1))
    answered, covered, given = np.transpose(rows)
    card.add(f"{name}, fit: answered", answered.mean())
    if answered[given].any() and answered[~given].any():
        card.add("  covers a, noise estimated", covered[answered & ~given].mean(), least)
        card.add("  covers a, sigma given", covered[answered & given].mean(), least)


def has_a_twin(truth, arc):
    """Whether the best curve fits at the noise of the points alone; and whether it is another's.

    Given that noise, a chi-squared test at 5% is all that the points could say against the curve.
    """
    fit = surrogate.fit(arc, truth.sigma)
    distances = fit.scene.distances
    fits = (distances**2).sum() / truth.sigma**2 < stats.chi2.isf(0.05, len(distances) - 5)
    return fits, not holds(fit.spin, truth.spin)


def unseen(card, name, holes, arcs, models, fit_count):
    twins = [
        has_a_twin(truth, arc) for (truth, _), arc in zip(holes[:fit_count], arcs, strict=False)
    ]
    fits, is_wrong = np.transpose(twins)
    card.add(f"{name}: wrong, given the points' own noise", is_wrong.mean())
    card.add("  of those, another spin fits within that noise", fits[is_wrong].mean())
    sizes = np.array([truth.sigma for truth, _ in holes])
    by_network(card, "  with offset=(0, S)", holes, arcs, offset=(0, sizes), models=models)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--models")
    parser.add_argument("--quick", action="store_true", help="a third of the arcs")
    options, card, rng = parser.parse_args(), Scorecard(), np.random.default_rng(0)
    count, fit_count = (ARCS // 3, FITS // 3) if options.quick else (ARCS, FITS)
    truths = [random_hole(rng) for _ in range(fit_count if options.parts == ["fit"] else count)]
    holes = [(truth, Ring(critical_curve(truth.spin, truth.inclination))) for truth in truths]
    for seed, (name, way) in enumerate((handling.SEEN | handling.UNSEEN).items()):
        arcs, sigmas = drawn(way, holes, seed)
        least = 0.92 if name in handling.SEEN else -np.inf
        if "network" in options.parts:
            for noise, sigma in (("noise estimated", None), ("sigma given", sigmas)):
                known = {"sigma": sigma, "models": options.models}
                by_network(card, f"{name}, {noise}", holes, arcs, least, **known)
        if "fit" in options.parts:
            by_fit(card, name, holes[:fit_count], arcs, sigmas, least)
        if "unseen" in options.parts and name in handling.UNSEEN:
            unseen(card, name, holes, arcs, options.models, fit_count // 2)
    card.finish()


if __name__ == "__main__":
    main()
