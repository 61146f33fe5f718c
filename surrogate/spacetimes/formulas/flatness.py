"""What a metric is like far away: whether it is flat, and whether its mass is 1."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.formulas.formula import Formula
from surrogate.spacetimes.notes import Code, Note

_FLAT = 1e-3  # a limit this near to 1 is taken for 1
# M. The stars of Sgr A* orbit at these radii; farther out, rounding hides the mass.
WEIGHED_AT = (1e5, 1e4, 1e3)
MASS_TOLERANCE = 0.01  # a mass that comes this near to 1 at one of them gets no remark
_CONE = 1e-6  # a share of the solid angle
_AGREED = 1e-3  # of the mass, between two radii
_STEP = 0.1  # of the radius, over which a function is held to its slope
_SOUND = 1e-3  # of its change over that step, which the slope must foretell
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


def _limit(jets: Array) -> Array:
    """The c of c - 2M/r + Q/r², whatever M and Q are."""
    r = np.array(WEIGHED_AT)
    return jets[0] + 2 * r * jets[1] + r * r * jets[2] / 2


def _jets(formula: Formula, name: str, q: float, radii: Any = WEIGHED_AT) -> Array:
    from surrogate.spacetimes.formulas.evaluate import jets_at

    return jets_at(formula.flat[name], radii, q, 0, formula.tables)


def is_cone(formula: Formula, q: float) -> bool:
    """Whether space lacks a solid angle far away, as about a global monopole, or has too much."""
    radial, sphere = ("g", "h/r^2") if "g" in formula.flat else ("delta/p", "p/r^2")
    ratios = _limit(_jets(formula, radial, q)) * _limit(_jets(formula, sphere, q))
    return bool((abs(ratios - 1) > _CONE).all())


@np.errstate(all="ignore")
def masses_at(formula: Formula, q: float, name: str | None = None) -> Array:
    """Kepler's Ω²R³ at WEIGHED_AT, by a distant clock and for the areal radius R.

    In a cone the mass is a convention, and it is the M of c - 2M/r, as in papers. So it is for
    another function than f, by its name. It is NaN where it is only rounding, as in
    r² (1 - sqrt(1 + ε/r³)) / ε: the function then does not change as its slope says.
    """
    r, name = np.array(WEIGHED_AT), name or next(iter(formula.flat))
    here, there, step = _jets(formula, name, q), _jets(formula, name, q, r + r * _STEP), r * _STEP
    change = step * (here[1] + there[1]) / 2 + step**2 * (here[2] - there[2]) / 12
    is_sound = abs(there[0] - here[0] - change) < _SOUND * abs(change) + 1e-14
    masses = r * r * (3 * here[1] + r * here[2]) / 2
    if name == "f" and not is_cone(formula, q):
        masses *= np.sqrt(_limit(_jets(formula, "h/r^2", q))) / _limit(here)
    return np.where(is_sound, masses, np.nan)


def _nearest_to_one(masses: Array) -> float:
    return min(masses[np.isfinite(masses)], key=lambda mass: abs(mass - 1), default=math.nan)


def is_one_mass(masses: Array) -> bool:
    """Whether the estimates at two neighbouring radii agree, or there is only one."""
    known = masses[np.isfinite(masses)]
    return len(known) < 2 or bool((abs(np.diff(known)) <= _AGREED * abs(known[1:]) + 1e-9).any())


def mass_text(masses: Array, where: str) -> str:
    """Of a metric whose mass is not 1."""
    known = np.flatnonzero(np.isfinite(masses))
    if is_one_mass(masses):
        return f"the metric has the mass {round(masses[known[0]], 6):z.3g}{where}, and not 1"
    inner, outer = (f"{masses[k]:z.3g} at r = {WEIGHED_AT[k]:g}" for k in known[[-1, 0]])
    return f"the metric has no one mass{where}: Kepler's law gives {inner}, and {outer}"


def _notes(formula: Formula, qs: list[float]) -> list[Note]:
    notes, masses = [], [masses_at(formula, q) for q in qs]
    for q, own in zip(qs, masses, strict=True):
        if abs(_nearest_to_one(own) - 1) > MASS_TOLERANCE:
            where = f" at {formula.label} = {q:g}" if formula.q_range else ""
            is_own = is_one_mass(own) and _nearest_to_one(own) > MASS_TOLERANCE
            is_own = is_own and not is_cone(formula, q)
            rest = "that mass" if is_own else "that unit"
            text = (
                f"far away, {mass_text(own, where)}. Lengths, spins and the θ_g of a fit or an "
                f"image are in the formula's unit. Other angles and deviations are for {rest}, "
                "unless --mass gives another"
            )
            notes.append(Note(Code.OTHER_MASS, text))
            break
    if "g" in formula.flat and (mass := _nearest_to_one(masses[0])) > MASS_TOLERANCE:
        opposite = -_nearest_to_one(masses_at(formula, qs[0], "g"))
        if math.isclose(opposite, mass, rel_tol=MASS_TOLERANCE):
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
