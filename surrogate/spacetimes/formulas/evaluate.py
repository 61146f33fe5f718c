"""Running a program, with each value's first two derivatives by r."""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from surrogate.core.jit import inlined, kernel, no_alloc, no_alloc_inlined
from surrogate.core.types import Array
from surrogate.spacetimes.formulas import jets
from surrogate.spacetimes.formulas.jets import Jet
from surrogate.spacetimes.formulas.native import SIGNATURE, Native, native
from surrogate.spacetimes.formulas.tables import (
    FIT_REACH,
    INNERMOST,
    NO_TABLES,
    PANEL_RATIO,
    PANELS,
)

_MOST_TABLES = 5  # one for each of f, g, h, delta and p
_LOG_PANEL = math.log(PANEL_RATIO)
_MIDDLE = (FIT_REACH + 1 / FIT_REACH) / 2  # of a series' span, over its panel's radius
_HALF_WIDTH = (FIT_REACH - 1 / FIT_REACH) / 2


quotient = inlined(jets.quotient)


@intrinsic
def _on_stack(_: Any) -> Any:
    """Room for the tables' jets, or for the results."""

    def build(context: Any, builder: Any, *_: Any) -> Any:
        with builder.goto_entry_block():
            return builder.alloca(context.get_data_type(numba.float64), 3 * _MOST_TABLES)

    return numba.types.CPointer(numba.float64)(), build


def _typed_call(_: Any, address: Any, numbers: Any, known: Any, out: Any, scalars: Any) -> Any:
    """_call(address, numbers, the tables' jets, room for the results, (q, spin, r))"""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = builder.inttoptr(arguments[0], SIGNATURE.as_pointer())
        data = context.make_array(numbers)(context, builder, arguments[1]).data
        values = [builder.extract_value(arguments[4], k) for k in range(3)]
        builder.call(function, [data, *arguments[2:4], *values])
        return context.get_dummy_value()

    return numba.types.none(address, numbers, known, out, scalars), build


_call: Any = intrinsic(_typed_call)


@no_alloc
def _tabulated(tables: Array, number: int, r: float) -> Jet:
    place = math.log(max(r, 1e-30) / INNERMOST) / _LOG_PANEL + 0.5
    if not 0 <= place < PANELS:
        return math.nan, math.nan, math.nan
    y = (r / (INNERMOST * PANEL_RATIO ** int(place)) - _MIDDLE) / _HALF_WIDTH
    panel = number * PANELS + int(place)
    a0 = a1 = a2 = b0 = b1 = b2 = 0.0
    last = tables.shape[2] - 1
    while last and tables[panel, 0, last] == 0:
        last -= 1
    for n in range(last, -1, -1):  # Clenshaw's recurrence
        a0, b0 = tables[panel, 0, n] + 2 * y * a0 - b0, a0
        a1, b1 = tables[panel, 1, n] + 2 * y * a1 - b1, a1
        a2, b2 = tables[panel, 2, n] + 2 * y * a2 - b2, a2
    return a0 - y * b0, a1 - y * b1, a2 - y * b2


@no_alloc_inlined
def run(code: Native, tables: Array, q: float, spin: float, r: float) -> tuple[Jet, Jet]:
    """The program's two results."""
    known, out = _on_stack(), _on_stack()  # type: ignore[call-arg]
    for n in range(len(tables) // PANELS):
        known[3 * n], known[3 * n + 1], known[3 * n + 2] = _tabulated(tables, n, r)
    _call(code.address, code.numbers, known, out, (float(q), float(spin), float(r)))
    return (out[0], out[1], out[2]), (out[3], out[4], out[5])


@kernel
def _jets_at(code: Native, tables: Array, q: float, spin: float, radii: Array) -> Array:
    out = np.empty((3, len(radii)))
    for k in range(len(radii)):
        out[0, k], out[1, k], out[2, k] = run(code, tables, q, spin, radii[k])[0]
    return out


def jets_at(
    program: Array, radii: Any, q: float = 0.0, spin: float = 0.0, tables: Array = NO_TABLES
) -> Array:
    """(3, n): the program's first result, with its derivatives."""
    return _jets_at(native(program), tables, float(q), float(spin), np.array(radii, float, ndmin=1))


def values_at(program: Array, radii: Any) -> Array:
    """The same without derivatives, for a program that holds nothing but r."""
    return jets_at(program, radii)[0]
