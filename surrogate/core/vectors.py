"""Arithmetic on vectors, in place, for kernels that allocate nothing; in float32 unless named.

NumPy's own forms work in numba too, but each takes a second or so to compile.
"""

from collections.abc import Callable
from typing import Any

from surrogate.core.jit import reduction, single
from surrogate.core.types import Array


def _dot() -> Callable[[Array, Array], Any]:
    """A new function for each precision, since `single` rewrites the one that it is given."""

    def dot(first: Array, second: Array) -> Any:
        total = 0.0
        for k in range(len(first)):
            total += first[k] * second[k]
        return total

    return dot


dot = single(_dot())
dot_float64 = reduction(_dot())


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
