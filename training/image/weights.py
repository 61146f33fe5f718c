"""Starting from the weights inside an exported network."""

import onnx
import torch

from surrogate.support.errors import InputError
from training.image.network import ImageNetwork


def start_from(network: ImageNetwork, model: bytes) -> None:
    """Copy the weights of an image.onnx. Further blocks start as no change to their input."""
    stored = {
        tensor.name.removeprefix("network."): torch.tensor(onnx.numpy_helper.to_array(tensor))
        for tensor in onnx.load_from_string(model).graph.initializer
    }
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
