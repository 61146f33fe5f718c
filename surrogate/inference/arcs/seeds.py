"""Starts for the arc fit from the surrogate: segments, inverse network, refinement."""

import numpy as np

from surrogate.inference.traces.segments import MIRROR, cut_segments
from surrogate.inference.traces.trace import Trace
from surrogate.model import Surrogate
from surrogate.physics.coordinates import to_smooth
from surrogate.physics.exact import segment_points
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_SEGMENTS, _POINTS = 3, 2000


def surrogate_seeds(models: Surrogate, points: Array) -> Array:
    """(m, 3) rows of asin a, sin i and position angle.

    The trace may be turned any way, so each segment is tried as of the upper and the lower half.
    """
    try:
        cuts = cut_segments(Trace(points[:: len(points) // _POINTS + 1]), models.basis, False)
    except InputError:  # no chord of 2: the other starts must do
        return np.empty((0, 3))
    seeds = []
    for k in np.unique(np.linspace(0, len(cuts) - 1, _SEGMENTS + 2)[1:-1].astype(int)):
        seen = np.diff(cuts.ends[k] @ [1, 1j])[0]
        for lower in (False, True):
            found = models.invert((cuts.c[k] * (MIRROR if lower else 1)) @ models.basis)
            a, i, r_nl = parameters = np.array([found.a, found.i, found.r_nl])
            if np.isfinite(parameters).all():
                chord = np.diff(segment_points(a, i, r_nl, 2) @ [1, 1j])[0]
                angle = np.angle(seen / (-chord.conjugate() if lower else chord))
                seeds.append([*to_smooth(parameters)[:2], angle])
    return np.reshape(seeds, (-1, 3))
