"""Ray-trace the images on which the ridge offset is calibrated, and both methods are scored.

This script drives AART (Cardenas-Avendano, Lupsasca and Zhu 2023) as an outside tool and imports
nothing from kerr-surrogate. Run it in an environment of its own:

    python -m venv aart-env
    aart-env/bin/pip install aart==2.1.10 numpy==1.26.4 "scipy<1.14" h5py matplotlib astropy \
        imageio scikit-image mpmath
    aart-env/bin/python benchmarks/images/render_aart.py FOLDER
"""

import argparse
from pathlib import Path

import aart
import numpy as np
from scipy import ndimage, optimize

HALF_FIELD = 9.0  # M
DISTANCE = 10_000.0  # M
PROFILES = 3


def trace_rays(spin: float, degrees: float, pixels: int) -> tuple[np.ndarray, list[tuple]]:
    """Screen grid, and (mask, source radius, radial sign) for the images n = 0, 1, 2."""
    inclination = np.radians(degrees)
    axis = (np.arange(pixels) - (pixels - 1) / 2) * 2 * HALF_FIELD / pixels
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    alpha, beta = aart.lb.spacedmarks(*aart.lb.CritCurve(spin, degrees), 80)
    curve = np.column_stack([np.r_[alpha, alpha[::-1]], np.r_[beta, -beta[::-1]]])

    def band_edge(order: int, start: float) -> np.ndarray:
        arguments = [(spin, inclination, np.pi / 2, x, y, order) for x, y in curve]
        factors = [optimize.root(aart.lb.nlayers, start, args=args).x[0] for args in arguments]
        return curve * start * np.clip(factors, 0.5, 100)[:, None]

    layers = []
    for order in range(3):
        mask = np.ones(len(grid), dtype=bool)
        if order:
            inner, outer = (band_edge(order, 1 + side * 0.01 / 10**order) for side in (-1, 1))
            mask = aart.lb.in_hull(grid, outer) & ~aart.lb.in_hull(grid, inner)
        rays = aart.rt.calculate_observables(grid, mask, inclination, spin, order, DISTANCE)
        if not order:  # no direct light comes from inside the image of the horizon
            mask = ~ndimage.binary_fill_holes(np.isnan(rays[0]).reshape(pixels, pixels)).ravel()
        layers.append((mask, rays[0], rays[1]))
    return grid, layers


def render(number: int, folder: Path, pixels: int) -> None:
    """One black hole, seen with several random emission profiles and flows."""
    rng = np.random.default_rng([2026, number])
    spin, degrees = rng.uniform(0.02, 0.995), rng.uniform(3, 82)
    grid, layers = trace_rays(spin, degrees, pixels)
    horizon = 1 + np.sqrt(1 - spin**2)
    images = []
    for _ in range(PROFILES):
        keplerian = rng.random() < 0.5
        flow = np.ones(3) if keplerian else rng.uniform(0.7, 1.0, 3)
        model = {
            "betaphi": flow[0],
            "betar": flow[1],
            "sub_kep": flow[2],
            "gfactor": rng.choice([3, 4]),
            "gammap": rng.uniform(-2, 1.5),
            "mup": rng.uniform(2 - horizon, 2 * horizon),
            "sigmap": rng.uniform(0.25, 1.5),
        }
        weights = [1.0, *[rng.uniform(0.6, 1.5)] * 2]
        isco, inclination = aart.rms(spin).real, np.radians(degrees)
        image = sum(
            weight
            * np.nan_to_num(
                aart.obsint.bright_radial(grid, mask, sign, spin, r, isco, inclination, **model)
            )
            for weight, (mask, r, sign) in zip(weights, layers, strict=True)
        )
        images.append((image / image.max()).reshape(pixels, pixels).astype(np.float32))
    np.savez(
        folder / f"hole{number:03d}.npz",
        images=images,
        spin=spin,
        inclination_deg=degrees,
        pixel=2 * HALF_FIELD / pixels,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Ray-trace calibration images with AART.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--holes", type=int, default=160)
    parser.add_argument("--first", type=int, default=0, help="holes from 100 on are held out")
    parser.add_argument("--pixels", type=int, default=600)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for hole in range(arguments.first, arguments.holes):
        if not (arguments.folder / f"hole{hole:03d}.npz").exists():
            render(hole, arguments.folder, arguments.pixels)
            print(f"hole {hole} done", flush=True)
