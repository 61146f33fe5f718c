"""An arc.onnx of release 0.5.0 as a torch module.

Its features were other than today's, so `ArcModule` cannot take up its weights. This runs the
file's own nodes, with the operators that those files hold.
"""

from collections.abc import Callable
from typing import Any

import onnx
import torch
from torch import Tensor, nn


def _slice(values: Tensor, *bounds: Tensor) -> Tensor:
    """The bounds are the starts, the ends, the axes and perhaps the steps."""
    where = [slice(None)] * values.ndim
    for start, end, axis, *step in zip(*(each.tolist() for each in bounds), strict=True):
        where[axis] = slice(start, end, *step)
    return values[tuple(where)]


def _gemm(left: Tensor, right: Tensor, bias: Tensor, **attributes: Any) -> Tensor:
    return left @ (right.T if attributes["transB"] else right) + bias


def _tensor(stored: onnx.TensorProto) -> Tensor:
    return torch.tensor(onnx.numpy_helper.to_array(stored))


_PLAIN = "Add Sub Mul Neg Exp Log Sqrt Sin Cos Atan Erf Sigmoid Reciprocal Less Where MatMul"
_TYPES = {1: torch.float32, 7: torch.int64, 9: torch.bool}  # by ONNX's numbers
_OPERATORS: dict[str, Callable[..., Any]] = {
    **{name: getattr(torch, name.lower()) for name in _PLAIN.split()},
    "And": torch.logical_and,
    "Div": lambda x, y: x / y if x.is_floating_point() else x // y,
    "Equal": torch.eq,
    "Max": torch.maximum,
    "Min": torch.minimum,
    "Gemm": _gemm,
    "Slice": _slice,
    "Identity": lambda x: x,
    "Cast": lambda x, to: x.to(_TYPES[to]),
    "Concat": lambda *parts, axis: torch.cat(parts, axis),
    "Constant": lambda value=None, **plain: (
        _tensor(value) if value else torch.tensor(*plain.values())
    ),
    "Gather": lambda x, index, axis: x[(slice(None),) * (axis % x.ndim) + (index,)],
    "GatherElements": lambda x, index, axis: x.gather(axis, index),
    "LogSoftmax": lambda x, axis: x.log_softmax(axis),
    "ReduceSum": lambda x, axes, keepdims, **_: x.sum(axes.tolist(), bool(keepdims)),
    "Reshape": lambda x, shape: x.reshape(shape.tolist()),
    "Shape": lambda x, start=0, end=None: torch.tensor(x.shape[start:end]),
    "Squeeze": lambda x, *axes: x.squeeze(*(each.tolist() for each in axes)),
    "TopK": lambda x, count, axis, largest, **_: x.topk(int(count), axis, bool(largest)),
    "Transpose": lambda x, perm: x.permute(perm),
    "Unsqueeze": lambda x, axis: x.unsqueeze(int(axis)),
}


class StoredGraph(nn.Module):
    """With the file's inputs and outputs. Its weights are the module's parameters."""

    def __init__(self, model: bytes) -> None:
        super().__init__()
        self.graph = onnx.load_from_string(model).graph
        self.stored = nn.ParameterList(
            nn.Parameter(_tensor(each), ".layers." in each.name) for each in self.graph.initializer
        )

    def forward(self, points: Tensor, sigma: Tensor, scale_sd: Tensor) -> tuple[Tensor, ...]:
        values = {"points": points, "sigma": sigma, "scale_sd": scale_sd}
        values |= zip((each.name for each in self.graph.initializer), self.stored, strict=True)
        for node in self.graph.node:
            settings = {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}
            found = _OPERATORS[node.op_type](*(values[name] for name in node.input), **settings)
            values |= zip(node.output, found if isinstance(found, tuple) else [found], strict=True)
        return tuple(values[port.name] for port in self.graph.output)
