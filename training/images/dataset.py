"""What the image network is taught and tested on."""

import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.core.checks import fold
from surrogate.images.network import session as runtime
from surrogate.images.network.locate import detect_ring
from surrogate.images.network.polar import (
    COARSEST_PIXEL,
    FINEST_PIXEL,
    LEAST_FLOW,
    LONGEST_BEAM,
    MAY_BE_OPAQUE,
    SCALE_FLOOR,
    Kind,
)
from training.config import ImageConfig, WholeImageConfig
from training.images.calibration import HeldOut
from training.images.camera import draw_blur, photograph
from training.images.finish import PARTS, Dataset, Workplace
from training.images.handling import handled
from training.images.labelled import labelled_scenes
from training.images.scenes import (
    SceneStore,
    TrainingScene,
    draw_direct_scene,
    draw_scene,
    draw_toy_scene,
    render_shard,
    write_shard,
)
from training.images.shards import make_shards
from training.images.views import TrainingView, Views, scene_image, scene_views

# The network's chance of a missing photon ring grows with the share of such flows in its training,
# so the chance at which an image is refused must too. The shipped share makes that one half.
_OPAQUE_LIMIT_BY_SHARE = 4
# A toy scene's impostor is a ring on a halo, which takes many examples to tell from a flow.
_DRAWN_SHARE = 0.27  # of the views of toy scenes

ViewSource = Callable[[np.random.Generator, int], list[TrainingView]]


class _Series(NamedTuple):
    """A sort of scene, which has shards of its own."""

    draw: Callable[..., TrainingScene]
    prefix: str
    """Of its shards' names."""
    title: str
    seed: tuple[int, ...]
    """Ends the seed of each shard."""


_ORDINARY = _Series(draw_scene, "", "scenes", ())
_DIRECT = _Series(draw_direct_scene, "direct-", "scenes with no photon ring", (1,))
_TOY = _Series(draw_toy_scene, "toy-", "toy scenes", (2,))
# Times their share of the views; fewer scenes would be memorised.
_DIRECT_SURPLUS = 2
_TOY_SURPLUS = 1.25


def render(
    config: ImageConfig, part: str, folder: Path, series: _Series = _ORDINARY, share: float = 1.0
) -> list[Path]:
    """A part's shards of ray-traced scenes, as many as this share of the config's count."""
    draw = functools.partial(series.draw, variety=config.flows)

    def make(number: int, count: int, path: Path) -> None:
        render_shard(draw, [config.seed, PARTS.index(part), number, *series.seed], count, path)

    total = math.ceil(share * (config.scenes if part == "train" else config.held_out_scenes))
    stem, label = folder / f"{series.prefix}{part}", f"{series.title} to {part}"
    return make_shards(make, total, stem, config.threads + 1, label)


def _view_source(
    config: WholeImageConfig, store: SceneStore, part: str, folder: Path
) -> ViewSource:
    """What draws views of the store's scenes, and the config's shares of direct and toy ones."""
    others: list[tuple[ViewSource, float]] = []
    if share := config.direct_share:
        direct = SceneStore(render(config, part, folder, _DIRECT, _DIRECT_SURPLUS * share))
        others.append((functools.partial(scene_views, direct, is_direct=True), share))
    if share := config.toy_share:
        toys = SceneStore(render(config, part, folder, _TOY, _TOY_SURPLUS * share))
        others.append((functools.partial(scene_views, toys, impostor_share=_DRAWN_SHARE), share))
    return functools.partial(_mixed_views, functools.partial(scene_views, store), others)


def _mixed_views(
    ordinary: ViewSource,
    others: list[tuple[ViewSource, float]],
    rng: np.random.Generator,
    count: int,
) -> list[TrainingView]:
    """Each of the other sources gives its share of the views, and the ordinary one the rest."""
    shares = [share for _, share in others]
    *counts, rest = rng.multinomial(count, [*shares, 1 - sum(shares)])
    views = ordinary(rng, rest)
    for (source, _), own_count in zip(others, counts, strict=True):
        views += source(rng, own_count)
    return views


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
        if not np.ptp(image.data):  # two edits can leave nothing, and `fit` refuses a blank image
            continue
        truth = row["spin"], float(fold(row["inclination"])), scale
        yield HeldOut(detect_ring(network, image), truth, SCALE_FLOOR)


def held_out_views(draw: Callable[..., list[TrainingView]], config: ImageConfig) -> Views:
    """A few batches, which are the same after every epoch."""
    return Views(draw, config.batch_size, config.batches // 20 + 1, config.seed)


def _limits(config: WholeImageConfig) -> dict[str, list[float]]:
    """The ranges within which the network is to answer."""
    opaque = _OPAQUE_LIMIT_BY_SHARE * config.direct_share
    return {
        "pixel": [FINEST_PIXEL, COARSEST_PIXEL],
        "elongation": [1.0, LONGEST_BEAM],
        "opaque": [0.0, float(np.clip(opaque, MAY_BE_OPAQUE, 1 - LEAST_FLOW))],
    }


def dataset_of(config: WholeImageConfig, place: Workplace) -> Dataset:
    """The user's own images join the training, and replace ours in calibration and scoring."""
    folder = place.scratch
    shards = {
        part: _own(rows, place.table, folder / f"own-{part}")
        for part, rows in zip(PARTS, place.rows, strict=True)
    }
    shards["train"] += render(config, "train", folder)
    stores = {part: SceneStore(shards[part] or render(config, part, folder)) for part in PARTS}
    draw = _view_source(config, stores["train"], "train", folder)
    return Dataset(
        views=Views(draw, config.batch_size, config.batches, config.seed),
        held_out=held_out_views(
            _view_source(config, stores["calibrate"], "calibrate", folder), config
        ),
        typical=Views(draw, 256, min(len(stores["train"].rows) // 50 + 2, 40), config.seed + 1),
        trials=functools.partial(_trials, stores, config.seed),
        limits=_limits(config),
        recorded={},
        warnings=[],
    )
