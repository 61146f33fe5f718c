"""One training run of the image network, from config to model folder."""

import dataclasses
import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import torch

from surrogate.io.readers.records import Record
from surrogate.networks import image as runtime
from surrogate.networks import manifest, polar
from surrogate.support.errors import InputError
from training.config import ImageConfig
from training.export import to_onnx
from training.folder import claim_checkpoints, quiet_frameworks, versions, write_folder
from training.image.calibration import least_widening, score, trials
from training.image.graph import Graph
from training.image.labelled import labelled_scenes, read_labels
from training.image.module import GRADIENT_LIMIT, Posterior
from training.image.network import ImageNetwork
from training.image.scenes import SceneStore, render_shard, write_shard
from training.image.views import Feed, Views
from training.loop import run_epochs

_SHARD = 250  # scenes
_PARTS = ("train", "calibrate", "score")
_NOVEL_SHARE = 0.005  # of held-out flows are called novel
_TOLERANCE = 2e-3  # between torch and onnxruntime, in float32


def _render(config: ImageConfig, part: str, folder: Path) -> list[Path]:
    """A part's shards. The tracer releases the GIL, so threads share the work."""
    total = config.scenes if part == "train" else config.held_out_scenes
    counts = [min(_SHARD, total - start) for start in range(0, total, _SHARD)]
    shards = [folder / f"{part}{n:04d}" for n in range(len(counts))]

    def work(n: int) -> None:
        render_shard([config.seed, _PARTS.index(part), n], counts[n], config.flows, shards[n])

    pool = ThreadPoolExecutor(config.threads + 1)
    try:
        for n, _ in enumerate(pool.map(work, range(len(counts))), 1):
            if n % max(len(counts) // 10, 1) == 0:
                print(f"scenes to {part}: {sum(counts[:n])}/{total}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    return shards


def _own_shards(rows: list[Record], table: Path, seed: int, folder: Path) -> dict[str, list[Path]]:
    """Users' images, with a tenth each kept back. The rows of one `group` stay together."""
    labels = [row.cells.get("group") or f"line {row.line}" for row in rows]
    groups = np.random.default_rng(seed).permutation(sorted(set(labels))).tolist()
    if len(groups) < 3:
        raise InputError(f"{table} has {len(groups)} groups; two are held out, so give at least 3")
    tenth = max(len(groups) // 10, 1)
    parts = dict.fromkeys(groups[:tenth], "calibrate") | dict.fromkeys(groups[-tenth:], "score")
    shards: dict[str, list[Path]] = {part: [] for part in _PARTS}
    for part in _PARTS:
        own = [row for row, g in zip(rows, labels, strict=True) if parts.get(g, "train") == part]
        for start in range(0, len(own), _SHARD):
            shards[part].append(folder / f"own-{part}{start // _SHARD:04d}")
            if not shards[part][-1].exists():
                scenes = labelled_scenes(own[start : start + _SHARD], table)
                write_shard(list(scenes), shards[part][-1])
    return shards


def _typical_graph(network: ImageNetwork, store: SceneStore, seed: int) -> Graph:
    """The graph, with the spread of its last hidden layer over flows of the training set."""
    views, summaries = Views(store, 256, min(len(store.rows) // 50 + 2, 40), seed + 1), []
    with torch.no_grad():
        for samples, labels in (views[k] for k in range(len(views))):
            usual = (labels["near"] > 0) & (labels["kind"] == polar.Kind.FLOW)
            summaries.append(network(samples[usual]).summary)
    return Graph(network, torch.cat(summaries)).eval()


def _exported(graph: Graph, example: torch.Tensor) -> tuple[bytes, runtime.ImageNetwork]:
    model = to_onnx(graph, example, runtime.INPUT, runtime.Reading._fields, {})
    network = runtime.ImageNetwork(model, manifest.IMAGE_FILE)
    with torch.no_grad():
        expected = runtime.Reading(*(output.numpy() for output in graph(example)))
    found = network(example.numpy())
    gap = max(np.abs(getattr(found, n) - getattr(expected, n)).max() for n in ("posterior", "kind"))
    if not gap < _TOLERANCE:
        raise InputError(
            f"the exported image network differs from torch by {gap:.1e}. If the loss was nan, "
            "lower learning_rate; otherwise use the library versions in the shipped manifest.json"
        )
    return model, network


def finish(
    network: ImageNetwork, stores: dict[str, SceneStore], config: ImageConfig
) -> tuple[bytes, dict[str, Any]]:
    """Calibrate, export and score. Returns image.onnx and its section of the manifest."""
    graph = _typical_graph(network.eval(), stores["train"], config.seed)
    example = Views(stores["train"], 5, 1, config.seed)[0][0]
    held_out = list(trials(_exported(graph, example)[1], stores["calibrate"], config.seed))
    novelty = [trial.sighting.reading.novelty.mean() for trial in held_out]
    graph.whiten.div_(float(np.quantile(novelty, 1 - _NOVEL_SHARE)))
    graph.widening.fill_(least_widening(held_out) * config.margin)
    graph.floors.copy_(torch.tensor([config.spin_floor, config.inclination_floor]))
    model, exported = _exported(graph, example)
    return model, {
        "config": dataclasses.asdict(config),
        "versions": versions(),
        "widening": float(graph.widening),
        "held_out": score(list(trials(exported, stores["score"], config.seed + 1)), 1.0),
    }


def run(config: ImageConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write a model folder: the new image network, with the shipped forward and inverse ones.

    `beside` is the folder that names in the config are relative to.
    """
    table = beside / config.labelled if config.labelled else None
    rows = read_labels(table) if table else []
    folder = claim_checkpoints(out, [dataclasses.asdict(config), [row.cells for row in rows]])
    own = _own_shards(rows, table, config.seed, folder) if table else {}
    shards = {"train": own.get("train", []) + _render(config, "train", folder)}
    shards |= {part: own.get(part) or _render(config, part, folder) for part in _PARTS[1:]}
    stores = {part: SceneStore(folders) for part, folders in shards.items()}
    with quiet_frameworks(config.threads):
        torch.manual_seed(config.seed)
        network = ImageNetwork(config.width, config.depth)
        views = Views(stores["train"], config.batch_size, config.batches, config.seed)
        run_epochs(
            Posterior(network, config.learning_rate, config.epochs * config.batches),
            Feed(views, ahead=multiprocessing.cpu_count() > config.threads),
            config.epochs,
            folder / "image.ckpt",
            GRADIENT_LIMIT,
        )
        print("image: calibrating and scoring", file=sys.stderr)
        model, section = finish(network, stores, config)
    del stores, views  # Windows cannot remove a file that is mapped
    shipped = manifest.read_folder(manifest.shipped_folder())
    files = shipped.networks | {manifest.IMAGE_FILE: model}
    return write_folder(out, shipped.manifest | {"image": section}, files, folder)
