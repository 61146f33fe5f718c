"""The values inside an exported network, put back into its torch module."""

import onnx
import torch

from surrogate.core.errors import InputError


def stored_values(model: bytes) -> dict[str, torch.Tensor]:
    """Weights and buffers, by their names in the module."""
    return {
        tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor))
        for tensor in onnx.load_from_string(model).graph.initializer
    }


def mlp_size(values: dict[str, torch.Tensor], name: str) -> tuple[int, int]:
    """The width and the depth of the MLP with this name."""
    biases = [key for key in values if key.startswith(f"{name}.layers.") and key.endswith("bias")]
    return len(values[f"{name}.layers.0.bias"]), len(biases) - 1


def take_up(module: torch.nn.Module, model: bytes, but: tuple[str, ...] = ()) -> None:
    """Give the module the file's values, but for the parts named. It must have the same layers."""
    values = stored_values(model)
    own = {key: value for key, value in module.state_dict().items() if not key.startswith(but)}
    values = {key: value for key, value in values.items() if not key.startswith(but)}
    layers = [{key: d[key].shape for key in d if ".layers." in key} for d in (values, own)]
    if layers[0] != layers[1]:
        width, depth = mlp_size(values, "mlp" if "mlp.layers.0.bias" in values else "estimator")
        raise InputError(
            f"the network to start from has width {width} and depth {depth}; give those, or drop "
            "start"
        )
    module.load_state_dict({key: values[key] for key in own.keys() & values.keys()}, strict=False)
