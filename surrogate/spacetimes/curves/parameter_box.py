"""The holes of a spacetime that have a horizon, laid out on a box."""

import math
from typing import Any

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.ranges import Intervals, every_scale, intervals_where
from surrogate.core.types import Array
from surrogate.spacetimes.curves.static_shadow import static_holes
from surrogate.spacetimes.horizon import FASTEST_SPIN, fastest_spins, horizon
from surrogate.spacetimes.metric import NUDGE, member, static_functions_at
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.view import FROM_AFAR, View

_ANY_SPIN = np.linspace(0, FASTEST_SPIN, 16)
_SLIVER = 1e-3  # a share of a range, or of a radius, that may be only a tolerance
_DOUBLE_ROOT = 1e-6  # Delta and its slope at an extremal horizon, as rounding leaves them


@kernel
def _have_horizons(family: Any, spins: Array, qs: Array) -> Array:
    """At any of the spins."""
    found = np.zeros(len(qs), np.bool_)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        for spin in spins:
            found[k] = found[k] or horizon(metric, spin) >= 0
    return found


def fastest(spacetime: Spacetime, qs: Array) -> Array:
    """The largest spin with a horizon at each q; NaN if none has one."""
    distinct, which = np.unique(qs, return_inverse=True)
    return fastest_spins(spacetime.metric, distinct)[which].reshape(np.shape(qs))


def spins_at(spacetime: Spacetime, steps: Array, qs: Array) -> Array:
    """From steps in (0, 1), which crowd toward the largest spin, where shadows change fastest."""
    return np.nan_to_num(fastest(spacetime, qs)) * np.sin(math.pi / 2 * steps)


def search_grid(family: Spacetime, low: float, high: float, steps: int) -> Array:
    """`every_scale`, less the values next to one at which the formula is 0/0 and only rounding."""
    grid = every_scale(low, high, steps)
    for q in (low, high, 0.0):
        if member(family.metric, q).q != q:
            grid = grid[(grid == q) | (abs(grid - q) > NUDGE)]
    return grid


def _is_tolerance(family: Spacetime, inside: float, outside: float, view: View) -> bool:
    """Whether a horizon at one q is a double root, as in the middle of no true interval; or is,
    at the next q, a singularity or a throat of the same size."""
    qs = np.array([inside, outside])
    holes = static_holes(family.metric, qs, view.observer)
    radius, other = holes.surface
    _, gh, h = static_functions_at(family.metric, qs[:1], radius * np.array([[1, 1 + 1e-6]]))
    if holes.kind[0] == Surface.HORIZON and abs(gh[:2, 0, 0]).max() < _DOUBLE_ROOT:
        return True
    is_same = math.isclose(radius, other, rel_tol=_SLIVER) and h[0, 0, 1] > _SLIVER * radius**2
    return is_same and holes.kind[1] in (Surface.SINGULARITY, Surface.THROAT)


def _roundest(low: float, high: float) -> float:
    """The number between them that has the fewest digits."""
    candidates = (round((low + high) / 2, digits) + 0.0 for digits in range(17))
    return next((each for each in candidates if low <= each <= high), low)


def _without_tolerance(family: Spacetime, low: float, high: float, view: View) -> tuple:
    """In some families one member alone has a horizon, as Janis-Newman-Winicour's with n = 1.

    Its neighbours pass for black holes as far as float64 cannot tell, and that is no interval.
    """
    assert family.q_range
    first, last = family.q_range
    width = high - low
    if not 0 < width < max(_SLIVER * (last - first), _SLIVER / 10):
        return low, high
    beyond = (q for q in (low - width, high + width) if first <= q <= last)
    if any(_is_tolerance(family, (low + high) / 2, q, view) for q in beyond):
        return (_roundest(low, high),) * 2
    return low, high


def with_horizon(
    family: Spacetime, spin: float | None, view: View = FROM_AFAR, steps: int = 401
) -> Intervals:
    """The values of q that have one at this spin, or at any."""
    assert family.q_range
    spins = _ANY_SPIN if spin is None else np.array([spin])

    def holds(qs: Array) -> Array:
        if spin == 0:
            return static_holes(family.metric, qs, view.observer).kind == Surface.HORIZON
        return _have_horizons(family.metric, spins, qs)

    found = intervals_where(holds, search_grid(family, *family.q_range, steps))
    return [_without_tolerance(family, *ends, view) for ends in found]
