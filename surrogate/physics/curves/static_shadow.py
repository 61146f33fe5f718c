"""The round shadow of a metric with no spin, which need not be flat or have a horizon.

Light orbits where f/h is greatest, and has the impact parameter sqrt(h/f) there. A static observer
at r_O sees that times sqrt(f(r_O)) (Vagnozzi et al., arXiv:2205.07787). With no horizon, the
outermost maximum counts, and it may lie at a wormhole's throat.
"""

import math

import numpy as np

from surrogate.physics.spacetimes.families import TYPED
from surrogate.physics.spacetimes.metric import Metric, member, sphere, squared_lapse
from surrogate.physics.spacetimes.radii import FINE
from surrogate.physics.spacetimes.surface import Surface, surface
from surrogate.physics.typed.evaluate import quotient
from surrogate.physics.typed.far import far_limit
from surrogate.support.jit import kernel, light, light_inlined
from surrogate.support.newton import bracketed_newton
from surrogate.support.types import Array

# Columns of `static_holes`.
KIND, SURFACE, ORBIT, RADIUS, CLOCK = range(5)


@light
def _barrier(metric: Metric, r: float) -> tuple:
    return quotient(squared_lapse(metric, r), sphere(metric, 0.0, r))


@light_inlined
def _peak_step(r: float, metric: Metric) -> tuple:
    _, slope, bend = _barrier(metric, r)
    return slope > 0, -slope / bend, abs(slope / bend) < 1e-11 * r


_peak = bracketed_newton(_peak_step)


@light
def _orbit(metric: Metric, kind: Surface, end: float, observer: float) -> float:
    """Its radius, or NaN if there is none inside the observer's."""
    best, highest = math.nan, _barrier(metric, min(observer, FINE[0]))[0]
    outer, was_falling = observer, False
    for place in FINE:
        if place >= observer:
            continue
        r = max(place, end * (1 + 1e-9))
        slope = _barrier(metric, r)[1]
        if slope > 0 and was_falling:
            peak = _peak((metric,), (r + outer) / 2, r, outer)[0]
            if not _barrier(metric, peak)[0] <= highest:
                best, highest = peak, _barrier(metric, peak)[0]
            if kind != Surface.HORIZON:
                return best
        outer, was_falling = r, slope <= 0
        if place <= end:
            break
    return end if kind == Surface.THROAT and was_falling else best


@light
def _clock(metric: Metric, observer: float) -> float:
    """f where the observer is."""
    if math.isfinite(observer):
        return squared_lapse(metric, observer)[0]
    if metric.family != TYPED:
        return 1.0
    value, r, has_settled = far_limit(metric.static, metric.tables, metric.q)
    return value if has_settled and abs(value - 1) > 1e-9 + 40 / r else 1.0


@kernel
def static_holes(family: Metric, qs: Array, observer: float) -> Array:
    """For each q: the `Surface` and its radius, that of the photon orbit, the shadow's, and f_O."""
    out = np.full((len(qs), 5), math.nan)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        kind, end = surface(metric, FINE, observer)
        out[k, KIND], out[k, SURFACE] = kind.value, end
        if kind != Surface.UNDEFINED and kind != Surface.POLE_OF_G:
            out[k, ORBIT] = _orbit(metric, kind, end, observer)
            out[k, CLOCK] = _clock(metric, observer)
            out[k, RADIUS] = math.sqrt(out[k, CLOCK] / _barrier(metric, out[k, ORBIT])[0])
    return out
