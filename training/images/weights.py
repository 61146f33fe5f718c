"""The weights that a run starts from, which are those inside an exported network."""

import sys
from pathlib import Path

import torch

from surrogate.core.errors import InputError, printable
from surrogate.segments import model_folder
from training.config import ImageConfig
from training.images.network import ImageModel
from training.stored import stored_values


def starting_weights(config: ImageConfig, beside: Path) -> bytes | None:
    """Those that `start` names.

    "shipped" is the image network. A folder gives its own network of the kind that is trained,
    but its image network if that is what its run made.
    """
    if config.start is None:
        return None
    if config.start == "shipped":
        return model_folder.read_shipped().networks[model_folder.IMAGE_FILE]
    folder = model_folder.read_folder(beside / config.start)
    names = [model_folder.IMAGE_FILE]
    if config.network == "visibilities" and folder.manifest.get("trained") != "image":
        names.insert(0, model_folder.VISIBILITIES_FILE)
    name = next((name for name in names if name in folder.networks), None)
    source = folder.path / name if name else "the shipped image.onnx"
    print(f"{config.network}: starting from {printable(source)}", file=sys.stderr)
    return (
        folder.networks[name]
        if name
        else model_folder.read_shipped().networks[model_folder.IMAGE_FILE]
    )


def start_from(network: ImageModel, model: bytes) -> None:
    """Copy the weights of an exported network. Further blocks start as no change to their input."""
    stored = {name.removeprefix("network."): each for name, each in stored_values(model).items()}
    last = max(int(name.split(".")[1]) for name in stored if name.startswith("blocks."))
    depth, width = len(network.blocks) - 1, len(stored["embed.bias"])
    if depth < last or network.embed.out_features != width:
        raise InputError(
            f"the network to start from has width {width} and depth {last}; give that width and "
            "at least that depth, or 'start: null'"
        )
    for part in ("weight", "bias"):  # the closing normalisation comes after the last block
        stored[f"blocks.{depth}.{part}"] = stored.pop(f"blocks.{last}.{part}")
    with torch.no_grad():
        for name, weights in network.named_parameters():
            if name in stored:
                weights.copy_(stored[name])
            elif ".up." not in name and ".norms." not in name:
                weights.zero_()
