"""The round shadow of a metric with no spin, which need not be flat or have a horizon.

Light orbits where f/h is greatest, and has the impact parameter sqrt(h/f) there. A static observer
at r_O sees that times sqrt(f(r_O)) (Vagnozzi et al., arXiv:2205.07787). With no horizon, the
outermost maximum counts, and it may lie at a wormhole's throat.
"""

import math

import numpy as np

from surrogate.core.jit import kernel, light, light_inlined
from surrogate.core.newton import bracketed_newton
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.evaluate import quotient
from surrogate.spacetimes.formulas.far import far_limit
from surrogate.spacetimes.metric import Metric, member, static_parts
from surrogate.spacetimes.radii import FINE
from surrogate.spacetimes.surface import Surface, surface

# Columns of `static_holes`.
KIND, SURFACE, ORBIT, RADIUS, CLOCK = range(5)
MOST_SPHERES = 12


@light
def _barrier(metric: Metric, r: float) -> tuple:
    return quotient(*static_parts(metric, r))


@light_inlined
def _height(metric: Metric, r: float) -> float:
    return _barrier(metric, r)[0]


@light_inlined
def _peak_step(r: float, metric: Metric) -> tuple:
    _, slope, bend = _barrier(metric, r)
    return slope > 0, -slope / bend, abs(slope / bend) < 1e-11 * r


_peak = bracketed_newton(_peak_step)


@light
def _peaks(metric: Metric, kind: Surface, end: float, observer: float, radii: Array) -> int:
    """Set the radii of the unstable photon spheres, outermost first, and return their count."""
    count, outer, was_falling = 0, observer, False
    for place in FINE:
        if place >= observer:
            continue
        r = max(place, end * (1 + 1e-9))
        slope = _barrier(metric, r)[1]
        if slope > 0 and was_falling:
            radii[count] = _peak((metric,), (r + outer) / 2, r, outer)[0]
            # Past the most that are listed, the last place keeps the highest.
            if count == MOST_SPHERES and _height(metric, radii[count]) > _height(metric, radii[-2]):
                radii[-2] = radii[count]
            count = min(count + 1, MOST_SPHERES)
        outer, was_falling = r, slope <= 0
        if place <= end:
            break
    if kind == Surface.THROAT and was_falling and count < MOST_SPHERES:
        radii[count] = end
        return count + 1
    return count


@light
def _orbit(metric: Metric, kind: Surface, radii: Array, observer: float) -> float:
    """The one that makes the shadow's edge, or NaN if the observer sees none."""
    best, highest = math.nan, _height(metric, min(observer, FINE[0]))
    for r in radii if kind == Surface.HORIZON else radii[:1]:
        if not _height(metric, r) <= highest:
            best, highest = r, _height(metric, r)
    return best


@light
def _clock(metric: Metric, observer: float) -> float:
    """f where the observer is."""
    if math.isfinite(observer):
        return static_parts(metric, observer)[0][0]
    value, r, has_settled = far_limit(metric.static, metric.tables, metric.q)
    return value if has_settled and abs(value - 1) > 1e-9 + 40 / r else 1.0


@kernel
def static_holes(family: Metric, qs: Array, observer: float) -> Array:
    """For each q: the `Surface` and its radius, that of the photon orbit, the shadow's, and f_O."""
    out, radii = np.full((len(qs), 5), math.nan), np.empty(MOST_SPHERES + 1)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        kind, end = surface(metric, FINE, observer)
        out[k, KIND], out[k, SURFACE] = kind.value, end
        if kind != Surface.UNDEFINED and kind != Surface.POLE_OF_G:
            count = _peaks(metric, kind, end, observer, radii)
            out[k, ORBIT] = _orbit(metric, kind, radii[:count], observer)
            out[k, CLOCK] = _clock(metric, observer)
            out[k, RADIUS] = math.sqrt(out[k, CLOCK] / _height(metric, out[k, ORBIT]))
    return out


@kernel
def photon_spheres(family: Metric, qs: Array, observer: float) -> Array:
    """(n, 2, MOST_SPHERES): each q's radii and critical impacts, outermost first, and then NaN."""
    out, radii = np.full((len(qs), 2, MOST_SPHERES), math.nan), np.empty(MOST_SPHERES + 1)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        kind, end = surface(metric, FINE, observer)
        if kind != Surface.UNDEFINED and kind != Surface.POLE_OF_G:
            for n in range(_peaks(metric, kind, end, observer, radii)):
                out[k, 0, n] = radii[n]
                out[k, 1, n] = math.sqrt(_clock(metric, observer) / _height(metric, radii[n]))
    return out


def as_rings(impacts: Array) -> Array:
    """NaN for a sphere that those outside it hide: only a smaller impact gets past them."""
    return np.where(impacts <= np.fmin.accumulate(impacts, axis=-1), impacts, np.nan)
