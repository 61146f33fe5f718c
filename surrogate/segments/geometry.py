"""Exact curves, segments and coefficients."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.batches import for_chunks
from surrogate.core.checks import as_count, check_spin
from surrogate.core.types import Array
from surrogate.spacetimes.holes import checked_holes, parameter_rows
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, infinity_of, require_flat
from surrogate.spacetimes.view import checked_view, warn_of_view


def critical_curve(
    a: ArrayLike, i: ArrayLike, n: int = 512, *, spacetime: Spacetime | str | None = None
) -> Array:
    """(..., n, 2) points alpha, beta of the closed curve, clockwise from its left end.

    0 <= a <= 1 and 0 <= i <= pi. The first point is not repeated at the end. `spacetime` is a
    `Spacetime`, a name such as "kerr-newman:0.4", or a formula; the default is Kerr.
    """
    from surrogate.spacetimes.curves.points import closed_curve

    spacetime, n = as_spacetime(spacetime, any_far=True), as_count(n, "n", 2)
    if not infinity_of(spacetime).settles:
        require_flat(spacetime)
    warn_of_view(spacetime, checked_view(spacetime, check_spin(a, math.inf), None))
    parameters = checked_holes(a, i, 0.0, spacetime)
    rows = parameter_rows(parameters, slice(None))
    curves = [closed_curve(a, i, n, spacetime) for a, i, _ in rows]
    return np.reshape(curves, (*parameters[0].shape, n, 2))


def segment(
    a: ArrayLike,
    i: ArrayLike,
    r_nl: ArrayLike,
    n: int = 256,
    *,
    spacetime: Spacetime | str | None = None,
) -> Array:
    """(..., n, 2) screen points of the standardized segment at 0 <= r_nl <= 1, left to right."""
    from surrogate.segments.exact import segment_points

    spacetime, n = as_spacetime(spacetime), as_count(n, "n", 2)
    parameters = checked_holes(a, i, r_nl, spacetime)
    rows = parameter_rows(parameters, slice(None))
    pieces = [segment_points(a, i, r, n, spacetime) for a, i, r in rows]
    return np.reshape(pieces, (*parameters[0].shape, n, 2))


def coefficients(
    a: ArrayLike, i: ArrayLike, r_nl: ArrayLike, *, spacetime: Spacetime | str | None = None
) -> Array:
    """(..., 8) exact coefficients c0..c7 of a standardized segment."""
    from surrogate.segments.exact import exact_coefficients

    checked = as_spacetime(spacetime)
    parameters = checked_holes(a, i, r_nl, checked)
    c = np.empty((parameters[0].size, 8))

    def work(chunk: slice) -> None:
        c[chunk] = exact_coefficients(parameter_rows(parameters, chunk), checked)

    for_chunks(len(c), work, size=8192)
    return c.reshape(*parameters[0].shape, 8)
