"""Where a metric with no spin ends, seen from outside, and what it is there.

It ends where f, g or h stops being positive. Just outside, each goes as a power of the distance.
A horizon has f -> 0 with h finite, and a finite surface gravity sqrt(g f'² / 4f). Where only g
vanishes it is a wormhole's throat, and where h does, or f alone, a naked singularity.
"""

import math
from enum import IntEnum

from surrogate.core.jit import no_alloc
from surrogate.core.newton import bisection
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.tables import OUTERMOST
from surrogate.spacetimes.metric import Metric, potentials, static_parts
from surrogate.spacetimes.radii import ORIGIN

_TOUCHING = 1e-13  # a dip to here is a double root
_BESIDE = 1e-6  # of the radius; the powers are measured this far outside
_NEAREST = 1e-12  # the same, for a power that may be tiny; float64 still places r to 1e-4 of it
_STEADY = 0.9  # a power that keeps this share of itself, ten times nearer, is there to stay
_NO_POWER = 1e-13  # rounding alone gives this much
# Formulas give whole powers and halves, and these lie between those that mean different things.
_SOME_POWER = 0.3  # between 0 and 1/2
_LINEAR = 0.5  # between 0 and 1, for f at a horizon
_FINITE_GRAVITY = 1.9  # the powers of f and g must add up to 2 or more
_LEAST_LAPSE = 1e-11  # f is below this next to any horizon
_PARTED = 1e3  # f/g has grown by this much, on the way in, if only g vanishes
_NULL = 1e-12  # f at the innermost radius, if it goes as r²
_REGULAR = 1e-3  # of a slope that vanishes, or is 1, at a regular centre


class Surface(IntEnum):
    HORIZON = 0
    THROAT = 1
    SINGULARITY = 2
    CENTRE = 3  # a regular one, as of a star
    POLE_OF_G = 4  # g_rr was typed for its inverse
    UNDEFINED = 5


@no_alloc
def _functions(metric: Metric, r: float) -> tuple:
    """f, g h and h, each with its derivatives."""
    f, h = static_parts(metric, r)
    return f, potentials(metric, 0.0, r)[1], h


@no_alloc
def _is_static(functions: tuple) -> bool:
    f, gh, h = functions
    return 0 < f[0] < math.inf and 0 < gh[0] < math.inf and 0 < h[0] < math.inf


@no_alloc
def _is_static_at(r: float, metric: Metric) -> bool:
    return _is_static(_functions(metric, r))


@no_alloc
def _rises_at(r: float, metric: Metric, which: int) -> bool:
    return _functions(metric, r)[which][1] > 0


_last_static, _last_rising = bisection(_is_static_at), bisection(_rises_at)


@no_alloc
def _end_in_dip(metric: Metric, which: int, inner: float, top: float) -> float:
    """Where one of the three functions reaches 0 about its minimum; NaN if it does not."""
    outer = _last_rising((metric, which), top, inner, 1e-14 * inner)
    functions = _functions(metric, outer)
    if functions[which][0] < -1e-15:
        return _last_static((metric,), top, outer, 0.0)
    return outer if not functions[which][0] > _TOUCHING else math.nan


@no_alloc
def beside(end: float) -> tuple[float, float, float]:
    """A tiny distance, and the radii that lie once and ten times that far outside an end."""
    if end <= ORIGIN:
        return ORIGIN, ORIGIN, 10 * ORIGIN
    distance = _NEAREST * end
    return distance, end + distance, end + 10 * distance


@no_alloc
def limit_at_end(near: tuple, far: tuple, distance: float) -> float:
    """What a positive function tends to, from its jets at the two radii of `beside`.

    Its logarithmic slope is steady if it goes as a power of the distance, however small a power.
    If it has a finite limit, that slope fades, and says how much of the way is left.
    """
    power = distance * near[1] / near[0]
    if abs(power) < _NO_POWER:
        return near[0]
    kept = abs(power / (10 * distance * far[1] / far[0]))
    if kept < _STEADY:
        return near[0] * (1 + power / math.log10(kept))
    return 0.0 if power > 0 else math.inf


@no_alloc
def _has_sphere(metric: Metric, end: float) -> bool:
    """Whether h is finite and positive at this end."""
    distance, near, far = beside(end)
    area = limit_at_end(static_parts(metric, near)[1], static_parts(metric, far)[1], distance)
    return 0 < area < math.inf


@no_alloc
def _outlives_g(metric: Metric, end: float, ratio: float) -> bool:
    """Whether f stays positive where g vanishes, though f/gh is only `ratio` a little outside.

    So it is at the throat of a wormhole that differs very little from a black hole.
    """
    f, gh, _ = _functions(metric, beside(end)[1])
    return f[0] > _LEAST_LAPSE and f[0] > _PARTED * ratio * gh[0] > 0


@no_alloc
def _kind_at(metric: Metric, r: float) -> Surface:
    distance = _BESIDE * r
    f, gh, h = _functions(metric, r + distance)
    of_f, of_g = distance * f[1] / f[0], distance * gh[1] / gh[0]
    if not (abs(distance * h[1] / h[0]) < _SOME_POWER and _has_sphere(metric, r)):
        return Surface.SINGULARITY
    if of_g < -_SOME_POWER:
        return Surface.POLE_OF_G
    if of_f > _LINEAR and of_f + of_g > _FINITE_GRAVITY:
        return Surface.THROAT if _outlives_g(metric, r, f[0] / gh[0]) else Surface.HORIZON
    is_throat = of_g > _SOME_POWER and of_f > -_SOME_POWER
    return Surface.THROAT if is_throat else Surface.SINGULARITY


@no_alloc
def _kind_at_centre(metric: Metric, r: float) -> Surface:
    f, gh, h = _functions(metric, r)
    is_null = max(f[0], abs(r * f[1])) < _NULL and r * h[1] < _REGULAR * h[0]  # a one-way throat
    if not (is_null or abs(r * f[1] / f[0]) < _REGULAR):
        return Surface.SINGULARITY
    growth = math.sqrt(gh[0]) * h[1] / (2 * h[0])  # of the areal radius, with proper distance
    if abs(growth) < _REGULAR and r * h[1] < _REGULAR * h[0]:
        return Surface.THROAT
    return Surface.CENTRE if abs(growth - 1) < _REGULAR else Surface.SINGULARITY


@no_alloc
def _end(metric: Metric, radii: Array, observer: float) -> tuple[float, bool]:
    """The radius, or NaN if there is no static place to start from; and whether h had a minimum."""
    outer, has_neck = observer, False
    before = _functions(metric, min(observer, radii[0]))
    is_started = math.isfinite(observer)
    if is_started and not _is_static(_functions(metric, observer)):
        return math.nan, False
    for r in radii:
        if r >= observer:
            continue
        now = _functions(metric, r)
        if not _is_static(now):
            if is_started:
                return _last_static((metric,), outer, r, 0.0), has_neck
            if r < OUTERMOST:  # farther out, a sampled function may have no value
                break
            continue
        for which in range(2):
            if is_started and now[which][1] < 0 <= before[which][1]:
                end = _end_in_dip(metric, which, r, outer)
                if not math.isnan(end):
                    return end, has_neck
        has_neck |= now[2][1] < 0
        outer, before, is_started = r, now, True
    return (0.0 if is_started else math.nan), has_neck


@no_alloc
def surface(metric: Metric, radii: Array, observer: float) -> tuple[Surface, float]:
    """Its kind and its radius, inward of an observer who may be at infinity."""
    r, has_neck = _end(metric, radii, observer)
    if math.isnan(r):
        return Surface.UNDEFINED, r
    kind = _kind_at(metric, r) if r > 0 else _kind_at_centre(metric, radii[-1])
    if has_neck and kind != Surface.HORIZON and kind != Surface.POLE_OF_G:
        kind = Surface.THROAT
    return kind, max(r, radii[-1])
