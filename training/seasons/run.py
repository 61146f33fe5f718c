"""One run of the season network, from config to model folder."""

import functools
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch

from surrogate.campaigns.conditions import COLUMNS
from surrogate.campaigns.network import can_show_ring
from surrogate.core.files import atomic
from surrogate.core.types import Array
from surrogate.images.network.session import CONDITIONS, INPUT, ImageNetwork
from surrogate.segments import model_folder
from surrogate.vlbi.imager.settings import imager_settings
from training.config import as_recorded
from training.folder import claim_checkpoints, quiet_frameworks, write_folder
from training.images.finish import Dataset, train
from training.images.shards import make_shards
from training.images.views import Views
from training.seasons import emulator
from training.seasons.calibration import ring_test, trials_of
from training.seasons.examples import emulated, nights_of, views_of, write_flows
from training.seasons.means import Mean, means_of
from training.seasons.observed import Recipe, read_seasons, write_seasons
from training.seasons.settings import SeasonConfig
from training.stored import stored_values
from training.vlbi.network import VisibilityNetwork

_UNSEEN_SHARE = 0.1  # of the flows are kept from training, for the test of the photon ring
_BEAM_ROOM = 1.15  # beyond the sharpest and the widest beam of training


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
    """The means of the seasons that the emulator learns from, and of those that are scored."""
    recipe, rng = recipe_of(config), np.random.default_rng([config.seed, 3])
    whole, sets = recipe._replace(direct_share=0.0), []
    parts = ("train", recipe, config.nights), ("score", whole, config.held_out_nights)
    for number, (name, own, nights) in enumerate(parts):
        stem = folder / f"seasons-{name}-.npz"
        paths = _shards(write_seasons, own, [config.seed, number], nights, stem, config.threads)
        means = list(means_of(read_seasons(paths), rng))
        sets.append([means[k] for k in rng.permutation(len(means))])
    return sets


def _emulated(config: SeasonConfig, means: list[Mean], folder: Path) -> tuple[Array, Array]:
    """Examples to train on, and examples of other flows."""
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
    count = math.ceil(_UNSEEN_SHARE * len(paths))
    taught, unseen = paths[count:] or paths, paths[:count]
    return np.concatenate(list(map(np.load, taught))), np.concatenate(list(map(np.load, unseen)))


def _network(config: SeasonConfig, beside: Path) -> VisibilityNetwork:
    """With the weights of the visibilities network, which gives the new conditions no weight."""
    start = model_folder.read_named(config.start, beside).network(model_folder.VISIBILITIES_FILE)
    stored = {name.removeprefix("network."): each for name, each in stored_values(start).items()}
    width, known = stored["condition.weight"].shape
    depth = max(int(name.split(".")[1]) for name in stored if name.startswith("blocks."))
    stored["condition.weight"] = torch.nn.functional.pad(
        stored["condition.weight"], (0, COLUMNS - known)
    )
    network = VisibilityNetwork(width, depth, COLUMNS)
    network.load_state_dict({name: stored[name] for name, _ in network.named_parameters()}, False)
    return network


def _dataset(
    config: SeasonConfig, examples: tuple[Array, Array], means: dict[str, list[Mean]]
) -> Dataset:
    taught, unseen = (functools.partial(views_of, each) for each in examples)
    beams = examples[0]["quality"]["beam"]
    return Dataset(
        views=Views(taught, config.batch_size, config.batches, config.seed),
        held_out=Views(unseen, config.batch_size, config.batches // 20 + 1, config.seed),
        typical=Views(unseen, 256, min(len(examples[1]) // 256 + 1, 16), config.seed + 1),
        trials=lambda network, part: trials_of(network, means[part][: config.calibration_means]),
        limits={
            "beam": [float(beams.min()) / _BEAM_ROOM, float(beams.max()) * _BEAM_ROOM],
            "inclination_deg": list(config.inclination_deg),
        },
        recorded={"imager": imager_settings()},
        warnings=[],
    )


def _with_ring_test(model: bytes, direct: list[Mean], unseen: Array, most: int) -> bytes:
    """The thresholds join the limits in the file's metadata."""
    print("season: setting the test of the photon ring", file=sys.stderr)
    network = ImageNetwork(model, "the export", (INPUT, CONDITIONS))
    unseen = unseen[~unseen["photon_ring"]]
    sharp = unseen[np.array([can_show_ring(nights_of(each)) for each in unseen], bool)]
    limits = network.limits | ring_test(network, direct, sharp[:most])
    proto = onnx.load_from_string(model)
    onnx.helper.set_model_props(proto, {"limits": json.dumps(limits)})
    return proto.SerializeToString()


def run_season(config: SeasonConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write season.onnx, beside the other networks of its `start`. Returns the manifest."""
    network = _network(config, beside)
    checkpoints = claim_checkpoints(out, as_recorded(config))
    with quiet_frameworks(config.threads):
        observed, scored = _observed(config, checkpoints)
        examples = _emulated(config, observed, checkpoints)
    # The network never sees the observed seasons' flows, so those calibrate it.
    whole = [mean for mean in observed if mean.about["truth"]["photon_ring"]]
    direct = [mean for mean in observed if not mean.about["truth"]["photon_ring"]]
    dataset = _dataset(config, examples, {"calibrate": whole or scored, "score": scored})
    model, section = train(network, dataset, config, checkpoints)
    model = _with_ring_test(model, direct, examples[1], 2 * config.calibration_means)
    start = model_folder.read_named(config.start, beside)
    contents = start.manifest | {"season": section, "trained": "season"}
    files = start.networks | {model_folder.SEASON_FILE: model}
    return write_folder(out, contents, files, checkpoints)
