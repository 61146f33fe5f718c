"""Whether a metric is flat far away, where the observer is, and has the mass 1."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate.physics.typed.formula import Formula
from surrogate.physics.typed.tables import sampled
from surrogate.support.errors import InputError, warn_caller
from surrogate.support.types import Array

_FAR = (1e12, 1e6, 1e4, 300.0, 70.0)  # M; the first at which a formula is finite is used
_WEIGHED_AT = 1e4  # M; farther out, rounding hides the mass
_MASS_TOLERANCE = 0.01
_MEANING = "so no distant observer sees a shadow of the size that its rays give"


def _departure(value_at: Callable[[float], float]) -> tuple[float, float] | None:
    """The radius and the value, if that does not tend to 1."""
    for r in _FAR:
        if not math.isnan(value := value_at(r)):
            return None if abs(value - 1) < 1e-3 + 4 / r else (r, value)
    return None


def far_function(name: str, function: Callable[[Array], Any]) -> None:
    """Warn of a sampled function that is not flat. Its table ends too soon to tell."""

    def ratio(r: float) -> float:
        try:
            value = float(sampled(function, np.array([r, r]))[0])
        except InputError:
            return math.nan
        return {"m": 1 - 2 * value / r, "f": value, "g": value}.get(name, value / r**2)

    if found := _departure(ratio):
        warn_caller(f"the metric is not flat at infinity ({name} at r = {found[0]:g}), {_MEANING}")


def _mass_if_flat(formula: Formula, q: float) -> float:
    from surrogate.physics.typed.evaluate import run

    where = f" and {formula.parameter} = {q:g}" if formula.parameter else ""
    values = {
        name: lambda r, program=program: run(program, formula.tables, q, 0.0, r)[0][0]
        for name, program in formula.flat.items()
    }
    for name, value_at in values.items():
        if found := _departure(value_at):
            raise InputError(
                f"the metric is not flat at infinity: {name} is {found[1]:.4g} at r = "
                f"{found[0]:g}{where}, {_MEANING}. Give one in which {name} tends to 1"
            )
    return _WEIGHED_AT * (1 - next(iter(values.values()))(_WEIGHED_AT)) / 2


def require_flat(formula: Formula, qs: list[float]) -> None:
    """Refuse a formula that is not flat at these q, and warn of one with another mass."""
    masses = [_mass_if_flat(formula, q) for q in qs]
    if others := [mass for mass in masses if abs(mass - 1) > _MASS_TOLERANCE]:
        warn_caller(
            f"far away, the metric has the mass {others[0]:.3g} and not 1. Lengths are in the "
            "formula's unit, so deviations and angles are not those at a measured mass"
        )
