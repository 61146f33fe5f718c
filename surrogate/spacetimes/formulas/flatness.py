"""What a metric is like far away: whether it is flat, and whether its mass is 1."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.formulas.formula import Formula
from surrogate.spacetimes.notes import Code, Note

_FLAT = 1e-3  # a limit this near to 1 is taken for 1
# M. The stars of Sgr A* orbit at these radii; farther out, rounding hides the mass.
WEIGHED_AT = (1e5, 1e4, 1e3)
MASS_TOLERANCE = 0.01  # a mass that comes this near to 1 at one of them gets no remark
INVERSE_OF_G = Note(
    Code.INVERSE_OF_G,
    "g looks like g_rr, and we want its inverse: ds² = -f dt² + dr²/g + h dΩ², so that g = f for "
    "Schwarzschild. If it is g_rr, give 1/g_rr in its place",
)


class Infinity(NamedTuple):
    """What was found there."""

    departure: str | None = None
    """How the metric is not flat, if it is not."""
    settles: bool = True
    """Whether f tends to a positive constant, so that an observer can be infinitely far."""
    notes: tuple[Note, ...] = ()


def far_field(formula: Formula, program: Array, q: float) -> Array:
    """(2, radii) at WEIGHED_AT: the function, and the M of 1 - 2M/r + Q/r², whatever Q is."""
    from surrogate.spacetimes.formulas.evaluate import jets_at

    r = np.array(WEIGHED_AT)
    value, slope, bend = jets_at(program, r, q, 0, formula.tables)
    return np.array([value, r * r * (3 * slope + r * bend) / 2])


def _mass(formula: Formula, program: Array, q: float) -> float:
    """The estimate that is nearest to 1."""
    masses = far_field(formula, program, q)[1].tolist()
    return min(filter(math.isfinite, masses), key=lambda mass: abs(mass - 1), default=math.nan)


def _notes(formula: Formula, qs: list[float]) -> list[Note]:
    notes = []
    masses = [_mass(formula, next(iter(formula.flat.values())), q) for q in qs]
    others = [(q, m) for q, m in zip(qs, masses, strict=True) if abs(m - 1) > MASS_TOLERANCE]
    if others:
        q, mass = others[0]
        where = f" at {formula.label} = {q:g}" if formula.q_range else ""
        text = (
            f"far away, the metric has the mass {round(mass, 6):z.3g}{where}, and not 1. Lengths "
            "and spins are in the formula's unit, and so is the θ_g of a fit or an image"
        )
        notes.append(Note(Code.OTHER_MASS, text))
    if "g" in formula.flat and masses[0] > MASS_TOLERANCE:
        opposite = -_mass(formula, formula.flat["g"], qs[0])
        if math.isclose(opposite, masses[0], rel_tol=MASS_TOLERANCE):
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
