"""Small steps of the graph, with the operators that onnx2torch and jaxonnxruntime both know.

One or the other lacks what torch makes of `>`, `>=`, `mean`, `amax`, `clamp`, `cumsum`, `isnan`,
`pad` and `new_zeros`. scripts/test-converters shows whether a change still converts.
"""

import math

import torch
from torch import Tensor


def total(values: Tensor) -> Tensor:
    """The sum of each row."""
    return values.sum(dim=1, keepdim=True)


def largest(values: Tensor) -> Tensor:
    """Of each row."""
    return values.topk(1, dim=1).values


def at_least(values: Tensor, floor: float) -> Tensor:
    return torch.where(values < floor, floor, values)


def margin(values: Tensor, axis: int, count: int, fill: float) -> Tensor:
    """`count` places of one number, to be joined to the values along this axis."""
    shape = list(values.shape)
    shape[axis] = count
    return torch.full(shape, fill, dtype=values.dtype, device=values.device)


def extended(values: Tensor, axis: int, count: int) -> Tensor:
    """With this many more places along an axis, which hold NaN."""
    return torch.cat([values, margin(values, axis, count, math.nan)], dim=axis)


def summed(rows: Tensor) -> Tensor:
    """The sum of the rows, as one row."""
    return rows.sum(dim=0, keepdim=True)


def squashed(x: Tensor) -> Tensor:
    """Linear near 0 and logarithmic far from it."""
    size = 2 + x * x
    return x * torch.log(size) / torch.sqrt(size)
