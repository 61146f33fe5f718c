"""The errors of the ring's measures, against the true image at the imager's resolution.

ring.py [COUNT]         score the intervals on fresh flows, arrays and faults like those of training
ring.py --fit [COUNT]   fit their sizes on other such cases, write ring_errors.json, and print
                        the slopes for imager/flux.py

Each half-width is a 96% quantile regression of the error's logarithm, or for the flux of
the error in its logarithm.
"""

import argparse
import json
from dataclasses import replace

import numpy as np
from scipy import optimize

import surrogate
from benchmarks.common import Scorecard
from benchmarks.vlbi.cases import CONFIG
from surrogate.core.image import centred
from surrogate.core.priors import wrapped
from surrogate.core.resample import blurred
from surrogate.images.network.polar import RING_RADIUS
from surrogate.images.network.session import visibility_network
from surrogate.segments.model import maps_of
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.imager import flux, ring
from surrogate.vlbi.imager.search import find_ring
from surrogate.vlbi.ring_test.non_ring_models import fit_non_ring_models
from training.vlbi.dataset import recipe_of
from training.vlbi.reconstructions import draw_example

NAMES = ("diameter", "width", "bright side", "asymmetry")
LEVEL = 0.96


def errors(network, seed):
    """The four errors and their features, and the flux's error, half-width and features.

    None if `fit` would give no ring.
    """
    recipe = recipe_of(CONFIG)._replace(impostor_share=0.0)
    scene, theta_g, records, true_flux = draw_example(np.random.default_rng(seed), recipe)
    attempt = find_ring(network, records)
    if not attempt.is_trusted or any(
        model.explains for model in fit_non_ring_models(attempt.reconstruction)
    ):
        return None
    detection, scale = attempt.detection, theta_g / attempt.reconstruction.theta_g
    found = ring.measure_ring(
        attempt.reconstruction.image, detection.centre, RING_RADIUS * detection.unit
    )
    image = centred(np.pad(scene.images[0], 20), scene.pixel * scale)
    sigma = ring.RESOLUTION * attempt.quality["beam"] / image.pixel[0]
    offset, radius = outline(scene.spin, scene.inclination)
    centre = scale * (scene.hole + offset * np.exp(1j * scene.position_angle))
    image = replace(image, data=blurred(image.data, sigma, sigma))
    true = ring.measure_ring(image, complex(centre), float(radius * scale))
    misses = [
        np.log(found.diameter / true.diameter),
        np.log(found.width / true.width),
        wrapped(found.bright_side - true.bright_side),
        found.asymmetry - true.asymmetry,
    ]
    compact = flux.compact_flux(attempt)
    in_flux = np.log([compact.value / true_flux, compact.high / compact.value])
    return [*misses, *ring.error_features(found, attempt.quality)], [
        *in_flux,
        *flux.error_features(attempt),
    ]


def quantile_regression(features, values):
    """As a linear program."""
    count, size = features.shape
    costs = np.r_[np.zeros(size), np.full(count, LEVEL), np.full(count, 1 - LEVEL)]
    bounds = [(None, None)] * size + [(0, None)] * (2 * count)
    sides = np.hstack([features, np.eye(count), -np.eye(count)])
    return optimize.linprog(costs, A_eq=sides, b_eq=values, bounds=bounds).x[:size]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("count", nargs="?", type=int, default=300)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--models", help="a retrained model folder")
    options, card = parser.parse_args(), Scorecard()
    reader = visibility_network(maps_of(surrogate.Surrogate.load(options.models)))
    rows = (errors(reader, [80 + options.fit, number]) for number in range(options.count))
    of_rings, of_fluxes = map(np.array, zip(*filter(None, rows), strict=True))
    signed, known = np.hsplit(of_rings, [len(NAMES)])
    if options.fit:
        fitted = [quantile_regression(known, np.log(abs(each) + 1e-9)) for each in signed.T]
        record = {"cases": len(known), "coefficients": np.round(fitted, 4).tolist()}
        ring.ERRORS_FILE.write_text(json.dumps(record) + "\n")
        print("the flux's slopes:", quantile_regression(of_fluxes[:, 2:], abs(of_fluxes[:, 0])))
    reach = np.exp(known @ np.array(json.loads(ring.ERRORS_FILE.read_text())["coefficients"]).T)
    print(f"{len(known)} rings; sizes and the flux in their logarithm, the side in radians")
    columns = [*zip(NAMES, signed.T, reach.T, strict=True), ("flux", *of_fluxes[:, :2].T)]
    for name, misses, half_widths in columns:
        card.at_least(f"{name}: 95% coverage", list(abs(misses) <= half_widths), 0.95)
        card.add("  median half-width", np.median(half_widths))
        card.add("  median error, with its sign", np.median(misses))
    card.finish()
