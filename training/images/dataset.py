"""What the image network is taught and tested on."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from surrogate.core.checks import fold
from surrogate.images.network import session as runtime
from surrogate.images.network.locate import detect_ring
from surrogate.images.network.polar import (
    COARSEST_PIXEL,
    FINEST_PIXEL,
    LONGEST_BEAM,
    SCALE_FLOOR,
    Kind,
)
from training.config import ImageConfig
from training.images.calibration import HeldOut
from training.images.camera import draw_blur, photograph
from training.images.finish import PARTS, Dataset, Workplace
from training.images.handling import handled
from training.images.labelled import labelled_scenes
from training.images.scenes import SceneStore, render_shard, write_shard
from training.images.shards import make_shards
from training.images.views import TrainingView, Views, scene_image, scene_views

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
) -> Iterator[HeldOut]:
    """One flow of each scene, through a random camera, at a scale that is off by the floor."""
    rng, store = np.random.default_rng([seed, PARTS.index(part)]), stores[part]
    for number, row in enumerate(store.rows):
        image = photograph(rng, scene_image(store, number, np.ones(1)), draw_blur(rng, Kind.FLOW))
        scale = 1 + SCALE_FLOOR * rng.normal()
        image = handled(rng, image, row["centre"]).scaled(scale)
        truth = row["spin"], float(fold(row["inclination"])), scale
        yield HeldOut(detect_ring(network, image), truth, SCALE_FLOOR)


def held_out_views(draw: Callable[..., list[TrainingView]], config: ImageConfig) -> Views:
    """A few batches, which are the same after every epoch."""
    return Views(draw, config.batch_size, config.batches // 20 + 1, config.seed)


def dataset_of(config: ImageConfig, place: Workplace) -> Dataset:
    """The user's own images join the training, and replace ours in calibration and scoring."""
    folder = place.scratch
    shards = {
        part: _own(rows, place.table, folder / f"own-{part}")
        for part, rows in zip(PARTS, place.rows, strict=True)
    }
    shards["train"] += render(config, "train", folder)
    stores = {part: SceneStore(shards[part] or render(config, part, folder)) for part in PARTS}
    draw = functools.partial(scene_views, stores["train"])
    return Dataset(
        views=Views(draw, config.batch_size, config.batches, config.seed),
        held_out=held_out_views(functools.partial(scene_views, stores["calibrate"]), config),
        typical=Views(draw, 256, min(len(stores["train"].rows) // 50 + 2, 40), config.seed + 1),
        trials=functools.partial(_trials, stores, config.seed),
        limits=_LIMITS,
        recorded={},
        warnings=[],
    )
