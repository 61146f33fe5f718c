"""The rays of a metric with no spin, each in its own plane."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_numbers
from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.ranges import Intervals
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, require_h
from surrogate.spacetimes.view import checked_view, warn_of_view

_POINTS = 400  # of each path


@dataclass(frozen=True, repr=False, eq=False)
class Paths:
    """Each array has the impacts' shape first. Lengths are in M, and angles in radians."""

    impacts: Array
    deflection: Array
    """NaN for a ray that falls in."""
    turns: Array
    """The angle that a ray sweeps about the hole, over 2π. Infinite if it spirals in."""
    falls_in: Array
    """Whether it ends on a horizon or a singularity, or passes a throat."""
    _static: Any = field(compare=False)

    @cached_property
    def _places(self) -> Array:
        from surrogate.raytrace.plane import polar_paths

        radii, angles = polar_paths(self._static.plane, np.ravel(self.impacts), _POINTS)
        return (radii * np.exp(1j * angles)).reshape(*np.shape(self.impacts), _POINTS)

    @property
    def x(self) -> Array:
        """(..., 400) points from the observer, who is on the +x axis, in the formula's own r."""
        return self._places.real

    @property
    def y(self) -> Array:
        return self._places.imag

    @cached_property
    def bands(self) -> dict[str, Intervals]:
        """The impacts with at least 1/4 ("direct"), 3/4 ("lensed") and 5/4 turns ("photon_ring").

        Seen face-on, those rays cross a disc at least once, twice and three times. The direct
        band ends at infinity, unless the observer is near.
        """
        return self._static.bands()

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.shadows.path_figure import Fan, member_label, paths_figure

        static = self._static
        fan = Fan(static, self._places.reshape(-1, _POINTS), self.turns, member_label(static))
        figure = paths_figure({"": [fan]}, static.holes.spacetime)
        return figure if path is None else save_figure(figure, path, overwrite)

    def __repr__(self) -> str:
        return f"<Paths of {np.size(self.turns)} rays, of which {np.sum(self.falls_in)} fall in>"


def paths(
    impacts: ArrayLike,
    spacetime: Spacetime | str | None = None,
    observer: float | None = None,
    horizonless: bool = False,
) -> Paths:
    """The rays with these impact parameters, in a metric with no spin.

    observer: the radius of a static observer. Rays then start and end there, their impacts are as
        seen from there, and the deflection is the angle swept less what a straight line sweeps.
    horizonless: take a wormhole, a naked singularity or a regular object too.
    """
    from surrogate.raytrace.static import WIDEST, static_of

    spacetime, values = as_spacetime(spacetime, any_far=True), as_numbers(impacts, "impacts")
    require_h(spacetime, "a ray's path")
    view = checked_view(spacetime, 0.0, observer, horizonless)
    static, flat = static_of(spacetime, view), values.ravel()
    if not ((flat >= 0) & (flat < (widest := min(static.widest, WIDEST)))).all():
        raise InputError(f"each impact must be 0 or more, and below {widest:.6g} M")
    warn_of_view(spacetime, view)
    swept = static.many_swept(flat)
    if (is_lost := np.isnan(swept)).any():
        raise InputError(
            f"the ray with the impact {flat[is_lost][0]:g} cannot be followed in {spacetime}: the "
            "metric lacks a value on its way, or the ray cannot leave the observer; "
            "check the formula"
        )
    columns = flat, static.deflections(flat, swept), swept / math.tau, flat < static.plane.capture
    own, deflection, turns, falls_in = (each.reshape(values.shape)[()] for each in columns)
    return Paths(own, deflection, turns, falls_in, static)
