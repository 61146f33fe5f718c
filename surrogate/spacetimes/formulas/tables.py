"""A user's function of r as a table of Chebyshev series, which gives its derivatives too."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from surrogate.core.errors import InputError
from surrogate.core.types import Array

INNERMOST = 0.02  # M; the middle of the first panel
OUTERMOST = 40.0  # M; no spinning hole's photon orbit is sought beyond it
PANEL_RATIO = 1.15  # of neighbouring panels' radii
# Each series is fitted out to this factor either side of its panel's middle, far beyond where it
# is used, since an interpolant's derivatives are poor near its ends.
FIT_REACH = 1.3
# Shadows need only the near panels. Rays come from infinity, and need them all.
NEAR_PANELS = math.ceil(math.log(OUTERMOST / INNERMOST, PANEL_RATIO)) + 2
PANELS = math.ceil(math.log(2e12 / INNERMOST, PANEL_RATIO))
_TERMS = 32
NO_TABLES = np.empty((0, 3, _TERMS))
_NOISE = 4e-16  # of the largest term; a smaller one is rounding
_ROUGH = 1e-11  # the same, for a last term that shows that the series has not converged


def sampled(function: Callable[[Array], Any], radii: Array) -> Array:
    """NaN where it has no real value."""

    def one(r: float) -> float:
        try:
            return function(r)  # type: ignore[arg-type]
        except (ValueError, ArithmeticError):  # outside its domain, perhaps inside the horizon
            return math.nan

    try:
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(function(radii.copy()), radii.shape)
            except (TypeError, ValueError):  # it takes one number at a time
                values = np.array([one(r) for r in radii.tolist()])
        return np.where(np.imag(values) == 0, np.real(values), np.nan).astype(float)
    except Exception as error:
        raise InputError(
            f"the function failed ({error!r}); give one that takes r and returns a number"
        ) from error


def tabulate(function: Callable[[Array], Any]) -> Array:
    """(panels, 3, terms) series of r f(r) and two derivatives; NaN where f is not smooth."""
    middles = INNERMOST * PANEL_RATIO ** np.arange(PANELS)
    angles = math.pi * (np.arange(_TERMS) + 0.5) / _TERMS
    half_width = middles * (FIT_REACH - 1 / FIT_REACH) / 2
    radii = (middles / FIT_REACH + half_width)[:, None] + half_width[:, None] * np.cos(angles)
    near, far = np.split(radii.ravel(), [NEAR_PANELS * _TERMS])
    values = np.r_[sampled(function, near), np.full(len(far), math.nan)]
    with contextlib.suppress(InputError):  # a numerical solution may end before infinity
        values[len(near) :] = sampled(function, far)
    mu = radii * values.reshape(radii.shape)
    with np.errstate(all="ignore"):
        mean = mu.mean(axis=1, keepdims=True)
        series = (mu - mean) @ np.cos(np.outer(angles, np.arange(_TERMS))) * (2 / _TERMS)
        series[:, :1] = mean
        tails = np.maximum.accumulate(np.abs(series)[:, ::-1], axis=1)[:, ::-1]
        size = np.maximum(tails[:, :1], middles[:, None])
        series[tails < _NOISE * size] = 0  # the derivatives would magnify what is only rounding
        series[~(tails[:, -4] < _ROUGH * size[:, 0])] = np.nan
    table = np.zeros((PANELS, 3, _TERMS))
    for order in range(3):
        derivative = chebyshev.chebder(series, order, axis=1) / half_width[:, None] ** order
        table[:, order, : _TERMS - order] = derivative
    return table
