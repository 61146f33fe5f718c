"""The arc network as an ONNX file."""

import json

import numpy as np
import onnx
import onnx_ir
import torch
from onnx_ir.passes.common import CommonSubexpressionEliminationPass

from surrogate.arcs.network import FORMAT
from surrogate.core.errors import InputError
from surrogate.core.onnx import open_session
from surrogate.spacetimes.spacetime import Spacetime
from training.arcs.draws import draw_arcs
from training.arcs.network import DEFAULTS, REFUSALS, ArcModule
from training.arcs.rings import parameter_ranges
from training.arcs.settings import ArcConfig
from training.config import as_recorded
from training.descriptions import Description
from training.export import to_onnx

_TOLERANCE = 0.02  # of an interval's width, between torch and onnxruntime in float32
_INTERVAL = "float32 (N, 3). Columns: the median, and the low and high ends of the 95% interval, of"
_OPTIONAL = "Optional; one row may stand for all."


def _description(config: ArcConfig, has_q: bool) -> Description:
    errors, layouts, priors = config.errors, config.layouts, config.priors
    q = {"q": f"{_INTERVAL} the parameter of the family that the metadata name."} if has_q else {}
    return Description(
        "From measured points of the photon ring to the black hole's posterior.",
        {
            "points": "float32 (N, n, 2). Columns: x and y of each arc's points, in any order, "
            f"shifted and turned in any way. It needs {layouts.points[0]:g} to "
            f"{layouts.points[1]:g} different points; repeats count once, and rows of NaN are "
            "padding. The unit is the mass M, or that of theta_g.",
            "sigma": "float32 (N,). The noise of each coordinate in the points' unit, "
            f"{errors.noise[0]:g} to {errors.noise[1]:g} M; 0 to have it estimated.",
            "scale_sd": "float32 (N,). The uncertainty of M, as a share of it: 0 to "
            f"{priors.scale_sd[1]:g}.",
            "offset": "float32 (N, 2). Columns: the mean and the SD, in M, of the ring's distance "
            f"outside the critical curve. {_OPTIONAL}",
            "inclination_prior": "float32 (N, 2). Columns: the mean and the SD, in radians, of "
            f"a prior on the inclination. An infinite SD is flat. {_OPTIONAL}",
            "theta_g": f"float32 (N,). The size of M in the points' unit, such as µas. {_OPTIONAL}",
        },
        {
            "spin": f"{_INTERVAL} the spin a.",
            "inclination": f"{_INTERVAL} the inclination in radians, up to pi/2.",
            **q,
            "in_domain": "bool (N,). Where it is false, the intervals mean nothing.",
            "posterior": "float32 (N, components, columns). A mixture of Gaussians in the scores "
            "z, where a parameter is low + (high - low) Phi(z) with the metadata's ranges. "
            "Columns: the weight, the means, and the rows of the covariance's lower triangular "
            "Cholesky factor.",
            "refusal": "int32 (N,). 0 in the domain; else a place in the metadata's refusals.",
            "smoothing": "float32 (N, widths, 2). Columns: the SD w, in M, of a filter that x and "
            "y may have gone through, and its chance by the residuals and the spacing alone. The "
            "first w is 0. The posterior already allows for the ring's shrinking by w^2 / 2R.",
        },
    )


def _without_repeats(model: onnx.ModelProto) -> onnx.ModelProto:
    """The exporter writes each constant anew for each use, which is most of the graph's nodes."""
    editable = onnx_ir.from_proto(model)
    CommonSubexpressionEliminationPass()(editable)
    return onnx_ir.to_proto(editable)


def _shorten_slices(graph: onnx.GraphProto) -> None:
    """An open end is the largest int64, which JAX reads as −1 unless `jax_enable_x64` is on."""
    for node in graph.node:
        if node.op_type == "Constant" and node.attribute[0].t.data_type == onnx.TensorProto.INT64:
            ends = np.minimum(onnx.numpy_helper.to_array(node.attribute[0].t), 2**31 - 1)
            node.attribute[0].t.CopyFrom(onnx.numpy_helper.from_array(ends))


def _make_priors_optional(graph: onnx.GraphProto) -> None:
    """An input that is also an initializer may be left out."""
    for port in graph.input[-len(DEFAULTS) :]:
        default = np.array(DEFAULTS[port.name], np.float32)
        graph.initializer.append(onnx.numpy_helper.from_array(default, port.name))
        port.type.tensor_type.shape.dim[0].dim_param = f"{port.name}_rows"


def _finished(data: bytes) -> bytes:
    model = _without_repeats(onnx.load_from_string(data))
    _shorten_slices(model.graph)
    _make_priors_optional(model.graph)
    return model.SerializeToString()


def export_arc(network: ArcModule, spacetime: Spacetime, config: ArcConfig) -> bytes:
    """The file, checked against torch."""
    inputs = draw_arcs(spacetime, config, 256, 77, np.random.default_rng(0)).inputs()
    inputs = *inputs, np.ones(len(inputs[0]), np.float32)
    example = tuple(map(torch.from_numpy, inputs))
    metadata = {
        "format": str(FORMAT),
        "spacetime": str(spacetime),
        "ranges": json.dumps(parameter_ranges(spacetime).tolist()),
        "refusals": json.dumps(REFUSALS),
        "domain": json.dumps(
            {key: as_recorded(config)[key] for key in ("errors", "layouts", "priors")}
        ),
    }
    description = _description(config, spacetime.is_family)
    model = _finished(to_onnx(network, example, description, metadata, free={1: "n"}))
    feed = dict(zip(description.inputs, inputs, strict=True))
    (found,) = open_session(model, "the export").run(["spin"], feed)
    with torch.no_grad():
        expected = network(*example)[0].numpy()
    gap = np.nanmedian(abs(found - expected).max(axis=1) / np.ptp(expected, axis=1))
    if not gap < _TOLERANCE:
        raise InputError(
            f"the exported network differs from torch by {gap:.1e} of an interval. If the loss "
            "was nan, lower learning_rate; otherwise use the library versions in the shipped "
            "manifest.json"
        )
    return model
