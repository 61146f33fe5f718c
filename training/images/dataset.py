"""What the image network is taught and tested on."""

import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path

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
    draw_direct_scene,
    draw_scene,
    render_shard,
    write_shard,
)
from training.images.shards import make_shards
from training.images.views import TrainingView, Views, scene_image, scene_views

# The network's chance of a missing photon ring grows with the share of such flows in its training,
# so the chance at which an image is refused must too. The shipped share makes that one half.
_OPAQUE_LIMIT_BY_SHARE = 4
_DIRECT_SURPLUS = 2  # times their share of the views; fewer direct scenes would be memorised


def _scene_count(config: ImageConfig, part: str) -> int:
    return config.scenes if part == "train" else config.held_out_scenes


def render(config: ImageConfig, part: str, folder: Path) -> list[Path]:
    """A part's shards of ray-traced scenes."""
    draw = functools.partial(draw_scene, variety=config.flows)

    def make(number: int, count: int, path: Path) -> None:
        render_shard(draw, [config.seed, PARTS.index(part), number], count, path)

    total = _scene_count(config, part)
    return make_shards(make, total, folder / part, config.threads + 1, f"scenes to {part}")


def _render_direct(config: WholeImageConfig, part: str, folder: Path) -> list[Path]:
    """A part's shards of scenes with no photon ring."""
    draw = functools.partial(draw_direct_scene, variety=config.flows)

    def make(number: int, count: int, path: Path) -> None:
        render_shard(draw, [config.seed, PARTS.index(part), number, 1], count, path)

    total = math.ceil(_DIRECT_SURPLUS * config.direct_share * _scene_count(config, part))
    label = f"scenes with no photon ring to {part}"
    return make_shards(make, total, folder / f"direct-{part}", config.threads + 1, label)


def _view_source(
    config: WholeImageConfig, store: SceneStore, part: str, folder: Path
) -> Callable[..., list[TrainingView]]:
    """What draws views of the store's scenes, and the config's share of direct ones."""
    if not config.direct_share:
        return functools.partial(scene_views, store)
    direct = SceneStore(_render_direct(config, part, folder))
    return functools.partial(_mixed_views, store, direct, config.direct_share)


def _mixed_views(
    whole: SceneStore, direct: SceneStore, direct_share: float, rng: np.random.Generator, count: int
) -> list[TrainingView]:
    direct_count = rng.binomial(count, direct_share)
    views = scene_views(whole, rng, count - direct_count)
    return views + scene_views(direct, rng, direct_count, is_direct=True)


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
