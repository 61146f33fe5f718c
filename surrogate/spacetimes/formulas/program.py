"""A formula as a list of steps, each one operation on the results of earlier ones."""

import math
from collections import Counter
from enum import IntEnum

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array

MOST_STEPS = 400
STEP = np.dtype([("op", np.int32), ("left", np.int32), ("right", np.int32), ("value", float)], True)
_LARGEST_EXPANDED = 32  # a whole power up to this becomes multiplications


class Op(IntEnum):
    """Those before ADD have no operand, and those from SQRT on have one."""

    NUMBER, RADIUS, SPIN, Q, TABLE = range(5)
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER = range(5, 10)
    GATE = 10  # a product that is 0 where its first factor is, whatever the second
    SQRT, CBRT, EXP, LN, SIN, COS, TAN, ATAN, SINH, COSH, TANH, ASINH, ERF, ABS = range(11, 25)
    STEP = 25  # for emissivities; a metric must be smooth


FUNCTIONS = {op.name.lower(): op for op in Op if Op.SQRT <= op < Op.STEP} | {
    "log": Op.LN,
    "arctan": Op.ATAN,
    "arcsinh": Op.ASINH,
}
_FOLDED = {Op.ADD: np.add, Op.SUBTRACT: np.subtract, Op.MULTIPLY: np.multiply, Op.DIVIDE: np.divide}


class Steps:
    """Builds a program. A step is known by its number, and equal steps share one."""

    def __init__(self) -> None:
        self._rows: list[tuple[Op, int, int, float]] = []
        self._numbers: dict[tuple, int] = {}
        self._leaves: list[set[Op]] = []

    def _add(self, op: Op, left: int = 0, right: int = 0, value: float = 0.0) -> int:
        row = (op, left, right, float(value))
        if row not in self._numbers:
            if len(self._rows) >= MOST_STEPS:
                raise InputError(
                    f"the formula takes over {MOST_STEPS} steps, the limit; shorten it"
                )
            self._numbers[row] = len(self._rows)
            self._rows.append(row)
            self._leaves.append({op} if op < Op.ADD else self._leaves[left] | self._leaves[right])
        return self._numbers[row]

    def leaf(self, op: Op, value: float = 0.0) -> int:
        """A variable, a number, or the table with this number."""
        return self._add(op, value=value)

    def number(self, value: float) -> int:
        return self.leaf(Op.NUMBER, value)

    def value(self, step: int) -> float | None:
        """None unless the step is a plain number."""
        op, _, _, value = self._rows[step]
        return value if op == Op.NUMBER else None

    def holds(self, step: int, *leaves: Op) -> bool:
        """Whether the step depends on any of these."""
        return not self._leaves[step].isdisjoint(leaves)

    def _is_gate(self, step: int) -> bool:
        """Whether it is step(...), or a product with one."""
        return self._rows[step][0] in (Op.STEP, Op.GATE)

    def call(self, op: Op, operand: int) -> int:
        return self._add(op, operand, operand)

    def combine(self, op: Op, left: int, right: int) -> int:
        first, second = self.value(left), self.value(right)
        if op in _FOLDED and first is not None and second is not None:
            with np.errstate(all="ignore"):
                return self.number(_FOLDED[op](first, second))
        if op == Op.MULTIPLY and 1 in (first, second):
            return right if first == 1 else left
        if op == Op.MULTIPLY and self._is_gate(right) and not self._is_gate(left):
            left, right = right, left
        if op in (Op.MULTIPLY, Op.DIVIDE) and self._is_gate(left):
            return self._add(Op.GATE, left, self.combine(op, self.number(1), right))
        if op == Op.POWER and second is not None:
            return self.power(left, second)
        return self._add(op, left, right)

    def power(self, base: int, exponent: float) -> int:
        if not (abs(exponent) <= _LARGEST_EXPANDED and (2 * exponent).is_integer()):
            return self._add(Op.POWER, base, self.number(exponent))
        if exponent < 0:
            return self.combine(Op.DIVIDE, self.number(1), self.power(base, -exponent))
        if exponent % 1:
            whole = self.power(base, float(math.floor(exponent)))
            return self.combine(Op.MULTIPLY, whole, self.call(Op.SQRT, base))
        if exponent < 2:
            return base if exponent else self.number(1)
        half = self.power(base, exponent // 2)
        square = self.combine(Op.MULTIPLY, half, half)
        return self.combine(Op.MULTIPLY, square, base) if exponent % 2 else square

    def ratio(self, top: int, bottom: int) -> int:
        """With common factors cancelled, so that it is not 0/0 where they vanish."""
        powers = Counter({top: 1})
        powers[bottom] -= 1
        result = self.number(1)
        for step in range(max(top, bottom), -1, -1):
            op, left, right, _ = self._rows[step]
            if op in (Op.MULTIPLY, Op.DIVIDE):
                powers[left] += powers[step]
                powers[right] += powers[step] if op == Op.MULTIPLY else -powers[step]
            elif powers[step]:
                result = self.combine(Op.MULTIPLY, result, self.power(step, float(powers[step])))
        return result

    def program(self, *results: int) -> Array:
        """The STEP rows that the results need, and last a row that names the first and the last."""
        needed = set(results)
        for step in range(max(results), -1, -1):
            if step in needed and self._rows[step][0] >= Op.ADD:
                needed.update(self._rows[step][1:3])
        places = {step: place for place, step in enumerate(sorted(needed))}
        rows = [self._rows[step] for step in places]
        rows.append((Op.NUMBER, results[0], results[-1], 0.0))
        program = np.zeros(len(rows), STEP)
        for place, (op, left, right, value) in enumerate(rows):
            program[place] = op, places.get(left, 0), places.get(right, 0), value
        return program
