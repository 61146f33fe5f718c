"""What a metric is like far away: whether it is flat, and whether its mass is 1."""

import math
from typing import NamedTuple

from surrogate.core.types import Array
from surrogate.spacetimes.formulas.formula import Formula

_FLAT = 1e-3  # a limit this near to 1 is taken for 1
_WEIGHED_AT = (1e5, 1e4, 1e3)  # M; farther out, rounding hides the mass
_MASS_TOLERANCE = 0.01
INVERSE_OF_G = (
    "g looks like g_rr, and we want its inverse: ds² = -f dt² + dr²/g + h dΩ², so that g = f for "
    "Schwarzschild. If it is g_rr, give 1/g_rr in its place"
)


class Infinity(NamedTuple):
    """What was found there."""

    departure: str | None = None
    """How the metric is not flat, if it is not."""
    settles: bool = True
    """Whether f tends to a positive constant, so that an observer can be infinitely far."""
    notes: tuple[str, ...] = ()


def _mass(formula: Formula, program: Array, q: float) -> float:
    """Of 1 - 2M/r + Q/r², whatever Q is; the estimate that is nearest to 1."""
    from surrogate.spacetimes.formulas.evaluate import jets_at

    jets = zip(
        _WEIGHED_AT, jets_at(program, _WEIGHED_AT, q, 0, formula.tables).T.tolist(), strict=True
    )
    masses = [r * r * (3 * slope + r * bend) / 2 for r, (_, slope, bend) in jets]
    return min(filter(math.isfinite, masses), key=lambda mass: abs(mass - 1), default=math.nan)


def _notes(formula: Formula, qs: list[float]) -> list[str]:
    notes = []
    masses = [_mass(formula, next(iter(formula.flat.values())), q) for q in qs]
    if others := [mass for mass in masses if abs(mass - 1) > _MASS_TOLERANCE]:
        notes.append(
            f"far away, the metric has the mass {others[0]:z.3g} and not 1. Lengths are in the "
            "formula's unit, so deviations and angles are not those at a measured mass"
        )
    if "g" in formula.flat and masses[0] > _MASS_TOLERANCE:
        opposite = -_mass(formula, formula.flat["g"], qs[0])
        if math.isclose(opposite, masses[0], rel_tol=_MASS_TOLERANCE):
            notes.append(INVERSE_OF_G)
    return notes


def at_infinity(formula: Formula, qs: list[float]) -> Infinity:
    """Judged at these values of q."""
    from surrogate.spacetimes.formulas.far import far_limit
    from surrogate.spacetimes.formulas.native import native

    departures, settles = [], True
    for q in qs:
        where = f" and {formula.label} = {q:g}" if formula.parameter else ""
        for name, program in formula.flat.items():
            value, r, has_settled = far_limit(native(program), formula.tables, q)
            if abs(value - 1) >= _FLAT + 4 / r:
                departures.append(f"{name} is {value:.4g} at r = {r:g}{where}")
                settles &= has_settled
    notes = _notes(formula, qs) if settles else []
    return Infinity(next(iter(departures), None), settles, tuple(notes))
