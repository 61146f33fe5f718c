"""What people do to images, and whether the network then covers the truth or refuses.

treatments.py own [COUNT]     fresh flows from our own ray tracer
treatments.py TRUTH.csv       as for network_coverage.py

The treatments are written here with SciPy, apart from the training's own, and the last group is
of kinds that the training never saw.
"""

import argparse
import math
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal, stats

import surrogate
from benchmarks.common import Scorecard
from benchmarks.images.network_coverage import NAMES, cases_of, outcome


def radii(data, pixel, shift=0j):
    x, y = ((np.arange(n) - (n - 1) / 2) * pixel for n in data.shape[::-1])
    return abs(x + 1j * y[:, None] - shift)


def blur(data, pixel, sigma=0.7):
    blurred = ndimage.gaussian_filter(data, sigma / pixel, mode="nearest")
    return blurred / blurred.max()


def long_beam(data, pixel, rng, ratio):
    steps = np.arange(-int(5 / pixel), int(5 / pixel) + 1) * pixel
    w = (steps + 1j * steps[:, None]) * np.exp(1j * math.pi * rng.random())
    beam = np.exp(-0.5 * (w.real**2 / ratio + w.imag**2 * ratio) / 0.6**2)
    return signal.fftconvolve(np.pad(data, len(steps) // 2, "edge"), beam, "valid")


def beam_noise(data, pixel, rng):
    noise = ndimage.gaussian_filter(rng.normal(size=data.shape), 0.7 / pixel, mode="wrap")
    return blur(data, pixel) + 0.02 * noise / noise.std()


def ringing(data, pixel, _):
    u, v = (np.fft.fftfreq(n, pixel) for n in data.shape[::-1])
    return np.fft.ifft2(np.fft.fft2(data) * (np.hypot(u, v[:, None]) < 0.45)).real


def coarse(data, pixel, _):
    steps = (np.arange(count := int(len(data) * pixel / 0.53)) - (count - 1) / 2) * 0.53 / pixel
    places = np.meshgrid(*(steps + (n - 1) / 2 for n in data.shape), indexing="ij")
    return ndimage.map_coordinates(blur(data, pixel, 0.2), places, order=1), 0.53


def after_blur(change):
    return lambda data, pixel, rng: change(blur(data, pixel))


ANSWERED = {
    "none": lambda data, *_: data,
    "a 2:1 beam": lambda *given: long_beam(*given, 2),
    "a 3:1 beam": lambda *given: long_beam(*given, 3),
    "blur, and 2% noise on its scale": beam_noise,
    "ringing": ringing,
    "threshold at 10%": lambda data, *_: data * (data > 0.1),
    "blur, and that threshold": after_blur(lambda data: data * (data > 0.1)),
    "zero level 5% low": lambda data, *_: data - 0.05,
    "blur, and zero level 3% high": after_blur(lambda data: data + 0.03),
    "pixels of 0.53 M": coarse,
}
COVERED_OR_REFUSED = {
    "blur, and top 1% clipped": after_blur(lambda data: data.clip(max=np.quantile(data, 0.99))),
    "clipped at 70%": lambda data, *_: data.clip(max=0.7),
    "blur, and soft saturation": after_blur(lambda data: np.tanh(2 * data)),
    "blur, and square root": after_blur(np.sqrt),
    "blur, clipped, and noise": lambda data, pixel, rng: rng.normal(
        blur(data, pixel).clip(max=0.7), 0.005
    ),
    "centre zeroed": lambda data, pixel, _: data * (radii(data, pixel) > 3),
    "centre NaN": lambda data, pixel, _: np.where(radii(data, pixel) > 3, data, np.nan),
    "blur, and a mask off centre": lambda data, pixel, _: (
        blur(data, pixel) * (radii(data, pixel, 1.5) > 2)
    ),
    "centre zeroed, then blur": lambda data, pixel, _: blur(data * (radii(data, pixel) > 3), pixel),
    "clipped, then blur": lambda data, pixel, _: blur(data.clip(max=0.5), pixel),
    "logarithm": lambda data, *_: np.log10(data + 1e-4),
    "logarithm, in another unit": lambda data, *_: np.log10(data + 1e-4) + 10,
    "logarithm, over two decades": lambda data, *_: np.log10(data.clip(min=0.01)) + 2,
    "blur, and logarithm": after_blur(lambda data: np.log1p(1000 * data)),
    "fourth root": lambda data, *_: data**0.25,
    "equalised histogram": lambda data, *_: stats.rankdata(data).reshape(data.shape),
    # Not in the training.
    "median filter": lambda data, pixel, _: ndimage.median_filter(data, 2 * round(0.3 / pixel) + 1),
    "box blur": lambda data, pixel, _: ndimage.uniform_filter(data, 2 * round(0.6 / pixel) + 1),
    "stripes": lambda data, *_: data + 0.02 * np.sin(np.arange(len(data)))[:, None],
    "a taper": lambda data, pixel, _: data * np.exp(-0.5 * (radii(data, pixel, 2j) / 7) ** 2),
}


def treated(case, treatment, rng):
    found = treatment(case.data.astype(float) / case.data.max(), case.pixel, rng)
    data, pixel = found if isinstance(found, tuple) else (found, case.pixel)
    return replace(case, data=data, pixel=pixel)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("source", nargs="+")
    parser.add_argument("--models", help="a retrained model folder")
    options, card, generator = parser.parse_args(), Scorecard(), np.random.default_rng(0)
    cases, models = list(cases_of(options.source)), surrogate.Surrogate.load(options.models)
    for name, treatment in (ANSWERED | COVERED_OR_REFUSED).items():
        rows = [
            outcome(treated(case, treatment, generator), 0, 0, generator, models) for case in cases
        ]
        kept = [row for row in rows if not row["refused"]]
        card.add(
            f"{name}: refused",
            1 - len(kept) / len(rows),
            high=0.15 if name in ANSWERED else math.inf,
        )
        for quantity in NAMES if kept else ():
            card.at_least(
                f"  {quantity}: 95% coverage", [row[quantity, 0.95] for row in kept], 0.95
            )
        card.add(
            "  ok, and off by a full width",
            sum(row[q, "far"] for row in kept for q in NAMES),
            high=0,
        )
    card.finish()
