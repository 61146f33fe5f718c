"""One run of the season network, from config to model folder."""

import functools
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from surrogate.core.files import atomic
from surrogate.core.types import Array
from surrogate.segments import model_folder
from surrogate.vlbi.imager.settings import imager_settings
from training.config import as_recorded
from training.export import to_onnx
from training.folder import claim_checkpoints, quiet_frameworks, versions, write_folder
from training.images.shards import make_shards
from training.loop import Regression, run_epochs
from training.seasons import emulator
from training.seasons.calibration import calibrate, has_ring, inputs_of, scores_of
from training.seasons.examples import EXAMPLE, emulated, example_of, write_flows
from training.seasons.graph import DESCRIPTION, SeasonGraph
from training.seasons.means import Mean, means_of
from training.seasons.network import SeasonNetwork
from training.seasons.observed import Recipe, read_seasons, write_seasons
from training.seasons.settings import SeasonConfig
from training.segments.pairs import Batches

_UNSEEN_SHARE = 0.08  # of the flows are kept from training, to set the domain and the ring's test
_GRADIENT_LIMIT = 2.0
_DECAY = 0.1  # of the weights
_CHUNK = 4096  # examples at a time


def recipe_of(config: SeasonConfig) -> Recipe:
    low, high = map(math.radians, config.inclination_deg)
    shares = config.orbit_share, config.sgra_share, config.direct_share
    return Recipe(config.flows, (low, high), *shares, config.array)


def _shards(
    write: Callable[..., None],
    recipe: Recipe,
    seed: list[int],
    total: int,
    stem: Path,
    threads: int,
) -> list[Path]:
    def make(number: int, count: int, path: Path) -> None:
        write([*seed, number], count, recipe, path)

    return make_shards(make, total, stem, threads + 1, stem.stem.strip("-"))


def _observed(config: SeasonConfig, folder: Path) -> list[list[Mean]]:
    """The means of the seasons to learn from, to calibrate on, and to score."""
    recipe, rng = recipe_of(config), np.random.default_rng([config.seed, 3])
    whole, sets = recipe._replace(direct_share=0.0), []
    parts = ("train", recipe, config.nights), ("calibrate", whole, config.held_out_nights)
    for number, (name, own, nights) in enumerate(parts):
        stem = folder / f"seasons-{name}-.npz"
        paths = _shards(write_seasons, own, [config.seed, number], nights, stem, config.threads)
        sets.append(read_seasons(paths))
    taught, held_out = sets
    scored = held_out[::4]
    del held_out[::4]
    return [list(means_of(seasons, rng)) for seasons in (taught, held_out or scored, scored)]


def _as_examples(means: list[Mean]) -> Array:
    return np.array([example_of(m.image, m.nights, m.about["truth"]) for m in means], EXAMPLE)


def _emulated(config: SeasonConfig, means: list[Mean], folder: Path) -> list[Path]:
    """Files of examples, each from its own flows."""
    stem = folder / "flows-.npy"
    seed = [config.seed, 2]
    flows = _shards(write_flows, recipe_of(config), seed, config.sources, stem, config.threads)
    learned = functools.cache(lambda: emulator.learn(means, config.emulator_steps, config.seed))
    paths = [path.with_name(path.name.replace("flows", "examples")) for path in flows]
    print("season: emulating the imager", file=sys.stderr)
    for number, (given, path) in enumerate(zip(flows, paths, strict=True)):
        if not path.exists():
            rng = np.random.default_rng([config.seed, 4, number])
            examples = emulated(rng, np.load(given), *learned(), config.repeats)
            with atomic(path) as scratch, scratch.open("wb") as stream:
                np.save(stream, examples)
    return paths


@torch.no_grad()
def _pairs(network: SeasonNetwork, examples: Array) -> tuple[Tensor, Tensor]:
    """Features with conditions; and labels, whose angle is the axis's from the bright side."""
    polar, described = inputs_of(examples)
    features, side = network.harmonics(polar)
    labels = torch.tensor(examples["labels"])
    labels[:, 2] += math.pi / 2 - torch.atan2(side[:, 1], side[:, 0])
    return torch.cat([features, described], dim=1).half(), labels


def _train(config: SeasonConfig, paths: list[Path], unseen: Array, folder: Path) -> SeasonNetwork:
    torch.manual_seed(config.seed)
    network = SeasonNetwork(config.width, config.depth)
    parts = (_pairs(network, np.load(path)) for path in paths)
    inputs, labels = map(torch.cat, zip(*parts, strict=True))
    network.standardise(inputs[:50_000, : len(network.mean)].float())
    batches = Batches(inputs, labels, min(config.batch_size, len(inputs)), config.seed)
    module = Regression(network, config.learning_rate, config.epochs * len(batches), _DECAY)
    watched = [
        _pairs(network, unseen[start : start + _CHUNK]) for start in range(0, len(unseen), _CHUNK)
    ]
    checkpoint = folder / "season.ckpt"
    run_epochs(
        module, batches, watched, config.epochs, checkpoint, config.accelerator, _GRADIENT_LIMIT
    )
    return network.cpu().eval()


def run_season(config: SeasonConfig, out: Path) -> dict[str, Any]:
    """Write season.onnx, beside the shipped networks of the other kinds. Returns the manifest."""
    checkpoints = claim_checkpoints(out, as_recorded(config))
    with quiet_frameworks(config.threads):
        means = _observed(config, checkpoints)
        paths = _emulated(config, means[0], checkpoints)
        count = math.ceil(_UNSEEN_SHARE * len(paths))
        unseen = np.concatenate([np.load(path) for path in paths[:count]])
        graph = SeasonGraph(_train(config, paths[count:] or paths, unseen, checkpoints))
        taught, held_out, scored = map(_as_examples, means)
        warnings = calibrate(graph, unseen, held_out, taught[~has_ring(taught)], config.margin)
        scores = scores_of(graph, scored)
        model = to_onnx(graph, inputs_of(unseen[:3]), DESCRIPTION, {})
    section = {
        "config": as_recorded(config),
        "versions": versions(),
        "imager": imager_settings(),
        "held_out": scores,
        "warnings": warnings,
    }
    shipped = model_folder.read_shipped()
    contents = shipped.manifest | {"season": section, "trained": "season"}
    files = shipped.networks | {model_folder.SEASON_FILE: model}
    return write_folder(out, contents, files, checkpoints)
