"""One training run of the visibilities network, from config to model folder."""

import dataclasses
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.fitting.telescopes import averaged_track
from surrogate.inference.imager.quality import COLUMNS
from surrogate.inference.imager.reading import WORST_MISFIT, sight_picture
from surrogate.networks import image as runtime
from surrogate.networks.polar import Kind
from surrogate.support.checks import fold
from surrogate.support.errors import InputError
from surrogate.support.types import Array
from training.config import VisibilityConfig, load_image_config
from training.folder import claim_checkpoints
from training.image.calibration import Trial, too_few
from training.image.finish import (
    PARTS,
    Lesson,
    new_network,
    starting_weights,
    teach,
    write_beside_shipped,
)
from training.image.labelled import labelled_scenes, read_labels, split_by_group
from training.image.run import render
from training.image.scenes import SceneStore
from training.image.shards import make_shards
from training.image.views import Views
from training.visibilities.pictures import Recipe, picture_image, write_pictures
from training.visibilities.views import picture_views

_SCALE_SDS = (0.01, 0.1, 0.2)  # of the priors on theta_g in calibration
_OUTLYING = 0.002  # share of the pictures beyond each limit of the coverage


def learnable(shards: list[Path]) -> Array:
    """The pictures that fit their data well enough to be read."""
    pictures = np.concatenate([np.load(path) for path in shards])
    kept = pictures[pictures["quality"]["misfit"] < WORST_MISFIT]
    if not (kept["kind"] == Kind.FLOW).any():
        raise InputError(
            "the imager fitted none of the observations; check the coverage and images"
        )
    return kept


def _pictures(config: VisibilityConfig, recipe: Recipe, part: str, folder: Path) -> Array:
    def make(number: int, count: int, path: Path) -> None:
        write_pictures([config.seed, PARTS.index(part), number], count, recipe, path)

    total, stem = (
        config.pictures if part == "train" else config.held_out_scenes,
        folder / f"{part}.npy",
    )
    return learnable(make_shards(make, total, stem, config.threads + 1, f"pictures to {part}"))


def _trials(
    sets: dict[str, Array], seed: int, network: runtime.ImageNetwork, part: str
) -> Iterator[Trial]:
    """Each flow's picture, under a prior on theta_g whose mean is drawn about the truth."""
    rng = np.random.default_rng([seed, PARTS.index(part)])
    for row in sets[part][sets[part]["kind"] == Kind.FLOW]:
        sighting, sd = (
            sight_picture(network, picture_image(row), row["quality"]),
            rng.choice(_SCALE_SDS),
        )
        scale = 1 + sd * np.clip(rng.normal(), -3, 3)
        sighting = dataclasses.replace(sighting, units=sighting.units * scale / row["scale"])
        yield Trial(sighting, (row["spin"], float(fold(row["inclination"])), scale), sd)


def lesson_of(sets: dict[str, Array], scenes: SceneStore, config: VisibilityConfig) -> Lesson:
    """From the pictures of each part, and the scenes that stand in for more."""
    pictures = sets["train"]
    draw = functools.partial(picture_views, pictures, scenes, config.stand_in_share)
    plain = functools.partial(picture_views, pictures, None, 0.0)
    limits = {
        name: np.quantile(pictures["quality"][name], [_OUTLYING, 1 - _OUTLYING]).tolist()
        for name in ("beam", "elongation", "shortest", "noise", "gains")
    }
    return Lesson(
        Views(draw, config.batch_size, config.batches, config.seed),
        Views(plain, 256, min(len(pictures) // 50 + 2, 40), config.seed + 1),
        functools.partial(_trials, sets, config.seed),
        limits,
    )


def run(config: VisibilityConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write a model folder. `beside` is the folder that names in the config are relative to."""
    table = beside / (config.labelled or "")
    rows = read_labels(table) if config.labelled else []
    own = split_by_group(rows, table, config.seed)
    tracks = [averaged_track(config.coverage, beside)] if config.coverage else []
    network = new_network(config, starting_weights(config, beside), COLUMNS)
    folder = claim_checkpoints(out, [dataclasses.asdict(config), [row.cells for row in rows]])
    sets = {}
    for part, mine in zip(PARTS, own, strict=True):
        recipe = Recipe(
            config.flows, config.orbit_share, list(labelled_scenes(mine, table)), tracks
        )
        sets[part] = _pictures(config, recipe, part, folder)
    scenes = SceneStore(
        render(load_image_config({"scenes": config.scenes}), "train", folder / "scenes")
    )
    model, section = teach(network, lesson_of(sets, scenes, config), config, folder)
    if rows:  # each of them was observed many times, which adds no new flow
        section["warnings"] += too_few(len(own[1]), len(own[2]))
    del scenes  # Windows cannot remove a file that is mapped
    return write_beside_shipped("visibilities", model, section, out, folder)
