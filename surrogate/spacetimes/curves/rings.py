"""Every critical curve of a hole, where it has more than the edge of its shadow.

With no spin, each photon sphere makes one, unless those outside it hide it. A spinning hole has
the edge, and perhaps an outer curve: in each direction, the outermost maximum of `capture`.
"""

import math
from typing import Any

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.types import Array
from surrogate.spacetimes.curves.capture import Barriers, barriers, outermost_edge
from surrogate.spacetimes.curves.static_shadow import as_rings, photon_spheres
from surrogate.spacetimes.metric import Metric, member
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.view import View, is_searched

_PHASES = np.linspace(0, math.tau, 256, endpoint=False)
_UPPER_HALF = (np.arange(24) + 0.5) * math.pi / 24  # the midpoint rule, for the mean of rho²
_APART = 1e-4  # a share of the radius, from which two curves are two


def ring_impacts(spacetime: Spacetime, qs: Any, view: View) -> Array:
    """(n, most) radii with no spin, outermost sphere first, with NaN for none."""
    distinct, which = np.unique(own_q(spacetime, qs), return_inverse=True)
    impacts = photon_spheres(spacetime.metric, distinct.astype(float), view.observer)[:, 1]
    return as_rings(impacts)[which.ravel()]


@kernel
def _areal_radius(hole: Barriers, curve: Array) -> float:
    """Of `outermost_edge` at even phases."""
    return math.sqrt(np.mean(np.abs(curve + hole.stretch) ** 2))


@kernel
def outer_radii(family: Metric, spins: Array, sines: Array, qs: Array) -> Array:
    """The areal radius of each spinning hole's outermost curve; NaN if that is not closed."""
    out = np.empty(len(spins))
    for k in range(len(spins)):
        hole = barriers(member(family, qs[k]), spins[k], sines[k])
        out[k] = _areal_radius(hole, outermost_edge(hole, _UPPER_HALF))
    return out


def further_curves(
    spacetime: Spacetime, spin: float, inclination: float, view: View, edge: float
) -> list[Array]:
    """alpha + i beta of each curve but the shadow's edge, whose areal radius is `edge`."""
    if not is_searched(spacetime, view):
        return []
    radii = (impacts := ring_impacts(spacetime, None, view)[0])[np.isfinite(impacts)]
    if spin and len(radii) > 1:
        hole = barriers(member(spacetime.metric, own_q(spacetime)), spin, math.sin(inclination))
        curve = outermost_edge(hole, _PHASES)
        return [] if abs(_areal_radius(hole, curve) / edge - 1) < _APART else [curve]
    others = [] if spin else radii[abs(radii / edge - 1) > _APART]
    return [radius * np.exp(1j * _PHASES) for radius in others]
