"""A program as machine code, from the LLVM that numba brings. That takes a few milliseconds.

Kernels call the code by its address, so a new formula compiles none of them again. Nothing of the
user's text gets here, only the program's operations; even its numbers are passed when it runs.
"""

import math
import threading
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from surrogate.core.types import Array
from surrogate.spacetimes.formulas.jets import Jet, product, quotient
from surrogate.spacetimes.formulas.program import Op

_DOUBLE = ir.DoubleType()
_ARRAY = _DOUBLE.as_pointer()
# Its arguments are the numbers, the tables' jets, room for two jets, and q, the spin and r.
SIGNATURE = ir.FunctionType(ir.VoidType(), [_ARRAY] * 3 + [_DOUBLE] * 3)


class Native(NamedTuple):
    """It is good in this process alone."""

    address: int
    numbers: Array


class _Value:
    """A number in the code. Python's own zeros and ones fold away as they meet it."""

    def __init__(self, builder: Any, code: Any) -> None:
        self.builder, self.code = builder, code

    def _code(self, other: Any) -> Any:
        return other.code if isinstance(other, _Value) else _DOUBLE(float(other))

    def _made(self, operation: str, *operands: Any) -> "_Value":
        return _Value(self.builder, getattr(self.builder, operation)(*map(self._code, operands)))

    def __add__(self, other: Any) -> Any:
        return self if other == 0 else self._made("fadd", self, other)

    def __sub__(self, other: Any) -> Any:
        return self if other == 0 else self._made("fsub", self, other)

    def __rsub__(self, other: Any) -> Any:
        return self._made("fsub", other, self)

    def __neg__(self) -> Any:
        return self._made("fneg", self)

    def __mul__(self, other: Any) -> Any:
        return 0 if other == 0 else self if other == 1 else self._made("fmul", self, other)

    def __truediv__(self, other: Any) -> Any:
        return self._made("fdiv", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self._made("fdiv", other, self)

    __radd__, __rmul__ = __add__, __mul__

    def call(self, name: str, *others: Any) -> "_Value":
        """A function of C's library."""
        module, codes = self.builder.module, [self.code, *map(self._code, others)]
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(codes))
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return _Value(self.builder, self.builder.call(function, codes))

    def choose(self, comparison: str, yes: Any, no: Any) -> "_Value":
        """By how this compares with 0."""
        holds = self.builder.fcmp_ordered(comparison, self.code, _DOUBLE(0.0))
        return _Value(self.builder, self.builder.select(holds, self._code(yes), self._code(no)))


def _function(op: Op, x: _Value) -> Jet:
    """With its derivatives by x."""
    if op == Op.STEP:
        return x.choose(">=", 1, x.choose("<", 0, math.nan)), 0, 0
    names = {Op.SQRT: "llvm.sqrt.f64", Op.ABS: "llvm.fabs.f64", Op.LN: "log"}
    y = x.call(names.get(op, op.name.lower()))
    slopes = {
        Op.SQRT: lambda: (0.5 / y, -0.25 / (x * y)),
        Op.CBRT: lambda: (y / (3 * x), -2 * y / (9 * x * x)),
        Op.EXP: lambda: (y, y),
        Op.LN: lambda: (1 / x, -1 / (x * x)),
        Op.SIN: lambda: (x.call("cos"), -y),
        Op.COS: lambda: (-x.call("sin"), -y),
        Op.TAN: lambda: (s := 1 + y * y, 2 * y * s),
        Op.ATAN: lambda: (s := 1 / (1 + x * x), -2 * x * s * s),
        Op.SINH: lambda: (x.call("cosh"), y),
        Op.COSH: lambda: (x.call("sinh"), y),
        Op.TANH: lambda: (s := 1 - y * y, -2 * y * s),
        Op.ASINH: lambda: (s := 1 / (1 + x * x).call("llvm.sqrt.f64"), -x * s * s * s),
        Op.ERF: lambda: (s := 2 / math.sqrt(math.pi) * (-x * x).call("exp"), -2 * x * s),
        Op.ABS: lambda: (x.choose("<", -1, 1), 0),
    }
    return y, *slopes[op]()


def _chained(outer: Jet, x: Jet) -> Jet:
    slopes = outer[1] * x[1], outer[2] * x[1] * x[1] + outer[1] * x[2]
    # An argument that does not vary, such as q r at q = 0, may be where the slope is infinite.
    if isinstance(change := x[1] * x[1] + x[2] * x[2], _Value):
        return outer[0], change.choose("==", 0, slopes[0]), change.choose("==", 0, slopes[1])
    return outer[0], *slopes


def _power(x: Jet, y: Jet) -> Jet:
    value = x[0].call("pow", y[0])
    if y[1:] == (0, 0):
        slope = y[0] * value / x[0]
        return _chained((value, slope, (y[0] - 1) * slope / x[0]), x)
    return _chained((value, value, value), product(y, _chained(_function(Op.LN, x[0]), x)))


def _operation(op: Op, x: Jet, y: Jet) -> Any:
    if op in (Op.ADD, Op.SUBTRACT):
        return tuple(a + b if op == Op.ADD else a - b for a, b in zip(x, y, strict=True))
    if op == Op.GATE:
        return tuple(x[0].choose("==", 0, each) for each in product(x, y))
    binary = {Op.MULTIPLY: product, Op.DIVIDE: quotient, Op.POWER: _power}
    return binary[op](x, y) if op in binary else _chained(_function(op, x[0]), x)


def _module(program: Array) -> ir.Module:
    function = ir.Function(ir.Module(), SIGNATURE, "formula")
    builder = ir.IRBuilder(function.append_basic_block())
    numbers, tables, out = function.args[:3]
    q, spin, r = (_Value(builder, each) for each in function.args[3:])

    def place(array: Any, index: int) -> Any:
        return builder.gep(array, [ir.IntType(32)(index)])

    def loaded(array: Any, index: int) -> _Value:
        return _Value(builder, builder.load(place(array, index)))

    leaves = {Op.RADIUS: (r, 1, 0), Op.SPIN: (spin, 0, 0), Op.Q: (q, 0, 0)}
    jets: list[Any] = []
    for k, (op, left, right, value) in enumerate(program[:-1].tolist()):
        if op == Op.NUMBER:
            jets.append((loaded(numbers, k), 0, 0))
        elif op == Op.TABLE:
            jets.append(tuple(loaded(tables, 3 * int(value) + order) for order in range(3)))
        else:
            jets.append(leaves.get(op) or _operation(Op(op), jets[left], jets[right]))
    for index, each in enumerate(jets[program[-1]["left"]] + jets[program[-1]["right"]]):
        code = each.code if isinstance(each, _Value) else _DOUBLE(float(each))
        builder.store(code, place(out, index))
    builder.ret_void()
    return function.module


_ENGINES: dict[tuple, Any] = {}  # they own the code, and so are never dropped
_COMPILING = threading.Lock()


def native(program: Array) -> Native:
    """Programs that differ only in their numbers share their code."""
    form = tuple((*row[:3], row[3] if row[0] == Op.TABLE else 0) for row in program.tolist())
    with _COMPILING:
        if form not in _ENGINES:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
            module = llvm.parse_assembly(str(_module(program)))
            _ENGINES[form] = llvm.create_mcjit_compiler(module, machine)
        address = _ENGINES[form].get_function_address("formula")
    return Native(address, np.array(program["value"]))
