"""Whether drawn rings on halos, which hold no lensing, are refused.

drawn.py [COUNT]

The models are written here apart from those of training. Each is a ring of about a shadow's size,
with a brighter side and blurred by a Gaussian, on one of the halos below. θ_g is known.
"""

import argparse
import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage, special

import surrogate
from benchmarks.common import Scorecard

FIELD = 22  # M
WIDTHS = {"narrow": (0.1, 0.35), "middling": (0.35, 0.65), "broad": (0.65, 0.9)}  # sigmas in M


def thick_ring(r, radius, sigma):
    """A thin ring convolved with a Gaussian, as in the EHT's m-ring models."""
    light = np.exp(-0.5 * ((r - radius) / sigma) ** 2) * special.i0e(r * radius / sigma**2)
    return light / light.max()


def gaussian(r, rng):
    return np.exp(-0.5 * (r / rng.uniform(3, 10)) ** 2)


def hollow_gaussian(r, rng):
    return gaussian(r, rng) * (1 - np.exp(-0.5 * (r / rng.uniform(1.5, 3)) ** 2)) ** 2


def cut_power_law(r, rng):
    edge = rng.uniform(2.5, 4.5)
    return special.ndtr((r - edge) / rng.uniform(0.3, 1)) / (1 + (r / edge) ** 2)


def second_ring(r, rng):
    return thick_ring(r, rng.uniform(4.5, 6.5), rng.uniform(1.3, 2.5))


HALOS = (gaussian, hollow_gaussian, cut_power_law, second_ring)


def drawings(count: int, sigmas: tuple[float, float]) -> Iterator[tuple[np.ndarray, float]]:
    """Images, and their pixels in M."""
    for number in range(count):
        rng = np.random.default_rng([83, number])
        side = int(rng.integers(80, 180))
        axis = (np.arange(side) - (side - 1) / 2) * (pixel := FIELD / side)
        z = axis + 1j * axis[:, None]
        contrast = rng.uniform(0, 0.8) * (rng.random() < 0.7)
        ring = thick_ring(abs(z), rng.uniform(4.85, 5.2), rng.uniform(*sigmas))
        ring *= 1 + contrast * np.cos(np.angle(z) - math.tau * rng.random())
        halo = HALOS[number % len(HALOS)](abs(z), rng)
        image = ring + rng.uniform(0.1, 0.8) * halo / halo.max()
        yield ndimage.gaussian_filter(image, 0.3), pixel


def verdict(image, pixel, models) -> str:
    try:
        fit = surrogate.fit(image, pixel_size=pixel, theta_g=(1, 0), models=models)
    except surrogate.InputError:
        return "refused"
    return "refused" if fit.whole_range else fit.status


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("count", nargs="?", type=int, default=60)
    parser.add_argument("--models", help="a retrained model folder")
    options, card = parser.parse_args(), Scorecard()
    networks = surrogate.Surrogate.load(options.models)
    for name, widths in WIDTHS.items():
        verdicts = np.array([verdict(*each, networks) for each in drawings(options.count, widths)])
        card.add(f"{name} rings: share refused", np.mean(verdicts == "refused"))
        card.add("  share that are ok", np.mean(verdicts == "ok"), high=0.05)
    card.finish()
