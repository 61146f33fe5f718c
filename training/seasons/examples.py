"""Training examples: many flows, each through the emulator with an observed season's noise."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from surrogate.campaigns.averaging import moved
from surrogate.campaigns.mean_grid import (
    ANGLES,
    CONDITIONS,
    RADII,
    Nights,
    conditions,
    on_grid,
    sharpest_circle,
)
from surrogate.core.files import atomic
from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.spacetimes.curves.outline import outline
from training.seasons import emulator
from training.seasons.emulator import Emulator, Noise
from training.seasons.observed import TRUTH, Recipe, draw_source, image_of, truth_of

# `size` is ln(the critical curve's radius over the grid's circle's).
LABELS = ("spin", "inclination", "position_angle", "size", "photon_ring")
EXAMPLE = np.dtype(
    [
        ("polar", np.float16, (len(ANGLES), len(RADII))),
        ("conditions", np.float32, CONDITIONS),
        ("labels", np.float32, len(LABELS)),
    ]
)
_CALM_SHARE = 0.72  # as among the observed seasons


def write_flows(seed: Sequence[int], count: int, recipe: Recipe, path: Path) -> None:
    """Draw and store the lasting images of `count` sources, unless an earlier run has."""
    if path.exists():
        return
    rng = np.random.default_rng(seed)
    kinds = (rng.random(count) < _CALM_SHARE).tolist()
    truths = [truth_of(draw_source(rng, recipe, is_calm), is_calm) for is_calm in kinds]
    with atomic(path) as scratch, scratch.open("wb") as stream:
        np.save(stream, np.array(truths, TRUTH))


def example_of(image: Image, nights: Nights, truth: np.void) -> tuple:
    """An EXAMPLE, by the steps that a campaign's fit takes."""
    circle = sharpest_circle(image)
    radius = outline(truth["spin"], truth["inclination"]).radius * truth["scale"]
    size = math.log(radius / circle.radius)
    labels = [size if name == "size" else truth[name] for name in LABELS]
    return on_grid(image, circle), conditions(nights, circle), labels


def emulated(
    rng: np.random.Generator, truths: Array, model: Emulator, noises: Sequence[Noise], repeats: int
) -> Array:
    """`repeats` EXAMPLEs of each flow.

    A calm flow gets the noise of a calm one, so that a still source is known to keep its
    turbulence. Nothing else of the noise depends on the flow, or the network could tell the one
    from the other.
    """
    by_kind = {kind: [each for each in noises if each.is_calm == kind] for kind in (False, True)}
    lights = np.array([moved(image_of(truth), 0j).data for truth in truths])
    examples = []
    for _ in range(repeats):
        pools = (by_kind[is_calm] or noises for is_calm in truths["is_calm"].tolist())
        drawn = [pool[int(rng.integers(len(pool)))] for pool in pools]
        clean = emulator.expected(model, *emulator.inputs_of(lights, [n.nights for n in drawn]))
        for truth, image, noise in zip(truths, clean, drawn, strict=True):
            noisy = emulator.with_noise(rng, image, float(truth["scale"]), noise)
            examples.append(example_of(noisy, noise.nights, truth))
    return np.array(examples, EXAMPLE)
