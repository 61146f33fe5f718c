"""A user's emissivity j(r): a formula, which is parsed and never run, or a Python function."""

import functools
import math
from collections.abc import Callable
from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.raytrace.gas import band_of
from surrogate.raytrace.hole import TracedHole
from surrogate.spacetimes.formulas.parser import Parser
from surrogate.spacetimes.formulas.program import Op
from surrogate.spacetimes.formulas.tables import sampled
from surrogate.spacetimes.formulas.tokens import tokens_of
from surrogate.spacetimes.spacetime import constants_of

Emissivity = Callable[[Array], Array]


def _photon_orbit(hole: TracedHole, sense: int) -> float:
    from surrogate.spacetimes.curves.shadow import extent

    edge = extent(hole.spacetime, hole.spin, math.pi / 2, view=hole.view)
    return float(edge.inner_orbit if sense > 0 else edge.outer_orbit)


def _numbers(text: str, hole: TracedHole, sense: int) -> dict[str, float]:
    """Those that take work are found only if the text names them."""
    names = {token.text for token in tokens_of(text)}
    numbers = {"a": hole.spin, "horizon": hole.chart.horizon, **constants_of(hole.spacetime)}
    if "isco" in names:
        numbers["isco"] = band_of(hole.chart, sense)[0]
    if "photon_orbit" in names:
        numbers["photon_orbit"] = _photon_orbit(hole, sense)
    return numbers


def emissivity_of(emission: Any, hole: TracedHole, sense: int) -> Emissivity:
    """The orbits that it names go with the spin if `sense` is 1, and against it if -1."""
    from surrogate.spacetimes.formulas.evaluate import values_at

    if callable(emission):
        return functools.partial(sampled, emission)
    if not isinstance(emission, str | int | float):
        raise InputError(f"emission is a {type(emission).__name__}; give a formula, as '1/r^2'")
    text = str(emission)
    parser = Parser(text, _numbers(text, hole, sense), {"step": Op.STEP}, unnamed="j")
    steps = {name: parser.defined(name) for name in parser.statements}
    if len(results := [step for name, step in steps.items() if name not in parser.used]) != 1:
        raise InputError("the emission must be one formula in r, as '1/r^2' or 'r^-n; n = 3'")
    return functools.partial(values_at, parser.steps.program(results[0]))
