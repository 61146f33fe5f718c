"""Users' spins and inclinations, checked against a spacetime."""

import math

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_numbers, check_parameters, fold
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.no_horizon import require_horizon
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, has_name, own_q


def most_spin(spacetime: Spacetime) -> float:
    """What can be refused with no search for a horizon."""
    return 1.0 if spacetime.is_kerr else math.inf


def checked_holes(
    a: ArrayLike, i: ArrayLike, r_nl: ArrayLike, spacetime: Spacetime
) -> tuple[Array, ...]:
    """(a, i, r_nl) broadcast to one shape, each hole with a horizon."""
    parameters = check_parameters(a, i, r_nl, most_spin(spacetime))
    if not spacetime.is_kerr:
        require_horizon(spacetime, parameters[0])
    return parameters


def one_hole(a: ArrayLike, i: ArrayLike, spacetime: Spacetime) -> tuple[float, float]:
    """One checked spin and inclination."""
    spin, inclination, _ = checked_holes(a, i, 0.0, spacetime)
    if spin.ndim:
        raise InputError("give one spin and one inclination here, not arrays")
    return float(spin), float(inclination)


def parameter_rows(parameters: tuple[Array, ...], rows: slice) -> Array:
    """(n, 3) rows of broadcast a, i, r_nl, with the inclination folded."""
    spin, inclination, position = (values.flat[rows] for values in parameters)
    return np.column_stack([spin, fold(inclination), position])


def values_of_q(spacetime: Spacetime, q: ArrayLike | None) -> Array:
    """Those given, checked; or else the spacetime's own."""
    if q is None:
        return np.array(own_q(as_spacetime(spacetime, any_far=True)))
    if spacetime.q is None and not spacetime.is_family:
        raise InputError(f"{spacetime} has no parameter; drop q, or name a family")
    values = as_numbers(q, "q")
    if not np.isfinite(values).all() or (has_name(spacetime) and (values < 0).any()):
        raise InputError("q must be finite, and for a built-in family 0 or more")
    return values


def broadcast_with_q(spin: Array, qs: Array) -> tuple[Array, ...]:
    """The two in one shape."""
    try:
        return tuple(np.broadcast_arrays(spin, qs))
    except ValueError:
        raise InputError(
            f"q has the shape {qs.shape}, and the other arguments {spin.shape}; match them"
        ) from None
