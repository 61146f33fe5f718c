"""Spins next to their limit, and as the shares of it that solvers and networks work in."""

import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime

_LAST_KERR_SHARE = math.nextafter(1, 0)  # its curve is within 1e-7 M of the extremal one
_LAST_SHARE = 1 - 1e-10  # the same for other metrics, to 1e-4 M


def spin_shares(spacetime: Spacetime, spin: Any) -> Array:
    """Of the limit, and below 1."""
    last = _LAST_KERR_SHARE if spacetime.is_kerr else _LAST_SHARE
    return np.minimum(spin / max(spacetime.spin_limit, 1e-300), last)


def short_of_the_limit(spacetime: Spacetime, spin: Any) -> Array:
    """A spin on the limit moves just inside it. Past it, a metric may have a horizon and a cusp."""
    limit = spacetime.spin_limit
    inside = np.minimum(spin, limit * spin_shares(spacetime, limit))
    return np.where(spin > limit * (2 - _LAST_SHARE), spin, inside)


def spin_limits(spacetime: Spacetime, qs: Any) -> Array:
    """For each q of a family; NaN where there is no horizon. A member has only its own."""
    if not spacetime.is_family:
        return np.full(np.shape(qs), spacetime.spin_limit)
    known, squares = spacetime.limit_table
    slack = 1e-9 * (known[1] - known[0])
    is_known = (known[0] - slack <= qs) & (qs <= known[-1] + slack)
    return np.where(is_known, np.sqrt(np.interp(qs, known, squares)), np.nan)


def curve_precision(spacetime: Spacetime) -> float:
    """In M; 0 where it is that of rounding."""
    return 0.0 if spacetime.is_kerr else 1e-9


def require_resolved(values: Array) -> Array:
    """The values, unless a curve behind them could not be made."""
    if np.isnan(values).any():
        raise InputError(
            "the shadow has a cusp here, or the metric is too rough for a curve good to 1e-9. This "
            "method needs a smooth curve; give a lower spin or q, or use 'shadow' or "
            "'critical_curve', which take cusps"
        )
    return values
