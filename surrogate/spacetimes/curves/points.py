"""Points on the critical curve of any spacetime, as NumPy arrays."""

import math

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.curves.capture import NO_EDGE, edge_points
from surrogate.spacetimes.curves.curve import ALPHA, BETA, trace_out
from surrogate.spacetimes.curves.extremal import extremal_points
from surrogate.spacetimes.curves.shadow import extent
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.spacetimes.view import FROM_AFAR, View, is_searched


def smooth_curve_points(
    spin: float, inclination: float, phases: Array, spacetime: Spacetime
) -> Array:
    """NaN unless the curve is smooth."""
    rows = trace_out(spacetime.curves, float(spin), float(np.sin(inclination)), phases)
    return rows[:, [ALPHA, BETA]]


def curve_points(
    spin: float,
    inclination: float,
    phases: Array,
    spacetime: Spacetime = KERR,
    view: View = FROM_AFAR,
) -> Array:
    """(n, 2) points at these phases, which run clockwise from the left end."""
    if spacetime.is_kerr and spin == 1:
        return extremal_points(math.sin(inclination), phases)
    if spin == 0 and is_searched(spacetime, view):
        radius = extent(spacetime, spin, inclination, view=view).right
        points = radius * np.column_stack([-np.cos(phases), np.sin(phases)])
    else:
        points = smooth_curve_points(spin, inclination, phases, spacetime)
    if np.isnan(points).any():
        points = edge_points(spacetime.metric, float(spin), math.sin(inclination), phases)
    if np.isnan(points).any():
        raise InputError(NO_EDGE)
    return points


def closed_curve(
    spin: float, inclination: float, count: int, spacetime: Spacetime = KERR, view: View = FROM_AFAR
) -> Array:
    """(count, 2) points at even steps of the phase."""
    phases = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return curve_points(spin, inclination, phases, spacetime, view)


def critical_curves(spacetime: Spacetime, spin: float, tilt: float, view: View) -> tuple[list, str]:
    """All of one hole's, with its shadow's status."""
    from surrogate.spacetimes.curves.rings import further_curves

    found = extent(spacetime, spin, tilt, view=view)
    if (status := str(found.status(view))) != "ok":
        return [], status
    edge = closed_curve(spin, tilt, 720, spacetime, view) @ [1, 1j]
    return [edge, *further_curves(spacetime, spin, tilt, view, float(found.areal_radius))], status
