"""One run of the season network, from config to model folder."""

import contextlib
import functools
import json
import math
import multiprocessing
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import onnx
import torch

from surrogate.campaigns.conditions import COLUMNS
from surrogate.core.types import Array
from surrogate.images.network.session import CONDITIONS, INPUT, ImageNetwork
from surrogate.segments import model_folder
from surrogate.vlbi.imager.settings import imager_settings
from training.config import as_recorded
from training.folder import claim_checkpoints, quiet_frameworks, write_folder
from training.images.finish import Dataset, train
from training.images.module import GRADIENT_LIMIT
from training.images.shards import make_shards
from training.images.weights import start_from
from training.loop import run_epochs
from training.seasons.batches import Batches, Draw
from training.seasons.calibration import ring_test, trials_of
from training.seasons.emphasis import log_emphasis
from training.seasons.emulator import Emulation, Emulator, pairs_of, turned_pairs
from training.seasons.examples import ExampleMaker, Supply
from training.seasons.graph import SeasonGraph
from training.seasons.means import write_means
from training.seasons.settings import Recipe, SeasonConfig, Stream
from training.seasons.views import MeanImages, views_of
from training.vlbi.network import VisibilityNetwork

_BEAM_ROOM = 1.15  # beyond the sharpest and the widest beam of training
_EMULATOR_EPOCH = 500  # steps
_EMULATED_TOGETHER = 8  # times the emulator's batch in training
_IMAGED_SHARE = 0.05  # of an epoch's examples, while imaged means last
_TYPICAL = 256  # views in each batch that defines what is familiar
_MOST_TYPICAL = 32  # such batches


class Observed(NamedTuple):
    """MEAN records, in a random order."""

    taught: Array
    """Of the network's own views, which are emphasised."""
    calibrating: Array
    """The network never sees these, though the emulator does."""
    scored: Array

    @property
    def emulated(self) -> Array:
        """Those that the emulator learns from."""
        return np.concatenate([self.taught, self.calibrating])


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run stops them itself
    torch.set_num_threads(1)


@contextlib.contextmanager
def _workers(count: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _observe(config: SeasonConfig, pool: Executor, folder: Path) -> Observed:
    def means(stream: Stream, name: str, recipe: Recipe, nights: int) -> Array:
        def make(number: int, count: int, path: Path) -> None:
            pool.submit(write_means, recipe, [config.seed, stream, number], count, path).result()

        stem = folder / f"means-{name}-.npy"
        paths = make_shards(make, nights, stem, config.processes, f"nights to {name}")
        found = np.concatenate([np.load(path) for path in paths])
        return found[np.random.default_rng([config.seed, Stream.ORDER]).permutation(len(found))]

    flat = config.recipe._replace(is_emphasised=False)
    return Observed(
        means(Stream.TAUGHT, "train", config.recipe, config.nights),
        means(Stream.CALIBRATING, "calibrate", flat, config.calibration_nights),
        means(Stream.SCORED, "score", flat._replace(direct_share=0.0), config.held_out_nights),
    )


def _example_maker(config: SeasonConfig, observed: Observed, folder: Path) -> ExampleMaker:
    """Train the emulator."""
    device = torch.device("cuda" if config.accelerator == "cuda" else "cpu")
    torch.manual_seed(config.seed)
    emulator, size = Emulator(), config.emulator_batch_size
    taught, scored = (
        functools.partial(turned_pairs, pairs_of(means, device), size)
        for means in (observed.emulated, observed.scored)
    )
    epochs = math.ceil(config.emulator_steps / _EMULATOR_EPOCH)
    batches = Batches(lambda _: taught, config.emulator_steps // epochs, config.seed)
    held_out = list(Batches(lambda _: scored, len(batches) // 40 + 1, config.seed))
    module = Emulation(emulator, epochs * len(batches))
    run_epochs(
        module,
        batches,
        held_out,
        epochs,
        folder / "emulator.ckpt",
        config.accelerator,
        GRADIENT_LIMIT,
    )
    settings = observed.emulated["setting"]
    return ExampleMaker(emulator.to(device), settings, _EMULATED_TOGETHER * size)


def _imaged_for(epoch: int, config: SeasonConfig, taught: Array) -> Array:
    """The imaged means that join this epoch's examples, to teach what the emulator misses.

    They are of few holes, which the network would learn by heart. So each serves once, at the end.
    """
    count = math.ceil(_IMAGED_SHARE * config.examples)
    from_end = config.epochs - 1 - epoch
    return taught[from_end * count : (from_end + 1) * count]


def _dataset(config: SeasonConfig, observed: Observed, supply: Supply) -> Dataset:
    def draw_for(epoch: int) -> Draw:
        examples = supply.examples(epoch)
        if len(imaged := _imaged_for(epoch, config, observed.taught)):
            examples = examples.joined(MeanImages.of(imaged))
        return functools.partial(views_of, examples, config.batch_size)

    def fixed(means: Array, size: int, count: int) -> list:
        draw = functools.partial(views_of, MeanImages.of(means), size)
        return list(Batches(lambda _: draw, count, config.seed))

    whole = observed.calibrating[observed.calibrating["hole"]["photon_ring"]]
    tried = {"calibrate": whole if len(whole) else observed.scored, "score": observed.scored}
    beams = observed.emulated["setting"]["nights"]["quality"]["beam"]
    return Dataset(
        views=Batches(draw_for, config.batches, config.seed),
        held_out=fixed(observed.scored, config.batch_size, config.batches // 100 + 1),
        typical=fixed(tried["calibrate"], _TYPICAL, min(len(whole) // _TYPICAL + 1, _MOST_TYPICAL)),
        trials=lambda network, part: trials_of(network, tried[part][: config.calibration_means]),
        limits={
            "beam": [float(beams.min()) / _BEAM_ROOM, float(beams.max()) * _BEAM_ROOM],
            "inclination_deg": list(config.inclination_deg),
        },
        recorded={"imager": imager_settings()},
        warnings=[],
        emphasis=log_emphasis,
        graph=SeasonGraph,
    )


def _with_ring_test(model: bytes, sets: list[MeanImages], most: int) -> bytes:
    """The thresholds join the limits in the file's metadata."""
    print("season: setting the test of the photon ring", file=sys.stderr)
    network = ImageNetwork(model, "the export", (INPUT, CONDITIONS))
    limits = network.limits | ring_test(network, sets, most)
    proto = onnx.load_from_string(model)
    onnx.helper.set_model_props(proto, {"limits": json.dumps(limits)})
    return proto.SerializeToString()


def run_season(config: SeasonConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write season.onnx, beside the other networks of its `start`. Returns the manifest."""
    start = model_folder.read_named(config.start or "shipped", beside)
    torch.manual_seed(config.seed)
    network = VisibilityNetwork(config.width, config.depth, COLUMNS)
    if config.start:
        start_from(network, start.network(model_folder.SEASON_FILE))
    checkpoints = claim_checkpoints(out, as_recorded(config))
    with quiet_frameworks(config.threads), _workers(config.processes) as pool:
        observed = _observe(config, pool, checkpoints)
        supply = Supply(_example_maker(config, observed, checkpoints), config, pool)
        emulated = supply.held_out()
        model, section = train(network, _dataset(config, observed, supply), config, checkpoints)
    sets = [MeanImages.of(observed.calibrating), emulated]
    model = _with_ring_test(model, sets, config.calibration_means)
    contents = start.manifest | {"season": section, "trained": "season"}
    files = start.networks | {model_folder.SEASON_FILE: model}
    return write_folder(out, contents, files, checkpoints)
