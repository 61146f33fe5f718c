"""What the networks that read images share: training, calibration and export."""

import json
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from surrogate.core.errors import InputError
from surrogate.images.network import polar
from surrogate.images.network import session as runtime
from training.config import as_recorded
from training.descriptions import IMAGE, SEASON, VISIBILITIES
from training.export import to_onnx, with_state_of
from training.folder import quiet_frameworks, versions
from training.images.calibration import HeldOut, score, too_few, too_narrow
from training.images.graph import Graph
from training.images.loss import Emphasis
from training.images.module import GRADIENT_LIMIT, PosteriorModule
from training.images.network import ImageModel
from training.images.settings import PolarConfig
from training.images.views import Batch, Feed, Views
from training.loop import run_epochs
from training.seasons.batches import Batches

PARTS = ("train", "calibrate", "score")
_INPUTS = (runtime.INPUT, runtime.CONDITIONS)
_DESCRIPTIONS = {"image": IMAGE, "visibilities": VISIBILITIES, "season": SEASON}
_NOVEL_SHARE = 0.005  # of held-out flows are called novel
_TOLERANCE = 2e-3  # between torch and onnxruntime, in float32


class Dataset(NamedTuple):
    """What one kind of network is taught and tested on."""

    views: Views | Batches
    held_out: Views | list[Batch]
    """For the validation loss."""
    typical: Views | list[Batch]
    """Inputs like those of use, which define what is familiar."""
    trials: Callable[[runtime.ImageNetwork, str], Iterable[HeldOut]]
    """For an exported network and one of PARTS."""
    limits: dict[str, list[float]]
    recorded: dict[str, object]
    """For the manifest."""
    warnings: list[str]
    emphasis: Emphasis | None = None
    """Of `views`, if their inclinations are not drawn from the prior."""
    graph: type[Graph] = Graph


class Workplace(NamedTuple):
    """What a stage's dataset is made from, besides its config."""

    table: Path
    rows: Sequence[list]
    """The user's labelled images, for each of PARTS."""
    beside: Path
    """The folder that names in the config are relative to."""
    scratch: Path
    """For this stage alone."""
    kept: Path
    """For what later stages use too."""
    start: bytes | None
    """The ONNX file that the stage starts from."""


def _typical_graph(network: ImageModel, dataset: Dataset) -> Graph:
    views, summaries = dataset.typical, []
    with torch.no_grad():
        for inputs, labels in (views[k] for k in range(len(views))):
            usual = (labels["near"] > 0) & (labels["kind"] == polar.Kind.FLOW)
            summaries.append(network(*inputs).summary[usual])
    return dataset.graph(network, torch.cat(summaries)).eval()


def _checked(model: bytes, graph: Graph, example: tuple[torch.Tensor, ...]) -> runtime.ImageNetwork:
    network = runtime.ImageNetwork(model, "the export", _INPUTS[: len(example)])
    with torch.no_grad():
        expected = runtime.Reading(*(output.numpy() for output in graph(*example)))
    found = network(*(values.numpy() for values in example))
    gaps = [found.posterior - expected.posterior, found.kind - expected.kind]
    gaps.append((found.novelty - expected.novelty) / (1 + expected.novelty))
    gap = np.max([np.abs(values).max() for values in gaps])
    if not gap < _TOLERANCE:
        raise InputError(
            f"the exported network differs from torch by {gap:.1e}. If the loss was nan, "
            "lower learning_rate; otherwise use the library versions in the shipped manifest.json"
        )
    return network


def finish(network: ImageModel, dataset: Dataset, config: PolarConfig) -> tuple[bytes, dict]:
    """Calibrate, export and score. Returns the ONNX file and its section of the manifest."""
    graph = _typical_graph(network.eval(), dataset)
    example = tuple(values[:5] for values in dataset.typical[0][0])
    metadata = {"limits": json.dumps(dataset.limits)}
    model = to_onnx(graph, example, _DESCRIPTIONS[config.network], metadata)
    held_out = list(dataset.trials(_checked(model, graph, example), "calibrate"))
    median, limit = np.quantile([t.detection.novelty for t in held_out], [0.5, 1 - _NOVEL_SHARE])
    graph.whiten.div_(float(limit))
    graph.familiar.fill_(min(float(median / limit), 0.9))
    calibration = graph.calibrate(held_out, config)
    graph.floors.copy_(torch.tensor([config.spin_floor, config.inclination_floor]))
    model = with_state_of(graph, model)
    scores = score(list(dataset.trials(_checked(model, graph, example), "score")), 1.0)
    warnings = calibration.pop("warnings")
    warnings += too_few(len(held_out), scores["images"]) + too_narrow(scores)
    return model, {
        "config": as_recorded(config),
        "versions": versions(),
        **calibration,
        "calibrated_on": len(held_out),
        "held_out": scores,
        "warnings": warnings + dataset.warnings,
        **dataset.recorded,
    }


def train(
    network: ImageModel, dataset: Dataset, config: PolarConfig, folder: Path
) -> tuple[bytes, dict]:
    """Train with checkpoints in `folder`, and `finish`."""
    steps = config.epochs * config.batches
    views, ahead = dataset.views, multiprocessing.cpu_count() > config.threads
    with quiet_frameworks(config.threads):
        run_epochs(
            PosteriorModule(network, config.learning_rate, steps, dataset.emphasis),
            Feed(views, ahead) if isinstance(views, Views) else views,
            [dataset.held_out[k] for k in range(len(dataset.held_out))],
            config.epochs,
            folder / f"{config.network}.ckpt",
            config.accelerator,
            GRADIENT_LIMIT,
        )
        print(f"{config.network}: calibrating and scoring", file=sys.stderr)
        return finish(network, dataset, config)
