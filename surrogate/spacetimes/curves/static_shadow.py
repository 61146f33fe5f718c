"""The round shadow of a metric with no spin, which need not be flat or have a horizon.

Light orbits where its potential V = f/h is greatest, and has the impact parameter 1/sqrt(V) there.
A static observer at r_O sees that times sqrt(f(r_O)) (Vagnozzi et al., arXiv:2205.07787). With no
horizon, the outermost maximum counts. It may lie at a wormhole's throat, or on a singularity.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.jit import kernel, no_alloc, no_alloc_inlined
from surrogate.core.newton import bisection, bracketed_newton
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.evaluate import quotient
from surrogate.spacetimes.formulas.far import far_limit
from surrogate.spacetimes.metric import Metric, member, static_parts
from surrogate.spacetimes.radii import FARTHEST, FINE, MEDIUM
from surrogate.spacetimes.surface import Surface, beside, limit_at_end, surface

MOST_SPHERES = 12
_OUTSIDE = 1 + 1e-9  # times the radius at which the metric ends, where it still has a value
_LEVEL = 1e-14  # of V/r; a slope that comes so near to 0 makes a marginal photon sphere


class StaticHoles(NamedTuple):
    """A value for each q. All but the first two are NaN for a formula that has no static place."""

    kind: Array
    """The number of a `Surface`."""
    surface: Array
    """Its radius."""
    end: Array
    """Where rays end: the same, or a wormhole's narrowest sphere if that lies outside it."""
    end_impact: Array
    """Rays with a greater impact turn before that end. It is 0 where V grows without bound."""
    orbit: Array
    """The radius of the photon orbit that makes the shadow's edge."""
    radius: Array
    """The shadow's. Like all impacts here, it is as the observer sees it."""
    clock: Array
    """f where the observer is."""


_FIELDS = len(StaticHoles._fields)


@no_alloc
def _potential(metric: Metric, r: float) -> tuple:
    return quotient(*static_parts(metric, r))


@no_alloc_inlined
def _height(metric: Metric, r: float) -> float:
    return _potential(metric, r)[0]


@no_alloc_inlined
def _peak_step(r: float, metric: Metric) -> tuple:
    _, slope, bend = _potential(metric, r)
    return slope > 0, -slope / bend, abs(slope / bend) < 1e-11 * r


@no_alloc
def _has_bend(r: float, metric: Metric, is_convex: bool) -> bool:
    return (_potential(metric, r)[2] > 0) == is_convex


@no_alloc
def _widens_at(r: float, metric: Metric) -> bool:
    return static_parts(metric, r)[1][1] >= 0


_peak_radius = bracketed_newton(_peak_step)
_last_with_bend = bisection(_has_bend)
_last_widening = bisection(_widens_at)


@no_alloc
def _peak(metric: Metric, inner: float, outer: float) -> float:
    return _peak_radius((metric,), (inner + outer) / 2, inner, outer)[0]


@no_alloc
def _peak_between(
    metric: Metric, inner: float, outer: float, at_inner: tuple, at_outer: tuple
) -> float:
    """The maximum of V between two neighbouring radii, or NaN.

    A maximum that is about to merge with a minimum may lie between them with it. The slope then
    has one sign at both, and the other where V has its inflection.
    """
    rises, is_convex = at_inner[1] > 0, at_inner[2] > 0
    if rises != (at_outer[1] > 0):
        return _peak(metric, inner, outer) if rises else math.nan
    if is_convex == rises or is_convex == (at_outer[2] > 0):
        return math.nan
    inflection = _last_with_bend((metric, is_convex), inner, outer, 0.0)
    height, slope, _ = _potential(metric, inflection)
    if abs(slope) < _LEVEL * height / inflection:
        return inflection
    if (slope > 0) == rises:
        return math.nan
    return _peak(metric, inner, inflection) if rises else _peak(metric, inflection, outer)


@no_alloc
def _peaks(metric: Metric, kind: Surface, end: float, observer: float, radii: Array) -> int:
    """Set the radii of the unstable photon spheres, outermost first, and return their count."""
    count, outer = 0, min(observer, FARTHEST)
    at_outer = _potential(metric, outer)
    for place in FINE if metric.is_rough else MEDIUM:
        if place >= outer:
            continue
        r = max(place, end * _OUTSIDE)
        at_r = _potential(metric, r)
        peak = _peak_between(metric, r, outer, at_r, at_outer)
        if not math.isnan(peak + at_outer[1]):
            radii[count] = peak
            # Past the most that are listed, the last place keeps the highest.
            if count == MOST_SPHERES and _height(metric, peak) > _height(metric, radii[-2]):
                radii[-2] = peak
            count = min(count + 1, MOST_SPHERES)
        outer, at_outer = r, at_r
        if place <= end:
            break
    if kind == Surface.THROAT and at_outer[1] <= 0 and count < MOST_SPHERES:
        radii[count] = end
        return count + 1
    return count


@no_alloc
def _orbit(metric: Metric, kind: Surface, radii: Array, observer: float) -> float:
    """The one that makes the shadow's edge, or NaN if the observer sees none."""
    best, highest = math.nan, _height(metric, min(observer, FARTHEST))
    for r in radii if kind == Surface.HORIZON else radii[:1]:
        if not _height(metric, r) <= highest:
            best, highest = r, _height(metric, r)
    return best


@no_alloc
def _clock(metric: Metric, observer: float) -> float:
    """f where the observer is."""
    if math.isfinite(observer):
        return static_parts(metric, observer)[0][0]
    value, r, has_settled = far_limit(metric.static, metric.tables, metric.q)
    return value if has_settled and abs(value - 1) > 1e-9 + 40 / r else 1.0


@no_alloc
def _neck(metric: Metric, end: float, observer: float) -> float:
    """The outermost radius at which the spheres are smallest, if that lies outside `end`."""
    outer = min(observer, FARTHEST)
    for r in FINE if metric.is_rough else MEDIUM:
        if end < r < outer:
            if static_parts(metric, r)[1][1] < 0:
                return _last_widening((metric,), outer, r, 0.0)
            outer = r
    return end


@no_alloc
def _end_height(metric: Metric, kind: Surface, end: float) -> tuple[float, bool]:
    """The limit of V where rays end, and whether f or h vanishes or diverges there."""
    if kind == Surface.HORIZON:
        return 0.0, False
    if kind == Surface.THROAT:
        return _height(metric, end * _OUTSIDE), False
    distance, near, far = beside(end)
    (f_near, h_near), (f_far, h_far) = static_parts(metric, near), static_parts(metric, far)
    product = limit_at_end(f_near, f_far, distance) * limit_at_end(h_near, h_far, distance)
    height = limit_at_end(quotient(f_near, h_near), quotient(f_far, h_far), distance)
    return height, not 0 < product < math.inf


@kernel
def _static_holes(family: Metric, qs: Array, observer: float) -> Array:
    out, radii = np.full((len(qs), _FIELDS), math.nan), np.empty(MOST_SPHERES + 1)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        kind, inner = surface(metric, FINE if metric.is_rough else MEDIUM, observer)
        out[k, 0], out[k, 1] = kind.value, inner
        if kind == Surface.UNDEFINED or kind == Surface.POLE_OF_G:
            continue
        clock = _clock(metric, observer)
        end = _neck(metric, inner, observer) if kind == Surface.THROAT else inner
        end_height, is_singular = _end_height(metric, kind, end)
        end_impact = math.sqrt(clock / end_height) if end_height > 0 else math.inf
        count = _peaks(metric, kind, inner, observer, radii)
        orbit = _orbit(metric, kind, radii[:count], observer)
        radius = math.sqrt(clock / _height(metric, orbit))
        is_highest = _height(metric, min(observer, FARTHEST)) < end_height < math.inf
        if count == 0 and is_singular and is_highest:
            radius = end_impact  # the singularity itself casts the shadow
        out[k, 2:] = end, end_impact, orbit, radius, clock
    return out


def static_holes(family: Metric, qs: Array, observer: float) -> StaticHoles:
    """What each member of a family is, with no spin."""
    return StaticHoles(*_static_holes(family, qs, observer).T.copy())


@kernel
def photon_spheres(family: Metric, qs: Array, observer: float) -> Array:
    """(n, 2, MOST_SPHERES): each q's radii and critical impacts, outermost first, and then NaN."""
    out, radii = np.full((len(qs), 2, MOST_SPHERES), math.nan), np.empty(MOST_SPHERES + 1)
    for k in range(len(qs)):
        metric = member(family, qs[k])
        kind, end = surface(metric, FINE if metric.is_rough else MEDIUM, observer)
        if kind != Surface.UNDEFINED and kind != Surface.POLE_OF_G:
            for n in range(_peaks(metric, kind, end, observer, radii)):
                out[k, 0, n] = radii[n]
                out[k, 1, n] = math.sqrt(_clock(metric, observer) / _height(metric, radii[n]))
    return out


def as_rings(impacts: Array) -> Array:
    """NaN for a sphere that those outside it hide: only a smaller impact gets past them."""
    return np.where(impacts <= np.fmin.accumulate(impacts, axis=-1), impacts, np.nan)
