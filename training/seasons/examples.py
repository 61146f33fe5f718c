"""Training examples: many flows, each through the emulator with an observed season's noise."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from surrogate.campaigns.averaging import moved
from surrogate.campaigns.conditions import Nights, conditions
from surrogate.core.files import atomic
from surrogate.core.types import Array
from surrogate.images.network.polar import Kind
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.imager.quality import QUALITY
from surrogate.vlbi.imager.settings import SIDE
from training.images.views import TrainingView, on_grid
from training.seasons import emulator
from training.seasons.emulator import Emulator, Noise
from training.seasons.observed import TRUTH, Recipe, draw_source, image_of, rooted, truth_of
from training.vlbi.views import about_truth

# Lengths are in the imager's M.
EXAMPLE = np.dtype(
    [(name, np.float32) for name in ("spin", "inclination", "position_angle", "radius")]
    + [("centre", np.complex64), ("photon_ring", bool), ("root", np.float16, (SIDE, SIDE))]
    + [("quality", QUALITY), ("epochs", np.float32), ("scatter", np.float32), ("at_centre", bool)]
)
_CALM_SHARE = 0.72  # as among the observed seasons
# A source with no photon ring is opaque, which is rare. Those of training are many, for the test
# of the ring, so only this share of them teaches the posterior.
_TAUGHT_SHARE = 0.2


def write_flows(seed: Sequence[int], count: int, recipe: Recipe, path: Path) -> None:
    """Draw and store the lasting images of `count` sources, unless an earlier run has."""
    if path.exists():
        return
    rng = np.random.default_rng(seed)
    kinds = (rng.random(count) < _CALM_SHARE).tolist()
    truths = [truth_of(draw_source(rng, recipe, is_calm), is_calm) for is_calm in kinds]
    with atomic(path) as scratch, scratch.open("wb") as stream:
        np.save(stream, np.array(truths, TRUTH))


def nights_of(example: np.void) -> Nights:
    return Nights(*(example[name] for name in Nights._fields))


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
            spin, inclination, angle, scale, photon_ring = truth.item()[:5]
            hole = spin, inclination, angle, scale * outline(spin, inclination).radius, 0j
            examples.append((*hole, photon_ring, rooted(noisy.data), *noise.nights))
    return np.array(examples, EXAMPLE)


def _view(rng: np.random.Generator, example: np.void) -> TrainingView:
    kind, nights = Kind.FLOW, nights_of(example)
    if not example["photon_ring"]:  # the loss teaches the posterior of a narrow band too
        kind = Kind.NARROW_BAND if rng.random() < _TAUGHT_SHARE else Kind.OPAQUE
    at = about_truth(rng, Kind.FLOW, nights.beam)
    turn, mirrored = math.tau * rng.random(), rng.random() < 0.5
    polar, label = on_grid(image_of(example), example, kind, nights.beam, at, turn, mirrored)
    return TrainingView((polar, conditions(nights)), label)


def views_of(examples: Array, rng: np.random.Generator, count: int) -> list[TrainingView]:
    """Random examples, on grids near their rings."""
    return [_view(rng, examples[number]) for number in rng.integers(len(examples), size=count)]
