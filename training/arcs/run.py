"""One run of the arc network, from config to model folder."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from surrogate.arcs import network as runtime
from surrogate.core.errors import InputError
from surrogate.segments import model_folder
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime
from training.arcs.draws import COUNTS, draw_arcs, log_uniform, parameter_ranges
from training.arcs.features import Features
from training.arcs.impostors import spoiled
from training.arcs.network import ArcModule
from training.config import ArcConfig, as_recorded
from training.descriptions import describe_arc
from training.export import to_onnx
from training.folder import claim_checkpoints, quiet_frameworks, versions, write_folder
from training.loop import Regression, run_epochs
from training.segments.pairs import Batches
from training.stored import take_up

_GROUP = 256  # holes that are drawn at once, with one count of points
_IMPOSTORS = 3  # true arcs for each
_GRADIENT_LIMIT = 5.0
_TOLERANCE = 0.02  # of an interval's width, between torch and onnxruntime in float32


def _examples(
    spacetime: Spacetime, total: int, rng: np.random.Generator, impostors: bool = False
) -> tuple[Tensor, Tensor]:
    """(total, features), and the truth."""
    features: list[Tensor] = []
    describe, truths, made = Features(), [], 0
    while made < total:
        # Few points are cheaper, and harder, than many.
        count = round(log_uniform(COUNTS, 1 + (rng.random() < 0.5), rng).min())
        count = COUNTS[len(features)] if len(features) < 2 else count
        arcs = draw_arcs(spacetime, _GROUP, count, rng)
        arcs = spoiled(arcs, rng) if impostors else arcs
        found = describe(*map(torch.from_numpy, arcs.inputs(rng))).T
        is_usable = found.isfinite().all(dim=1)
        features.append(found[is_usable])
        truths.append(torch.from_numpy(arcs.truth)[is_usable])
        made += len(features[-1])
    return torch.cat(features)[:total], torch.cat(truths)[:total].float()


def _labelled(true: Tensor, impostors: Tensor) -> tuple[Tensor, Tensor]:
    features = torch.cat([true[: 2 * len(impostors)], impostors])
    return features, (torch.arange(len(features)) >= len(features) - len(impostors))[
        :, None
    ].float()


def _train(config: ArcConfig, spacetime: Spacetime, start: bytes | None, folder: Path) -> ArcModule:
    print(f"arc: drawing {config.arcs} arcs", file=sys.stderr)
    rng, sizes = np.random.default_rng([config.seed, 0]), (config.arcs, config.held_out_arcs)
    true = [_examples(spacetime, size, rng) for size in sizes]
    false = [_examples(spacetime, size // _IMPOSTORS, rng, impostors=True)[0] for size in sizes]
    torch.manual_seed(config.seed)
    network = ArcModule(true[0][0], parameter_ranges(spacetime), config.width, config.depth)
    if start:
        take_up(network, start)
    scaled = [(each, (truth - network.starts.T) / network.widths.T) for each, truth in true]
    labelled = [_labelled(each[0], other) for each, other in zip(true, false, strict=True)]
    for name, part, (pairs, held_out), epochs in (
        ("arc", network.estimator, scaled, config.epochs),
        ("arc-domain", network.doubter, labelled, -(-config.epochs // 2)),
    ):
        batches = Batches(*pairs, config.batch_size, config.seed)
        module = Regression(part, config.learning_rate, epochs * len(batches))
        checkpoint = folder / f"{name}.ckpt"
        run_epochs(
            module, batches, [held_out], epochs, checkpoint, config.accelerator, _GRADIENT_LIMIT
        )
    with torch.no_grad():
        network.most_doubt.copy_(network.doubter(true[1][0]).quantile(1 - config.refused_share))
    return network.eval()


def _scores(network: ArcModule, spacetime: Spacetime, config: ArcConfig) -> dict[str, Any]:
    """On arcs that neither trained the network nor set its limit of doubt."""
    rng = np.random.default_rng([config.seed, 1])
    features, truth = _examples(spacetime, config.held_out_arcs, rng)
    *found, in_domain = network.read(features.T)
    impostors = _examples(spacetime, config.held_out_arcs // _IMPOSTORS, rng, impostors=True)[0]
    scores: dict[str, Any] = {
        "arcs": int(in_domain.sum()),
        "in_domain_share": float(in_domain.float().mean()),
        "impostors_refused_share": 1 - float(network.read(impostors.T)[-1].float().mean()),
    }
    units = {"a": 1.0, "i_deg": 180 / np.pi, "q": 1.0}
    for (name, unit), estimates, right in zip(units.items(), found, truth.T, strict=False):
        (value, low, high), right = estimates[in_domain].T, right[in_domain]
        scores[name] = {
            "coverage": float(((low <= right) & (right <= high)).float().mean()),
            "median_width": unit * float((high - low).median()),
            "median_error": unit * float((value - right).abs().median()),
        }
    return scores


def _warnings(scores: dict[str, Any]) -> list[str]:
    """Of a coverage that is over three standard errors short of 94%."""
    least = 0.94 - 3 * np.sqrt(0.95 * 0.05 / max(scores["arcs"], 1))
    return [
        f"the arc network's 95% intervals on {name} cover only {own['coverage']:.1%} of held-out "
        "arcs; train it on more arcs"
        for name, own in scores.items()
        if isinstance(own, dict) and not own["coverage"] >= least
    ]


def export_arc(network: ArcModule, spacetime: Spacetime) -> bytes:
    """The ONNX file, checked against torch."""
    rng, ranges = np.random.default_rng(0), parameter_ranges(spacetime)
    example = tuple(map(torch.from_numpy, draw_arcs(spacetime, _GROUP, 77, rng).inputs(rng)))
    metadata = {"spacetime": str(spacetime), "ranges": json.dumps(ranges.tolist())}
    model = to_onnx(network, example, describe_arc(spacetime.is_family), metadata, free={1: "n"})
    found = runtime.ArcNetwork(model, "the export")(*(each.numpy() for each in example))
    with torch.no_grad():
        expected = network(*example)[0].numpy()
    gap = np.median(abs(found["spin"] - expected).max(axis=1) / np.ptp(expected, axis=1))
    if not gap < _TOLERANCE:
        raise InputError(
            f"the exported network differs from torch by {gap:.1e} of an interval. If the loss "
            "was nan, lower learning_rate; otherwise use the library versions in the shipped "
            "manifest.json"
        )
    return model


def run_arc(config: ArcConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write arc.onnx, beside the shipped networks of the other kinds. Returns the manifest."""
    spacetime, start = as_spacetime(config.spacetime, open_q=True), None
    ranges = parameter_ranges(spacetime)
    if config.start:
        folder = model_folder.read_named(config.start, beside)
        start = folder.network(model_folder.ARC_FILE)
        if as_spacetime(folder.manifest["arc"]["spacetime"], open_q=True) != spacetime:
            raise InputError(f"{folder.path} is of another spacetime; give its own, or drop start")
        take_up(ArcModule(Features.example(), ranges, config.width, config.depth), start)
    checkpoints = claim_checkpoints(out, as_recorded(config))
    with quiet_frameworks(config.threads):
        network = _train(config, spacetime, start, checkpoints)
        with torch.no_grad():
            scores = _scores(network, spacetime, config)
        model = export_arc(network, spacetime)
    section = {
        "spacetime": str(spacetime),
        "config": as_recorded(config),
        "versions": versions(),
        "held_out": scores,
        "warnings": _warnings(scores),
    }
    shipped = model_folder.read_shipped()
    contents = shipped.manifest | {"arc": section, "trained": "arc"}
    return write_folder(
        out, contents, shipped.networks | {model_folder.ARC_FILE: model}, checkpoints
    )
