"""Exact curves, and the numbers that describe them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from surrogate.physics.holes import checked_holes, parameter_rows
from surrogate.physics.spacetime import Spacetime, as_spacetime, require_resolved, spin_shares
from surrogate.support.batches import for_chunks
from surrogate.support.checks import as_count, check_parameters, fold
from surrogate.support.types import Array


def critical_curve(
    a: ArrayLike, i: ArrayLike, n: int = 512, *, spacetime: Spacetime | str | None = None
) -> Array:
    """(..., n, 2) points alpha, beta of the closed curve, clockwise from its left end.

    0 <= a <= 1 and 0 <= i <= pi. The first point is not repeated at the end. `spacetime` is a
    `Spacetime` or a name such as "kerr-newman:0.4"; the default is Kerr.
    """
    from surrogate.physics.exact import closed_curve

    spacetime, n = as_spacetime(spacetime), as_count(n, "n", 2)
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
    from surrogate.physics.exact import segment_points

    spacetime, n = as_spacetime(spacetime), as_count(n, "n", 2)
    parameters = checked_holes(a, i, r_nl, spacetime)
    rows = parameter_rows(parameters, slice(None))
    pieces = [segment_points(a, i, r, n, spacetime) for a, i, r in rows]
    return np.reshape(pieces, (*parameters[0].shape, n, 2))


def coefficients(
    a: ArrayLike, i: ArrayLike, r_nl: ArrayLike, *, spacetime: Spacetime | str | None = None
) -> Array:
    """(..., 8) exact coefficients c0..c7 of a standardized segment."""
    from surrogate.physics.exact import exact_coefficients

    checked = as_spacetime(spacetime)
    parameters = checked_holes(a, i, r_nl, checked)
    c = np.empty((parameters[0].size, 8))

    def work(chunk: slice) -> None:
        c[chunk] = exact_coefficients(parameter_rows(parameters, chunk), checked)

    for_chunks(len(c), work, size=8192)
    return c.reshape(*parameters[0].shape, 8)


@dataclass(frozen=True)
class Shadow:
    """A shadow's size and shape, in M. Each field has the shape of the inputs."""

    radius: Array
    """R_s of Hioki and Maeda (2009): of the circle through the top, bottom and right end."""
    distortion: Array
    """Their delta_s: how far the flattened end lies inside that circle, over R_s."""
    area: Array
    areal_radius: Array
    """Of the circle with the same area."""
    oblateness: Array
    """Width over height."""
    schwarzschild_deviation: Array
    """The areal radius over 3 sqrt(3), less 1."""
    status: Array
    """ "ok", or "no_horizon" where the other fields are NaN."""

    def keys(self) -> list[str]:
        """The fields' names, so that `dict(shadow)` works."""
        return [field.name for field in fields(self)]

    def __getitem__(self, name: str) -> Array:
        return vars(self)[name]


def shadow(a: ArrayLike, i: ArrayLike, spacetime: Spacetime | str | None = None) -> Shadow:
    """The shadow's radius, distortion, area and the like; `a` and `i` broadcast.

    One hole with no horizon is an error. In an array, it gets NaN and the status "no_horizon".
    """
    from surrogate.physics.shadow import extent

    spacetime = as_spacetime(spacetime)
    spin, inclination, _ = check_parameters(a, i, 0.0, math.inf)
    if not spin.ndim:
        checked_holes(spin, inclination, 0.0, spacetime)
    found = extent(spacetime.metric, spin_shares(spacetime, spin), fold(inclination))
    exists = spacetime.has_horizon(spin)
    require_resolved(found.area[exists])
    values = (
        found.radius,
        found.distortion,
        found.area,
        found.areal_radius,
        (found.right - found.left) / (2 * found.top_beta),
        found.areal_radius / math.sqrt(27) - 1,
    )
    columns = [np.where(exists, value, np.nan)[()] for value in values]
    return Shadow(*columns, np.where(exists, "ok", "no_horizon")[()])  # type: ignore[call-arg]
