"""Running a program, with each value's first two derivatives by r."""

import math
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from surrogate.physics.typed.program import MOST_STEPS, Op
from surrogate.physics.typed.tables import FIT_REACH, INNERMOST, PANEL_RATIO, PANELS
from surrogate.support.jit import inlined, kernel, light, light_inlined
from surrogate.support.types import Array

Jet = tuple[float, float, float]  # a value, and its first and second derivative

_LOG_PANEL = math.log(PANEL_RATIO)
_MIDDLE, _HALF_WIDTH = (FIT_REACH + 1 / FIT_REACH) / 2, (FIT_REACH - 1 / FIT_REACH) / 2


@intrinsic
def _on_stack(_: Any) -> Any:
    """Room for every step's jet; taking it from the heap would cost more than the steps do."""

    def build(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(numba.float64), 3 * MOST_STEPS)

    return numba.types.CPointer(numba.float64)(), build


@light_inlined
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


@kernel
def _function(op: int, x: float) -> Jet:
    """With its derivatives by x."""
    if op == Op.SQRT:
        y = math.sqrt(x)
        return y, 0.5 / y, -0.25 / (x * y)
    if op == Op.CBRT:
        y = np.cbrt(x)
        return y, y / (3 * x), -2 * y / (9 * x * x)
    if op == Op.EXP:
        y = math.exp(x)
        return y, y, y
    if op == Op.LN:
        return math.log(x), 1 / x, -1 / (x * x)
    if op == Op.SIN:
        return math.sin(x), math.cos(x), -math.sin(x)
    if op == Op.COS:
        return math.cos(x), -math.sin(x), -math.cos(x)
    if op == Op.TAN:
        y = math.tan(x)
        return y, 1 + y * y, 2 * y * (1 + y * y)
    if op == Op.ATAN:
        return math.atan(x), 1 / (1 + x * x), -2 * x / (1 + x * x) ** 2
    if op == Op.SINH:
        return math.sinh(x), math.cosh(x), math.sinh(x)
    if op == Op.COSH:
        return math.cosh(x), math.sinh(x), math.cosh(x)
    if op == Op.TANH:
        y = math.tanh(x)
        return y, 1 - y * y, -2 * y * (1 - y * y)
    if op == Op.ASINH:
        slope = 1 / math.sqrt(1 + x * x)
        return math.asinh(x), slope, -x * slope**3
    if op == Op.ERF:
        slope = 2 / math.sqrt(math.pi) * math.exp(-x * x)
        return math.erf(x), slope, -2 * x * slope
    if op == Op.STEP:
        return (1.0 if x >= 0 else 0.0 if x < 0 else math.nan), 0.0, 0.0
    return abs(x), math.copysign(1.0, x), 0.0


@inlined
def _chained(outer: Jet, x: Jet) -> Jet:
    if x[1] == 0 and x[2] == 0:  # a constant, such as sqrt(q), may be where the slope is infinite
        return outer[0], 0.0, 0.0
    return outer[0], outer[1] * x[1], outer[2] * x[1] * x[1] + outer[1] * x[2]


@inlined
def product(x: Jet, y: Jet) -> Jet:
    return x[0] * y[0], x[1] * y[0] + x[0] * y[1], x[2] * y[0] + 2 * x[1] * y[1] + x[0] * y[2]


@inlined
def quotient(x: Jet, y: Jet) -> Jet:
    inverse = 1 / y[0]
    value = x[0] * inverse
    slope = (x[1] - value * y[1]) * inverse
    return value, slope, (x[2] - 2 * slope * y[1] - value * y[2]) * inverse


@kernel
def _power(x: Jet, y: Jet) -> Jet:
    value = x[0] ** y[0]
    if y[1] == 0 and y[2] == 0:
        slope = y[0] * value / x[0]
        return _chained((value, slope, (y[0] - 1) * slope / x[0]), x)
    return _chained((value, value, value), product(y, _chained(_function(Op.LN, x[0]), x)))


@light
def run(program: Array, tables: Array, q: float, spin: float, r: float) -> tuple[Jet, Jet]:
    """The program's two results."""
    jets = _on_stack()  # type: ignore[call-arg]
    for k in range(len(program) - 1):
        step = program[k]
        op, left, right = step.op, 3 * step.left, 3 * step.right
        x = jets[left], jets[left + 1], jets[left + 2]
        y = jets[right], jets[right + 1], jets[right + 2]
        if op == Op.NUMBER:
            z = step.value, 0.0, 0.0
        elif op == Op.RADIUS:
            z = r, 1.0, 0.0
        elif op == Op.SPIN:
            z = spin, 0.0, 0.0
        elif op == Op.Q:
            z = q, 0.0, 0.0
        elif op == Op.TABLE:
            z = _tabulated(tables, int(step.value), r)
        elif op == Op.ADD:
            z = x[0] + y[0], x[1] + y[1], x[2] + y[2]
        elif op == Op.SUBTRACT:
            z = x[0] - y[0], x[1] - y[1], x[2] - y[2]
        elif op == Op.MULTIPLY:
            z = product(x, y)
        elif op == Op.GATE:
            z = product(x, y) if x[0] != 0 else x
        elif op == Op.DIVIDE:
            z = quotient(x, y)
        elif op == Op.POWER:
            z = _power(x, y)
        else:
            z = _chained(_function(op, x[0]), x)
        jets[3 * k], jets[3 * k + 1], jets[3 * k + 2] = z
    left, right = 3 * program[-1].left, 3 * program[-1].right
    return (jets[left], jets[left + 1], jets[left + 2]), (
        jets[right],
        jets[right + 1],
        jets[right + 2],
    )


@kernel
def values_at(program: Array, tables: Array, radii: Array) -> Array:
    """The first result of a program that holds no q and no spin."""
    out = np.empty(len(radii))
    for k in range(len(radii)):
        out[k] = run(program, tables, 0.0, 0.0, radii[k])[0][0]
    return out
