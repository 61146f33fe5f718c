"""The image and the trace that `kerr-surrogate example` writes.

They are stored, so that a new user's first command need not wait for the ray tracer to compile.
`python -m surrogate.observing.samples` makes them again, and a test holds them to the tracer.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.core.types import Array
from surrogate.raytrace.simulated_image import SimulatedImage

_FILE = Path(__file__).with_name("samples.npz")
_IMAGE: dict[str, Any] = {
    "a": 0.9,
    "i": math.radians(65),
    "position_angle": 0.7,
    "turbulence": 0.5,
    "seed": 2,
}


def simulated_samples() -> dict[str, Any]:
    """The stored arrays, computed anew."""
    from surrogate.arcs.exact.simulate import simulate_trace
    from surrogate.raytrace.simulate import simulate_image

    image = simulate_image(**_IMAGE)
    trace = simulate_trace(0.94, math.radians(17), noise=0.01, position_angle=math.radians(288))
    return {"image": image.data.astype(np.float32), "pixel_size": image.pixel_size, "trace": trace}


def sample_image() -> SimulatedImage:
    """A turbulent thick flow about a black hole with a = 0.9 and i = 65°."""
    with np.load(_FILE) as stored:
        return SimulatedImage(stored["image"].astype(float), float(stored["pixel_size"]), _IMAGE)


def sample_trace() -> Array:
    """200 noisy points, in M, of the critical curve for a = 0.94 and i = 17°."""
    with np.load(_FILE) as stored:
        return stored["trace"]


if __name__ == "__main__":
    np.savez_compressed(_FILE, **simulated_samples())
