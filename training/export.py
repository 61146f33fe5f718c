"""Export to self-contained ONNX, checked against torch."""

from typing import Any

import numpy as np
import onnx
import torch

from surrogate.core.errors import InputError
from surrogate.core.onnx import open_session
from surrogate.core.types import Array
from surrogate.segments.model_folder import basis_hash
from training.descriptions import Description
from training.loop import Network
from training.segments.pairs import Physics

TOLERANCE = 1e-12


def _for_converters(graph: onnx.GraphProto) -> None:
    """onnx2torch reads a list of axes only as a tensor, and lacks Reshape's `allowzero`."""
    for node in graph.node:
        if node.op_type == "Reshape":
            del node.attribute[:]
        if node.op_type == "Constant" and node.attribute[0].name == "value_ints":
            tensor = onnx.numpy_helper.from_array(np.array(node.attribute[0].ints, np.int64))
            node.attribute[0].CopyFrom(onnx.helper.make_attribute("value", tensor))


def describe(model: onnx.ModelProto, description: Description) -> None:
    """Set the doc strings of the file, and of its inputs and outputs."""
    model.doc_string = description.summary
    for port in (*model.graph.input, *model.graph.output):
        port.doc_string = (description.inputs | description.outputs)[port.name]


def to_onnx(
    module: torch.nn.Module,
    example: tuple[torch.Tensor, ...],
    description: Description,
    metadata: dict[str, str],
    free: dict[int, str] | None = None,
) -> bytes:
    """The module as one ONNX file with a free batch axis. `free` names more of the first input."""
    shapes, batch = torch.export.ShapesCollection(), torch.export.Dim("N")
    further = {axis: torch.export.Dim(name) for axis, name in (free or {}).items()}
    for values in example:
        shapes[values] = {0: batch} | (further if values is example[0] else {})
    program: Any = torch.onnx.export(
        module.eval(),
        example,
        input_names=list(description.inputs),
        output_names=list(description.outputs),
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
    _for_converters(graph)
    model.ir_version = 9  # the newest is more than older runtimes read
    describe(model, description)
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
    metadata = {
        "basis": physics.basis.name,
        "basis_sha256": basis_hash(physics.basis),
        "spacetime": str(physics.spacetime),
    }
    return to_onnx(network, (torch.from_numpy(example[:5]),), network.description, metadata)


def run_checked(network: Network, model: bytes, inputs: Array) -> tuple[Array, Array, float]:
    """onnxruntime's two outputs, and their largest difference from torch's."""
    feed = dict.fromkeys(network.description.inputs, inputs)
    values, in_domain = open_session(model, "the export").run(None, feed)
    with torch.no_grad():
        expected, expected_domain = network(torch.from_numpy(inputs))
    difference = float(np.abs(values - expected.numpy()).max())
    if not difference <= TOLERANCE or (in_domain != expected_domain.numpy()).any():
        raise InputError(
            f"an exported network differs from torch by {difference:.1e} (limit {TOLERANCE:.0e}). "
            "If the loss was nan, lower learning_rate; otherwise use the library versions in the "
            "shipped manifest.json"
        )
    return values, in_domain, difference
