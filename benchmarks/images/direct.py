"""Whether flows with no photon ring are refused, or else get intervals that hold the truth.

direct.py varied [COUNT]   fresh flows, as varied as those of training
direct.py plain [COUNT]    the thick flow and the jet of `simulate_image`, at any spin
direct.py fast [COUNT]     the same at a >= 0.94, where a wrong reading is furthest off

Each image is fitted through several cameras. With --bhex, one night of BHEX on it is fitted
instead, by the visibilities network.
"""

import argparse
import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

import surrogate
from benchmarks.common import Scorecard
from benchmarks.images.library import Case
from benchmarks.images.network_coverage import own
from surrogate.raytrace.simulated_image import SimulatedImage

# The blur's sigma in M, the noise as a share of the peak, and the fractional error of theta_g.
CAMERAS = {
    "sharp": (0, 0, 0),
    "sharp, with 2% noise": (0, 0.02, 0),
    "sharp, with theta_g to 10%": (0, 0, 0.1),
    "blurred by 0.3 M": (0.3, 0, 0),
    "blurred by 0.7 M": (0.7, 0, 0),
    "blurred by 0.7 M, with 2% noise": (0.7, 0.02, 0),
}
THETA_G = 3.8  # µas, for BHEX
BHEX_SCALE_SDS = (0.01, 0.1)


def plain(count: int, least_spin: float) -> Iterator[Case]:
    for number in range(count):
        rng = np.random.default_rng([81, number])
        spin, inclination = rng.uniform(least_spin, 0.998), rng.uniform(0, math.pi / 2)
        flow, turbulence = ("thick", "jet")[number % 2], rng.choice([0, 0.5])
        image = surrogate.simulate_image(
            spin, inclination, flow=flow, turbulence=turbulence, seed=number, photon_ring=False
        )
        yield Case(str(number), flow, image.data, image.pixel_size, spin, inclination)


SETS = {
    "varied": lambda count: own(count, photon_ring=False, seed=80),
    "plain": lambda count: plain(count, 0),
    "fast": lambda count: plain(count, 0.94),
}


def answer(data, theta_g, scale_sd, rng, **options):
    """The fit under a prior that is drawn about the true theta_g, or None for a refusal."""
    stated = theta_g / (1 + scale_sd * rng.normal())
    try:
        fit = surrogate.fit(data, theta_g=(stated, scale_sd * stated), **options)
    except surrogate.InputError:
        return None
    return None if fit.whole_range else fit


def image_fits(case, rng, models):
    for title, (blur, noise, scale_sd) in CAMERAS.items():
        data = ndimage.gaussian_filter(case.data.astype(float), blur / case.pixel, mode="nearest")
        data = rng.normal(data / data.max(), noise)
        yield title, answer(data, 1, scale_sd, rng, pixel_size=case.pixel, models=models)


def bhex_fits(case, rng, models):
    source, seed = SimulatedImage(case.data, case.pixel), int(rng.integers(2**31))
    data = surrogate.observe(source, "bhex", theta_g=THETA_G, seed=seed)
    for scale_sd in BHEX_SCALE_SDS:
        title = f"BHEX, with theta_g to {scale_sd:.0%}"
        yield title, answer(data, THETA_G, scale_sd, rng, models=models)


def holds(fit, case, name):
    estimate = getattr(fit, name)
    return estimate.low <= getattr(case, name) <= estimate.high


def report(title, pairs, card):
    """`pairs` are a case and its fit."""
    print(f"\n{title}: {len(pairs)} flows")
    card.add("share refused", np.mean([fit is None for _, fit in pairs]))
    for name in ("spin", "inclination"):
        is_safe = [fit is None or holds(fit, case, name) for case, fit in pairs]
        card.add(f"{name}: share refused or covered", np.mean(is_safe), 0.95)
    confident = [(case, fit) for case, fit in pairs if fit and fit.status == "ok"]
    card.add("fits that are ok", len(confident))
    card.add("  and miss the spin", sum(not holds(fit, case, "spin") for case, fit in confident))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("flows", choices=SETS)
    parser.add_argument("count", nargs="?", type=int, default=100)
    parser.add_argument("--bhex", action="store_true")
    parser.add_argument("--models", help="a retrained model folder")
    options, scores, found = parser.parse_args(), Scorecard(), {}
    networks, generator = surrogate.Surrogate.load(options.models), np.random.default_rng(0)
    fits_of = bhex_fits if options.bhex else image_fits
    for each in SETS[options.flows](options.count):
        for heading, result in fits_of(each, generator, networks):
            found.setdefault(heading, []).append((each, result))
    for heading, results in found.items():
        report(heading, results, scores)
    scores.finish()
