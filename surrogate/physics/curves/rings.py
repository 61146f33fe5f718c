"""Every critical curve of a hole, where it has more than the edge of its shadow.

With no spin, each photon sphere makes one, unless those outside it hide it. A hole that has
several keeps the outermost as it spins: in each direction, the outermost maximum of `capture`.
"""

import math
from typing import Any

import numpy as np

from surrogate.physics.curves.capture import barriers, outermost_edge
from surrogate.physics.curves.static_shadow import as_rings, photon_spheres
from surrogate.physics.spacetimes.spacetime import Spacetime, own_q
from surrogate.physics.spacetimes.view import View, is_searched
from surrogate.support.types import Array

_PHASES = np.linspace(0, math.tau, 256, endpoint=False)
_APART = 1e-4  # a share of the radius, from which two curves are two


def ring_impacts(spacetime: Spacetime, qs: Any, view: View) -> Array:
    """(n, most) radii with no spin, outermost sphere first, with NaN for none."""
    distinct, which = np.unique(own_q(spacetime, qs), return_inverse=True)
    impacts = photon_spheres(spacetime.metric, distinct.astype(float), view.observer)[:, 1]
    return as_rings(impacts)[which.ravel()]


def outer_curve(spacetime: Spacetime, spin: float, inclination: float, q: float) -> Array:
    """alpha + i beta, for a spinning hole."""
    from surrogate.physics.spacetimes.metric import member

    hole = barriers(member(spacetime.metric, q), spin, math.sin(inclination))
    return outermost_edge(hole, _PHASES)


def areal_radius(curve: Array) -> float:
    """Of a closed curve with even steps in its angle; the factor makes it exact for a circle."""
    area = abs((curve.conj() * np.roll(curve, 1)).imag.sum()) / 2
    return math.sqrt(area / (len(curve) / 2 * math.sin(math.tau / len(curve))))


def further_curves(
    spacetime: Spacetime, spin: float, inclination: float, view: View, edge: float
) -> list[Array]:
    """alpha + i beta of each curve but the shadow's edge, whose areal radius is `edge`."""
    if not is_searched(spacetime, view):
        return []
    radii = (impacts := ring_impacts(spacetime, None, view)[0])[np.isfinite(impacts)]
    curves = [radius * np.exp(1j * _PHASES) for radius in radii]
    if spin:
        has_several = len(radii) > 1
        curves = (
            [outer_curve(spacetime, spin, inclination, own_q(spacetime))] if has_several else []
        )
    return [curve for curve in curves if abs(areal_radius(curve) / edge - 1) > _APART]
