"""One training run of the image network, from config to model folder."""

import dataclasses
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.inference.whole_image.locate import sight
from surrogate.networks import image as runtime
from surrogate.networks.polar import COARSEST_PIXEL, FINEST_PIXEL, LONGEST_BEAM, SCALE_FLOOR, Kind
from surrogate.support.checks import fold
from training.config import ImageConfig
from training.folder import claim_checkpoints
from training.image.calibration import Trial
from training.image.camera import draw_blur, photograph
from training.image.finish import (
    PARTS,
    Lesson,
    new_network,
    starting_weights,
    teach,
    write_beside_shipped,
)
from training.image.handling import handled
from training.image.labelled import labelled_scenes, read_labels, split_by_group
from training.image.scenes import SceneStore, render_shard, write_shard
from training.image.shards import make_shards
from training.image.views import Views, scene_image, scene_views

_LIMITS = {"pixel": [FINEST_PIXEL, COARSEST_PIXEL], "elongation": [1.0, LONGEST_BEAM]}


def render(config: ImageConfig, part: str, folder: Path) -> list[Path]:
    """A part's shards of ray-traced scenes."""

    def make(number: int, count: int, path: Path) -> None:
        render_shard([config.seed, PARTS.index(part), number], count, config.flows, path)

    total = config.scenes if part == "train" else config.held_out_scenes
    return make_shards(make, total, folder / part, config.threads + 1, f"scenes to {part}")


def _own(rows: list, table: Path, stem: Path) -> list[Path]:
    waiting = iter(rows)

    def make(_: int, count: int, path: Path) -> None:
        own = [next(waiting) for _ in range(count)]
        if not path.exists():
            write_shard(list(labelled_scenes(own, table)), path)

    return make_shards(make, len(rows), stem, 1, "your images")


def _trials(
    stores: dict[str, SceneStore], seed: int, network: runtime.ImageNetwork, part: str
) -> Iterator[Trial]:
    """One flow of each scene, through a random camera, at a scale that is off by the floor."""
    rng, store = np.random.default_rng([seed, PARTS.index(part)]), stores[part]
    for number, row in enumerate(store.rows):
        image = photograph(rng, scene_image(store, number, np.ones(1)), draw_blur(rng, Kind.FLOW))
        scale = 1 + SCALE_FLOOR * rng.normal()
        image = handled(rng, image, row["centre"]).scaled(scale)
        truth = row["spin"], float(fold(row["inclination"])), scale
        yield Trial(sight(network, image), truth, SCALE_FLOOR)


def lesson_of(stores: dict[str, SceneStore], config: ImageConfig) -> Lesson:
    """From the scenes of each part."""
    draw = functools.partial(scene_views, stores["train"])
    return Lesson(
        Views(draw, config.batch_size, config.batches, config.seed),
        Views(draw, 256, min(len(stores["train"].rows) // 50 + 2, 40), config.seed + 1),
        functools.partial(_trials, stores, config.seed),
        _LIMITS,
    )


def run(config: ImageConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write a model folder. `beside` is the folder that names in the config are relative to."""
    table = beside / (config.labelled or "")
    rows = read_labels(table) if config.labelled else []
    own = split_by_group(rows, table, config.seed)
    network = new_network(config, starting_weights(config, beside))
    folder = claim_checkpoints(out, [dataclasses.asdict(config), [row.cells for row in rows]])
    shards = {part: _own(own[k], table, folder / f"own-{part}") for k, part in enumerate(PARTS)}
    shards["train"] += render(config, "train", folder)
    stores = {part: SceneStore(shards[part] or render(config, part, folder)) for part in PARTS}
    model, section = teach(network, lesson_of(stores, config), config, folder)
    del stores  # Windows cannot remove a file that is mapped
    return write_beside_shipped("image", model, section, out, folder)
