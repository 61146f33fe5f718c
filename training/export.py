"""Export to self-contained ONNX, checked against torch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from surrogate.networks.manifest import basis_hash
from surrogate.networks.runtime import open_session
from surrogate.physics.basis import Basis
from surrogate.support.errors import InputError
from surrogate.support.types import Array
from training.loop import Network

TOLERANCE = 1e-12


def to_onnx(
    module: torch.nn.Module,
    example: torch.Tensor,
    input_name: str,
    output_names: Sequence[str],
    metadata: dict[str, str],
) -> bytes:
    """The module as one ONNX file with a free batch axis."""
    program: Any = torch.onnx.export(
        module.eval(),
        (example,),
        input_names=[input_name],
        output_names=list(output_names),
        dynamic_shapes=({0: torch.export.Dim("N")},),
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


def export(network: Network, example: Array, basis: Basis) -> bytes:
    """The forward or inverse network, with the basis that it belongs to."""
    names = network.input_name, [network.output_name, "in_domain"]
    metadata = {"basis": basis.name, "basis_sha256": basis_hash(basis)}
    return to_onnx(network, torch.from_numpy(example[:5]), *names, metadata)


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
