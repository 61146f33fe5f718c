"""Arithmetic on float32 arrays, in place, for kernels that allocate nothing.

NumPy's own forms work in numba too, but each takes a second or so to compile.
"""

from typing import Any

from surrogate.core.jit import single
from surrogate.core.types import Array


@single
def dot(first: Array, second: Array) -> Any:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@single
def fill(out: Array, value: Any) -> None:
    for k in range(len(out)):
        out[k] = value


@single
def add_multiple(out: Array, first: Array, second: Array, factor: Any) -> None:
    """out = first + factor second"""
    for k in range(len(out)):
        out[k] = first[k] + factor * second[k]


@single
def add_to(out: Array, other: Array, factor: Any) -> None:
    """out += factor other"""
    for k in range(len(out)):
        out[k] += factor * other[k]
