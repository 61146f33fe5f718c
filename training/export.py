"""Export to self-contained ONNX, checked against torch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
import torch

from surrogate.networks.digits import SPLITTER
from surrogate.networks.manifest import basis_hash
from surrogate.networks.runtime import open_session
from surrogate.support.errors import InputError
from surrogate.support.types import Array
from training.loop import Network
from training.pairs import Physics

TOLERANCE = 1e-12


def to_onnx(
    module: torch.nn.Module,
    example: tuple[torch.Tensor, ...],
    input_names: Sequence[str],
    output_names: Sequence[str],
    metadata: dict[str, str],
) -> bytes:
    """The module as one ONNX file with a free batch axis."""
    shapes, batch = torch.export.ShapesCollection(), torch.export.Dim("N")
    for values in example:
        shapes[values] = {0: batch}
    program: Any = torch.onnx.export(
        module.eval(),
        example,
        input_names=list(input_names),
        output_names=list(output_names),
        dynamic_shapes=shapes.dynamic_shapes(module, example),
        opset_version=18,
        optimize=False,  # the optimiser drops additions of small constants
        verbose=False,
    )
    model = program.model_proto
    graph = model.graph
    # The exporter records stack traces, and with them local paths.
    for part in (model, graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
        del part.metadata_props[:]
    del graph.value_info[:]
    model.ir_version = 9  # the newest is more than older runtimes read
    for key, value in metadata.items():
        model.metadata_props.add(key=key, value=value)
    return model.SerializeToString()


def with_state_of(module: torch.nn.Module, data: bytes) -> bytes:
    """An earlier export of this module, with its present values. Exporting again is slow."""
    model, state = onnx.load_from_string(data), module.state_dict()
    for stored in model.graph.initializer:
        if stored.name in state:
            stored.CopyFrom(onnx.numpy_helper.from_array(state[stored.name].numpy(), stored.name))
    return model.SerializeToString()


def export(network: Network, example: Array, physics: Physics) -> bytes:
    """The forward or inverse network, with the basis and spacetime that it belongs to."""
    names = [network.input_name], [network.output_name, "in_domain"]
    metadata = {
        "basis": physics.basis.name,
        "basis_sha256": basis_hash(physics.basis),
    }
    metadata["spacetime"] = str(physics.spacetime)
    model = to_onnx(network, (torch.from_numpy(example[:5]),), *names, metadata)
    return with_short_z(model) if network.output_name == "z" else model


def with_short_z(data: bytes) -> bytes:
    """The forward network, ending in the rounding of `surrogate.networks.digits`."""
    model = onnx.load_from_string(data)
    for node in model.graph.node:
        for names in (node.input, node.output):
            names[:] = ["long_z" if name == "z" else name for name in names]
    model.graph.initializer.append(onnx.numpy_helper.from_array(np.array(SPLITTER), "splitter"))
    for operation, inputs, output in (
        ("Mul", ["long_z", "splitter"], "split_z"),
        ("Sub", ["split_z", "long_z"], "excess_z"),
        ("Sub", ["split_z", "excess_z"], "z"),
    ):
        model.graph.node.append(onnx.helper.make_node(operation, inputs, [output]))
    return model.SerializeToString()


def run_checked(network: Network, model: bytes, inputs: Array) -> tuple[Array, Array, float]:
    """onnxruntime's two outputs, and their largest difference from torch's."""
    values, in_domain = open_session(model, "the export").run(None, {network.input_name: inputs})
    with torch.no_grad():
        expected, expected_domain = network(torch.from_numpy(inputs))
    difference = float(np.abs(values - expected.numpy()).max())
    if not difference <= TOLERANCE or (in_domain != expected_domain.numpy()).any():
        raise InputError(
            f"the exported network for {network.output_name} differs from torch by "
            f"{difference:.1e} (limit {TOLERANCE:.0e}). If the loss was nan, lower learning_rate; "
            "otherwise use the library versions in the shipped manifest.json"
        )
    return values, in_domain, difference
