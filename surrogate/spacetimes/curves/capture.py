"""The true edge of any shadow, cusps and all, from which rays fall in.

With e = a sin i, put a ray at alpha + e = rho cos(phi), beta = rho sin(phi). It falls in if its
radial potential, (P - e² + e rho cos phi)² - Delta rho², is positive outside the horizon. So

    1 / rho(phi) = max over r of (sqrt(Delta) - e cos phi) / (P - e²)

The maximum is at an unstable photon orbit. Where it jumps between two, the edge has a cusp.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.jit import kernel, no_alloc, no_alloc_inlined
from surrogate.core.newton import bracketed_newton
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.tables import OUTERMOST
from surrogate.spacetimes.horizon import horizon
from surrogate.spacetimes.metric import Metric, potentials

NO_EDGE = (
    "the shadow has no edge that can be found: outside the horizon, the metric is not finite and "
    f"smooth, or P is not above a², or light orbits beyond r = {OUTERMOST:g}; check the formula"
)
_HEIGHTS = np.r_[0, np.geomspace(1e-10, 1e-3, 30)[:-1], np.geomspace(1e-3, 1, 110)]
_FINE_HEIGHTS = np.r_[_HEIGHTS[:30], np.geomspace(1e-3, 1, 2000)]
RIVAL = 0.97  # a local maximum that is this share of the greatest one may overtake it


class Barriers(NamedTuple):
    """One hole's radii from the horizon outward, with the terms of 1 / rho at each."""

    metric: Metric
    spin: float
    stretch: float  # e
    radii: Array
    even: Array  # sqrt(Delta) / (P - e²)
    odd: Array  # e / (P - e²)


@no_alloc_inlined
def barrier(metric: Metric, spin: float, e: float, cosine: float, r: float) -> tuple:
    """1 / rho for the rays that turn at r, its two derivatives by r, and e / (P - e²)."""
    (p, dp, ddp), (delta, ddelta, dddelta) = potentials(metric, spin, r)
    root, inverse = math.sqrt(max(delta, 1e-300)), 1 / (p - e * e)
    droot = ddelta / (2 * root)
    ddroot = (dddelta / 2 - droot * droot) / root
    value = (root - e * cosine) * inverse if inverse > 0 and delta == delta else math.nan
    slope = (droot - value * dp) * inverse
    return value, slope, (ddroot - 2 * slope * dp - value * ddp) * inverse, e * inverse


@kernel
def barriers(metric: Metric, spin: float, sin_inclination: float) -> Barriers:
    """For a hole that has a horizon."""
    inner, e = horizon(metric, spin), spin * sin_inclination
    reach = OUTERMOST - inner if inner < OUTERMOST else math.nan
    radii = inner + reach * (_FINE_HEIGHTS if metric.is_rough else _HEIGHTS)
    even, odd = np.empty(len(radii)), np.empty(len(radii))
    for k in range(len(radii)):
        even[k], _, _, odd[k] = barrier(metric, spin, e, 0.0, radii[k])
    even[0] = 0.0
    return Barriers(metric, spin, e, radii, even, odd)


@no_alloc_inlined
def _peak_step(r: float, hole: Barriers, cosine: float) -> tuple:
    _, slope, bend, _ = barrier(hole.metric, hole.spin, hole.stretch, cosine, r)
    return slope > 0, -slope / bend, abs(slope / bend) < 1e-11 * (r - hole.radii[0])


_peak_radius = bracketed_newton(_peak_step)


@no_alloc
def _peak(hole: Barriers, cosine: float, k: int) -> tuple[float, float, float]:
    """1 / rho, the radius and e / (P - e²) at the maximum next to the k-th radius."""
    inner, outer = hole.radii[max(k - 1, 0)], hole.radii[k + 1]
    r = _peak_radius((hole, cosine), hole.radii[k], inner, outer)[0]
    value, _, _, odd = barrier(hole.metric, hole.spin, hole.stretch, cosine, r)
    on_grid = hole.even[k] - cosine * hole.odd[k]
    if value >= on_grid - 1e-15:
        return value, r, odd
    return on_grid, hole.radii[k], hole.odd[k]


@kernel
def edge_point(hole: Barriers, phase: float) -> tuple[float, float, float, float, float]:
    """alpha, beta, their derivatives by the phase pi - phi, and the orbit's radius; or NaN."""
    cosine, sine = -math.cos(phase), math.sin(phase)
    values = hole.even - cosine * hole.odd
    highest = values.max()
    best = math.nan, math.nan, math.nan
    if highest > max(values[-1], 0.0):  # else the shadow has no edge this way, or there is a NaN
        best = 0.0, 0.0, 0.0
        for k in range(len(values) - 1):
            inner, outer = values[max(k - 1, 0)], values[k + 1]
            # Next to a tiny horizon, a peak can rise far above the radii that flank it.
            hope = 3 * values[k] - inner - outer
            if values[k] >= max(inner, outer) and hope >= RIVAL * highest:
                found = _peak(hole, cosine, k)
                best = found if found[0] > best[0] else best
    rho = 1 / best[0]
    drho = rho * rho * best[2] * sine
    alpha, beta = rho * cosine - hole.stretch, rho * sine
    return alpha, beta, drho * cosine + rho * sine, drho * sine - rho * cosine, best[1]


@kernel
def edge_points(metric: Metric, spin: float, sin_inclination: float, phases: Array) -> Array:
    """(n, 2) alpha and beta, clockwise from the left end."""
    hole = barriers(metric, spin, sin_inclination)
    out = np.empty((len(phases), 2))
    for k in range(len(phases)):
        out[k, 0], out[k, 1] = edge_point(hole, phases[k])[:2]
    return out


@kernel
def outermost_edge(hole: Barriers, phases: Array) -> Array:
    """alpha + i beta of the rays that wind onto the outermost unstable orbit of each direction.

    It is NaN where that orbit ends and another takes over, so only a closed curve is whole.
    """
    out, last_top, last_dip = np.empty(len(phases), np.complex128), 0, 0
    for n, phase in enumerate(phases):
        cosine = -math.cos(phase)
        values, top = hole.even - cosine * hole.odd, len(hole.radii) - 2
        while top > 0 and not values[top] > max(values[top - 1], values[top + 1], 0.0):
            top -= 1
        dip = top
        while dip > 0 and values[dip - 1] <= values[dip]:
            dip -= 1
        is_broken = top == 0 or (n > 0 and (top < last_dip or last_top < dip))
        rho = math.nan if is_broken else 1 / _peak(hole, cosine, top)[0]
        out[n] = complex(cosine, math.sin(phase)) * rho - hole.stretch
        last_top, last_dip = top, dip
    return out
