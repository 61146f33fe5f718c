"""One Keplerian disc by AART, in the environment that render_aart.py describes.

aart_disc.py            prints AART's seconds a ray: for the direct image alone, and for all three
aart_disc.py FILE.csv   writes the image that is tests/reference/aart_disc.csv
"""

import sys
import time
import timeit

import aart
import numpy as np
from render_aart import DISTANCE, trace_rays

SPIN = 0.7
DEGREES = 60.0  # the inclination
PEAK = 6.0  # M; the radius of the brightest gas
BAND = 0.15  # its Gaussian width in ln r


def light(points: np.ndarray, radii: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """g³ times a Gaussian in ln r, outside the innermost stable orbit."""
    constants = aart.rt.conserved_quantities(*points.T, np.radians(DEGREES), SPIN)
    with np.errstate(all="ignore"):
        redshift = aart.obsint.gDisk(radii, SPIN, signs, *constants, 1, 1, 1)
        intensity = redshift**3 * np.exp(-0.5 * (np.log(radii / PEAK) / BAND) ** 2)
        return np.where(radii > aart.rms(SPIN).real, intensity, 0)


def seconds_a_ray() -> float:
    points = np.random.default_rng(0).uniform(-9, 9, (20_000, 2))
    every, start = np.ones(len(points), bool), time.perf_counter()
    rays = aart.rt.calculate_observables(points, every, np.radians(DEGREES), SPIN, 0, DISTANCE)
    light(points, *rays[:2])
    return (time.perf_counter() - start) / len(points)


def whole_image(pixels: int) -> tuple[np.ndarray, np.ndarray]:
    grid, layers = trace_rays(SPIN, DEGREES, pixels)
    return grid, sum(mask * light(grid, radii, signs) for mask, radii, signs in layers)


if __name__ == "__main__" and len(sys.argv) == 1:
    whole = min(timeit.repeat(lambda: whole_image(400), number=1, repeat=2))
    print(min(seconds_a_ray() for _ in range(3)), whole / 400**2)
elif __name__ == "__main__":
    grid, image = whole_image(40)
    np.savetxt(
        sys.argv[1], np.c_[grid, image], "%.5g", ",", header="alpha,beta,intensity", comments=""
    )
