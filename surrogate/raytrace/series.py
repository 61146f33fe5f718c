"""Chebyshev series for a whole bundle, whose degree is known only when they run.

The compiler vectorises no loop over lanes that has another loop inside it, and the other order
would keep the sums in memory. So Clenshaw's recurrence is written here on whole vectors.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from surrogate.core.types import Array
from surrogate.raytrace.lanes import LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


class Span(NamedTuple):
    """From x to the series' variable y, which is held to a little beyond -1 and 1."""

    scale: Any
    offset: Any
    limit: Any


def span_of(low: float, high: float, terms: int) -> Span:
    """A ray's last step ends outside this range, where a high degree would soon run wild."""
    scale = 2 / (high - low)
    return Span(*np.array([scale, -1 - scale * low, math.cosh(4 / terms)], np.float32))


def in_every_lane(series: Array) -> Array:
    """(terms, LANES) for one series."""
    return np.repeat(series.astype(np.float32)[:, None], LANES, axis=1)


def _variable(builder: Any, span: Any, x: Any) -> Any:
    def everywhere(number: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    scale, offset, limit = map(everywhere, cgutils.unpack_tuple(builder, span, 3))
    y = builder.fadd(builder.fmul(scale, x, flags=_FUSED), offset, flags=_FUSED)
    y = builder.select(builder.fcmp_ordered("<", y, limit), y, limit)
    return builder.select(builder.fcmp_ordered(">", y, builder.fneg(limit)), y, builder.fneg(limit))


def _build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    terms, x, out = (
        context.make_array(signature.args[n])(context, builder, arguments[n]) for n in (0, 2, 3)
    )
    rows, x, out = (builder.bitcast(each.data, _VECTOR.as_pointer()) for each in (terms, x, out))
    y = _variable(builder, arguments[1], builder.load(x, align=4))
    last, before = (cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(2))
    for place in (last, before):
        builder.store(_VECTOR(None), place)

    def step(row: Any, factor: Any) -> Any:
        rest = builder.fsub(builder.load(builder.gep(rows, [row]), align=4), builder.load(before))
        pull = builder.fmul(factor, builder.load(last), flags=_FUSED)
        return builder.fadd(pull, rest, flags=_FUSED)

    count, twice = cgutils.unpack_tuple(builder, terms.shape)[0], builder.fadd(y, y)
    with cgutils.for_range(builder, count, start=count.type(1)) as loop:
        value = step(builder.sub(count, loop.index), twice)
        builder.store(builder.load(last), before)
        builder.store(value, last)
    builder.store(step(count.type(0), y), out, align=4)
    return context.get_dummy_value()


def _typed(_: Any, terms: Any, span: Any, x: Any, out: Any) -> Any:
    """sum_series(terms, span, x, out): for (n, LANES) terms, set each lane of `out` from its x."""
    return types.none(terms, span, x, out), _build


sum_series: Any = intrinsic(_typed)
