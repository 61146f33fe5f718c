"""The limit of a formula at infinity."""

import math

from surrogate.core.jit import no_alloc
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.evaluate import run
from surrogate.spacetimes.formulas.native import Native

_FAR = (1e12, 1e6, 1e4, 300.0, 70.0)  # M; the first at which a formula has a value is used


@no_alloc
def far_limit(program: Native, tables: Array, q: float) -> tuple[float, float, bool]:
    """Its value with no spin, the radius of that, and whether it has settled there above 0."""
    for r in _FAR:
        value = run(program, tables, q, 0.0, r)[0][0]
        if not math.isnan(value):
            change = abs(value - run(program, tables, q, 0.0, r / 10)[0][0])
            return value, r, change < (1e-6 + 40 / r) * value
    return math.nan, math.inf, False
