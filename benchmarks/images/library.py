"""The ray-traced images, as a user might have them: sharp or coarse, blurred, noisy."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

CALIBRATION_HOLES = 100  # the rest are only ever scored


@dataclass(frozen=True)
class Case:
    """One image with the black hole at its centre and its spin axis up."""

    name: str
    kind: str
    data: np.ndarray
    pixel: float
    spin: float
    inclination: float


def _resampled(image: np.ndarray, step: int, average: bool) -> np.ndarray:
    """Every `step`-th ray, or the mean of each block; an odd step keeps the centre in place."""
    size = len(image) // step * step
    size -= step * ((len(image) - size) % 2)
    edge = (len(image) - size) // 2
    blocks = image[edge : edge + size, edge : edge + size].reshape(size // step, step, -1, step)
    return blocks.mean(axis=(1, 3)) if average else blocks[:, step // 2, :, step // 2]


def cases(folder: Path, held_out: bool) -> Iterator[Case]:
    """Three versions of each emission profile of each black hole."""
    for path in sorted(folder.glob("hole*.npz")):
        number = int(path.stem[4:])
        if (number >= CALIBRATION_HOLES) != held_out:
            continue
        with np.load(path) as hole:
            images, pixel = hole["images"].astype(float), float(hole["pixel"])
            truth = float(hole["spin"]), float(np.radians(hole["inclination_deg"]))
        rng = np.random.default_rng([5, number])
        for profile, image in enumerate(images):
            for kind in ("sharp", "blurred", "noisy"):
                step, data = int(rng.choice([1, 1, 1, 3, 3, 5, 7, 11])), image
                if kind == "blurred" or (kind == "noisy" and rng.random() < 0.5):
                    data = ndimage.gaussian_filter(image, 10 ** rng.uniform(-1.5, -0.35) / pixel)
                data = _resampled(data, step, average=rng.random() < 0.5)
                if kind == "noisy":
                    data = data + rng.normal(
                        0, data.max() * 10 ** rng.uniform(-2.7, -1.2), data.shape
                    )
                yield Case(f"{path.stem}-{profile}-{kind}", kind, data, pixel * step, *truth)
