"""A run of the image or the visibilities network: its stages, each to a model folder."""

import shutil
import sys
from pathlib import Path
from typing import Any

import torch

from surrogate.core.errors import InputError, printable
from surrogate.segments import model_folder
from training.config import ImageConfig, Stages, VisibilityConfig, WholeImageConfig, as_recorded
from training.folder import claim_checkpoints, write_folder
from training.images import dataset as image_dataset
from training.images.finish import Workplace, train
from training.images.labelled import read_labels, split_by_group
from training.images.network import ImageModel
from training.images.weights import start_from, starting_weights
from training.vlbi import dataset as visibility_dataset
from training.vlbi.network import VisibilityNetwork


def _new_network(config: ImageConfig, start: bytes | None) -> ImageModel:
    torch.manual_seed(config.seed)
    kind = VisibilityNetwork if isinstance(config, VisibilityConfig) else ImageModel
    network = kind(config.width, config.depth)
    if start:
        start_from(network, start)
    return network


def _run_stage(network: ImageModel, stages: Stages, place: Workplace, out: Path) -> dict[str, Any]:
    """Write the last of these stages' network, beside the shipped ones of the other kinds."""
    config = stages[-1]
    if isinstance(config, VisibilityConfig):
        dataset = visibility_dataset.dataset_of(config, place)
    else:
        assert isinstance(config, WholeImageConfig)
        dataset = image_dataset.dataset_of(config, place)
    model, section = train(network, dataset, config, place.scratch)
    del dataset  # Windows cannot remove a file that is mapped
    shipped = model_folder.read_shipped()
    own = {config.network: section | {"stages": as_recorded(stages)}, "trained": config.network}
    files = shipped.networks | {f"{config.network}.onnx": model}
    return write_folder(out, shipped.manifest | own, files, place.scratch)


def _require_same(folder: Path, stages: Stages) -> None:
    made = model_folder.read_folder(folder).manifest.get(stages[0].network, {}).get("stages")
    if made != as_recorded(stages):
        raise InputError(f"{folder} is from another config; remove it, or choose another --out")


def run_stages(stages: Stages, beside: Path, out: Path) -> dict[str, Any]:
    """Write the last stage to `out`, and the others to `out`.stages/1 and on; return its manifest.

    `beside` is the folder that names in the config are relative to.
    """
    tables = [beside / (stage.labelled or "") for stage in stages]
    labels = [
        read_labels(t) if stage.labelled else [] for stage, t in zip(stages, tables, strict=True)
    ]
    # One split for all stages, or a later one would be scored on what an earlier one learned.
    parts = [split_by_group(*pair, stages[0].seed) for pair in zip(labels, tables, strict=True)]
    weights = starting_weights(stages[0], beside)
    network = _new_network(stages[0], weights)
    cells = [[row.cells for row in rows] for rows in labels]
    checkpoints = claim_checkpoints(out, [as_recorded(stages), cells])

    def place(index: int) -> Workplace:
        folders = beside, checkpoints / f"stage-{index + 1}", checkpoints / "kept"
        return Workplace(tables[index], parts[index], *folders, weights)

    for number in range(1, len(stages)):
        folder = out.resolve().with_name(out.resolve().name + ".stages") / str(number)
        if folder.exists():
            _require_same(folder, stages[:number])
        else:
            _run_stage(network, stages[:number], place(number - 1), folder)
        print(f"Stage {number} of {len(stages)} is in {printable(folder)}", file=sys.stderr)
        weights = model_folder.read_folder(folder).networks[f"{stages[0].network}.onnx"]
        network = _new_network(stages[number], weights)
    contents = _run_stage(network, stages, place(len(stages) - 1), out)
    shutil.rmtree(checkpoints, ignore_errors=True)
    return contents
