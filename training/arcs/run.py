"""One run of the arc network, from config to model folder."""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from surrogate.arcs.network import FORMAT, ArcNetwork
from surrogate.core.errors import InputError
from surrogate.segments import model_folder
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime
from training.arcs.examples import Examples, draw_examples, features_for
from training.arcs.export import export_arc
from training.arcs.network import ArcModule, with_estimates
from training.arcs.rings import parameter_ranges
from training.arcs.settings import ArcConfig
from training.config import as_recorded
from training.folder import claim_checkpoints, quiet_frameworks, versions, write_folder
from training.loop import Regression, run_epochs
from training.segments.pairs import Batches
from training.stored import take_up

_TRUE_FOR_EACH_IMPOSTOR = 4  # arcs that are drawn
_CLASSIFIER_BALANCE = 2  # true arcs that it is shown for each impostor
_FEWEST_CLASSIFIER_STEPS = 400  # with fewer, it refuses hardly any impostor
_SMOOTHING_EPOCHS = 0.4  # for each of the posterior's
_GRADIENT_LIMIT = 5.0
_LAST_SHARE = 1e-6  # of a range; the normal score of its very end is infinite
_CHUNK = 10_000  # arcs that go through the estimator at once
# Each use of random numbers has a stream of its own.
_TRAINING, _SCORING, _IMPOSTORS, _THRESHOLD = range(4)

Pairs = tuple[Tensor, Tensor]


@torch.no_grad()
def _hinted(features: Tensor, network: ArcModule) -> Tensor:
    """The estimator's inputs."""
    own, parts = network.smoothing, features.split(_CHUNK)
    return torch.cat([own.with_hints(part, own.as_table(part)) for part in parts])


def _as_scores(examples: Examples, network: ArcModule) -> Pairs:
    shares = (examples.truth - network.starts.T) / network.widths.T
    scores = torch.special.ndtri(shares.clamp(_LAST_SHARE, 1 - _LAST_SHARE))
    return _hinted(examples.features, network), scores.float()


@torch.no_grad()
def _for_classifier(features: Tensor, network: ArcModule) -> Tensor:
    parts = features.split(_CHUNK)
    mixtures = (network.estimator.mixture(_hinted(part, network)) for part in parts)
    return torch.cat(list(map(with_estimates, parts, mixtures)))


def _as_classes(true: Tensor, impostors: Examples, network: ArcModule) -> Pairs:
    true = true[: _CLASSIFIER_BALANCE * len(impostors.features)]
    classes = torch.cat([torch.zeros(len(true), dtype=torch.long), impostors.truth.long()])
    return _for_classifier(torch.cat([true, impostors.features]), network), classes


def _teach(part: Any, pairs: list[Pairs], epochs: int, config: ArcConfig, checkpoint: Path) -> None:
    """On the first pairs, watching the loss of the second."""
    batches = Batches(*pairs[0], min(config.batch_size, len(pairs[0][0])), config.seed)
    module = Regression(part, config.learning_rate, epochs * len(batches))
    run_epochs(module, batches, pairs[1:], epochs, checkpoint, config.accelerator, _GRADIENT_LIMIT)


def _train(network: ArcModule, config: ArcConfig, spacetime: Spacetime, folder: Path) -> None:
    print(f"arc: drawing {config.arcs} arcs", file=sys.stderr)
    drawing, sizes = (network.features, spacetime, config), (config.arcs, config.held_out_arcs)
    rng = np.random.default_rng([config.seed, _TRAINING])
    true = [draw_examples(*drawing, size, rng) for size in sizes]
    rng = np.random.default_rng([config.seed, _IMPOSTORS])
    false = [draw_examples(*drawing, size // _TRUE_FOR_EACH_IMPOSTOR, rng, True) for size in sizes]

    network.bound_by(true[0].features)
    widths = [network.smoothing.pairs(each.features, each.smoothing) for each in true]
    if not config.start:
        network.smoothing.standardize_on(widths[0][0])
    epochs = math.ceil(_SMOOTHING_EPOCHS * config.epochs)
    _teach(network.smoothing, widths, epochs, config, folder / "arc-smoothing.ckpt")

    scores = [_as_scores(examples, network) for examples in true]
    if not config.start:
        network.estimator.standardize_on(scores[0][0])
    _teach(network.estimator, scores, config.epochs, config, folder / "arc.ckpt")
    del scores  # the largest array of a run

    both = zip(true, false, strict=True)
    classes = [_as_classes(own.features, other, network) for own, other in both]
    inputs, faults = classes[0]
    if not config.start:
        network.classifier.standardize_on(inputs[: int((faults == 0).sum())])
    fewest = _FEWEST_CLASSIFIER_STEPS * config.batch_size / len(inputs)
    epochs = math.ceil(max(config.epochs / 2, fewest))
    _teach(network.classifier, classes, epochs, config, folder / "arc-domain.ckpt")
    network.eval()


@torch.no_grad()
def _set_threshold(network: ArcModule, spacetime: Spacetime, config: ArcConfig) -> None:
    """So that the config's share of true arcs is refused."""
    rng = np.random.default_rng([config.seed, _THRESHOLD])
    features, *_ = draw_examples(network.features, spacetime, config, config.held_out_arcs, rng)
    trust = network.classifier.chances(_for_classifier(features, network))[0]
    network.least_trust.copy_(trust.quantile(config.refused_share))


def _scores(network: ArcModule, spacetime: Spacetime, config: ArcConfig) -> dict[str, Any]:
    """On arcs that neither trained the network nor set its domain."""
    rng = np.random.default_rng([config.seed, _SCORING])
    drawing = network.features, spacetime, config
    features, truth, _ = draw_examples(*drawing, config.held_out_arcs, rng)
    *found, in_domain, _, _, _ = network.read(features.T)
    impostors, *_ = draw_examples(*drawing, len(truth) // _TRUE_FOR_EACH_IMPOSTOR, rng, True)
    *_, accepted, _, _, _ = network.read(impostors.T)
    scores: dict[str, Any] = {
        "arcs": int(in_domain.sum()),
        "in_domain_share": float(in_domain.float().mean()),
        "impostors_refused_share": 1 - float(accepted.float().mean()),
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


def _new_network(config: ArcConfig, spacetime: Spacetime, beside: Path) -> ArcModule:
    """With random weights, or with those of the config's `start`."""
    torch.manual_seed(config.seed)
    ranges = parameter_ranges(spacetime)
    network = ArcModule(features_for(spacetime), ranges, config.width, config.depth)
    if config.start:
        folder = model_folder.read_named(config.start, beside)
        start = folder.network(model_folder.ARC_FILE)
        if ArcNetwork(start, str(folder.path)).format != FORMAT:
            raise InputError(
                f"the arc network in {folder.path} is of release 0.5.0, and reads other features "
                "than today's; drop start"
            )
        if folder.trained_for != spacetime:
            raise InputError(f"{folder.path} is of another spacetime; give its own, or drop start")
        take_up(network, start)
    return network


def run_arc(config: ArcConfig, beside: Path, out: Path) -> dict[str, Any]:
    """Write arc.onnx, beside the shipped networks of the other kinds. Returns the manifest."""
    spacetime = as_spacetime(config.spacetime, open_q=True)
    network = _new_network(config, spacetime, beside)
    checkpoints = claim_checkpoints(out, as_recorded(config))
    with quiet_frameworks(config.threads):
        _train(network, config, spacetime, checkpoints)
        _set_threshold(network, spacetime, config)
        with torch.no_grad():
            scores = _scores(network, spacetime, config)
        model = export_arc(network, spacetime, config)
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
