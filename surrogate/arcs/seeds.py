"""Starts for the arc fit from the surrogate: segments, inverse network, refinement."""

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.segments.cutting import MIRROR, cut_segments
from surrogate.segments.exact import segment_points
from surrogate.segments.maps import Maps, solve
from surrogate.spacetimes.spins import spin_shares
from surrogate.traces.circle import ring_radii
from surrogate.traces.trace import Trace

_SEGMENTS = 3  # that are inverted, spread along the trace
_POINTS = 2000  # a longer trace is thinned to this, since a start need not be precise


def surrogate_seeds(maps: Maps, points: Array) -> Array:
    """(m, 3) rows of asin a, sin i and position angle.

    The trace may be turned any way, so each segment is tried as of the upper and the lower half.
    """
    spacetime, basis = maps.spacetime, maps.basis.matrix
    try:
        cuts = cut_segments(
            Trace(points[:: len(points) // _POINTS + 1]), basis, False, ring_radii(spacetime)
        )
    except InputError:  # no chord of 2: the other starts must do
        return np.empty((0, 3))
    seeds = []
    for k in np.unique(np.linspace(0, len(cuts) - 1, _SEGMENTS + 2)[1:-1].astype(int)):
        seen = np.diff(cuts.ends[k] @ [1, 1j])[0]
        for lower in (False, True):
            found = solve(maps, (cuts.c[k] * (MIRROR if lower else 1)) @ basis)
            a, i, r_nl = parameters = np.array([found.a, found.i, found.r_nl])
            if np.isfinite(parameters).all():
                chord = np.diff(segment_points(a, i, r_nl, 2, spacetime) @ [1, 1j])[0]
                angle = np.angle(seen / (-chord.conjugate() if lower else chord))
                seeds.append([np.arcsin(spin_shares(spacetime, a)), np.sin(i), angle])
    return np.reshape(seeds, (-1, 3))
