"""The mass that stars would measure of a typed metric, in the formula's own unit of length.

A measured angle or deviation is in units of that mass, which most formulas set to 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_positive
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.flatness import (
    MASS_TOLERANCE,
    is_cone,
    is_one_mass,
    mass_text,
    masses_at,
)
from surrogate.spacetimes.spacetime import Spacetime, has_name, infinity_of, label_of

_STEADY = 1e-5  # two estimates this near are one mass, and one this near to 1 is 1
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
    why_unknown: str | None = None
    """Why no mass can be measured. The value is then only the formula's unit."""

    def of(self, spacetime: Spacetime, qs: ArrayLike) -> Array:
        """Shaped as `qs`; NaN for a member whose mass is not positive."""
        if self.own_at is None:
            return np.full(np.shape(qs), self.value)
        distinct, which = np.unique(qs, return_inverse=True)
        masses = _masses(spacetime, distinct)[:, self.own_at]
        return np.where(masses > 0, masses, np.nan)[which].reshape(np.shape(qs))

    def certain(self) -> "Mass":
        """For a result that means nothing without it."""
        if self.why_unknown:
            raise InputError(f"{self.why_unknown}. {_REMEDY}")
        return self

    def __str__(self) -> str:
        if self.own_at is not None:
            return "each member's own, by Kepler's law far away"
        return f"{self.value:g} in the formula's unit"


def _masses(spacetime: Spacetime, qs: Array) -> Array:
    """(qs, radii)"""
    return np.array([masses_at(spacetime.formula, q) for q in qs.tolist()])


def _sampled(spacetime: Spacetime, qs: ArrayLike) -> Array:
    """A cosmological term hides the mass, so such a family is weighed where that term may be 0."""
    distinct = np.unique(qs)
    if infinity_of(spacetime).settles:
        return distinct[np.linspace(0, len(distinct) - 1, _SAMPLES).astype(int)]
    low, high = spacetime.q_range or distinct[[0, -1]]
    return np.array([low, high, min(max(0.0, low), high)])


def _why_unknown(spacetime: Spacetime, qs: Array, masses: Array, misses: Array) -> str:
    """Of the member that is farthest from 1, among those with no one mass if there are such."""
    is_running = np.array([not is_one_mass(own) for own in masses])
    row = np.nan_to_num(misses * (is_running | ~is_running.any())).argmax()
    where = f" at {label_of(spacetime)} = {qs[row]:.4g}" if spacetime.formula.parameter else ""
    return mass_text(masses[row], where)


def weighed(spacetime: Spacetime, qs: ArrayLike, given: float | None = None) -> Mass:
    """The mass of the members with these q, unless the user gave one."""
    if given is not None:
        return Mass(as_positive(given, "mass"))
    if has_name(spacetime) or not np.size(qs):
        return Mass()
    samples = _sampled(spacetime, qs)
    masses = _masses(spacetime, samples)
    is_steady = abs(np.diff(masses)) < _STEADY * abs(masses[:, :-1])
    misses = np.fmin.reduce(abs(masses - 1), axis=1)
    if not (settles := infinity_of(spacetime).settles):
        misses[~is_steady.any(axis=1)] = np.nan
    if not (misses > _STEADY).any():
        return Mass()
    is_weighed = np.isfinite(misses)
    is_own = is_steady[is_weighed].all(axis=0)
    is_flat = settles and not any(is_cone(spacetime.formula, q) for q in samples.tolist())
    if is_flat and is_own.any() and (masses[:, is_own.argmax()] > _STEADY).any():
        return Mass(own_at=int(is_own.argmax()))
    if misses[is_weighed].max() < MASS_TOLERANCE:
        return Mass()
    return Mass(why_unknown=_why_unknown(spacetime, samples, masses, misses))
