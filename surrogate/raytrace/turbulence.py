"""Random waves that stir a flow."""

import numpy as np

from surrogate.core.types import Array
from surrogate.raytrace.flow import MODES, WAVE


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A draw that is uniform in the logarithm."""
    return low * (high / low) ** rng.random()


def draw_waves(rng: np.random.Generator) -> Array:
    """Turbulence of one random coarseness: from a few blobs to thin filaments."""
    size = log_uniform(rng, 0.25, 1.1) * np.exp(rng.normal(0, 0.5, MODES))
    waves = np.zeros(MODES, WAVE)
    waves["radial"] = size * rng.normal(0, log_uniform(rng, 0.5, 2), MODES)
    waves["x"], waves["y"] = size * rng.normal(0, 0.7, (2, MODES))
    waves["z"] = size * rng.normal(0, log_uniform(rng, 0.3, 1.5), MODES)
    waves["delay"] = rng.normal(0, 0.1, MODES) * (rng.random() < 0.4)
    waves["phase"] = rng.random(MODES)
    return waves
