"""The mass that stars would measure of a typed metric, in the formula's own unit of length.

A measured angle or deviation is in units of that mass, which most formulas set to 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_positive
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.flatness import MASS_TOLERANCE, WEIGHED_AT, far_field
from surrogate.spacetimes.spacetime import Spacetime, has_name, infinity_of, label_of

_STEADY = 1e-5  # two estimates this near are one mass, and one this near to 1 is 1
_FLAT = 1e-2  # f this near to 1, where it is weighed, has no constant that rescales the time
_SAMPLES = 5  # values of q from which a family is judged
_REMEDY = (
    "Give the mass that stars would measure, in the formula's unit: --mass 1 (mass=1) takes the "
    "formula's M for it, as most papers do"
)


class Mass(NamedTuple):
    """Either one value for every member, or each one's own."""

    value: float = 1.0
    own_at: int | None = None
    """The place in WEIGHED_AT at which each member is weighed."""
    doubt: str | None = None
    """Why no mass can be measured. The value is then only the formula's unit."""

    def of(self, spacetime: Spacetime, qs: ArrayLike) -> Array:
        """Shaped as `qs`; NaN for a member whose mass is not positive."""
        if self.own_at is None:
            return np.full(np.shape(qs), self.value)
        distinct, which = np.unique(qs, return_inverse=True)
        masses = _far_fields(spacetime, distinct)[:, 1, self.own_at]
        return np.where(masses > 0, masses, np.nan)[which].reshape(np.shape(qs))

    def certain(self) -> "Mass":
        """For a result that means nothing without it."""
        if self.doubt:
            raise InputError(f"{self.doubt}. {_REMEDY}")
        return self

    def __str__(self) -> str:
        if self.own_at is not None:
            return "each member's own, from its f far away"
        return f"{self.value:g} in the formula's unit"


def _far_fields(spacetime: Spacetime, qs: Array) -> Array:
    """(qs, 2, radii): f, and the mass."""
    formula = spacetime.formula
    return np.array([far_field(formula, next(iter(formula.flat.values())), q) for q in qs.tolist()])


def _sampled(spacetime: Spacetime, qs: ArrayLike) -> Array:
    """A cosmological term hides the mass, so such a family is weighed where that term may be 0."""
    distinct = np.unique(qs)
    if infinity_of(spacetime).settles:
        return distinct[np.linspace(0, len(distinct) - 1, _SAMPLES).astype(int)]
    low, high = spacetime.q_range or distinct[[0, -1]]
    return np.array([low, high, min(max(0.0, low), high)])


def _doubt(spacetime: Spacetime, q: float, masses: Array) -> str:
    where = f" at {label_of(spacetime)} = {q:.4g}" if spacetime.formula.parameter else ""
    if np.ptp(masses) < MASS_TOLERANCE:
        return f"the metric has the mass {round(masses[0], 6):z.4g}{where}, and not 1"
    inner, outer = (f"{masses[k]:z.3g} at r = {WEIGHED_AT[k]:g}" for k in (-1, 0))
    return f"the metric has no one mass{where}: its f gives {inner}, and {outer}"


def weighed(spacetime: Spacetime, qs: ArrayLike, given: float | None = None) -> Mass:
    """The mass of the members with these q, unless the user gave one."""
    if given is not None:
        return Mass(as_positive(given, "mass"))
    if has_name(spacetime) or not np.size(qs):
        return Mass()
    samples = _sampled(spacetime, qs)
    lapses, masses = np.moveaxis(_far_fields(spacetime, samples), 1, 0)
    is_steady = abs(np.diff(masses)) < _STEADY * abs(masses[:, :-1])
    misses = np.fmin.reduce(abs(masses - 1), axis=1)
    if not (settles := infinity_of(spacetime).settles):
        misses[~is_steady.any(axis=1)] = np.nan
    if not (misses > _STEADY).any():
        return Mass()
    is_weighed = np.isfinite(misses)
    is_own = (is_steady & (abs(lapses[:, :-1] - 1) < _FLAT))[is_weighed].all(axis=0)
    if settles and is_own.any() and (masses[:, is_own.argmax()] > _STEADY).any():
        return Mass(own_at=int(is_own.argmax()))
    if (worst := misses[is_weighed].max()) < MASS_TOLERANCE:
        return Mass()
    row = np.flatnonzero(misses == worst)[0]
    return Mass(doubt=_doubt(spacetime, samples[row], masses[row]))
