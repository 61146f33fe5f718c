"""The tracer's radial coordinate x = 1/R, from the observer to the horizon.

R is the metric's own r. Where the horizon lies inside r = 1, R is moved out so that it lies at 1:
x then stays in Kerr's range. With no spin, R may be the areal radius instead, which is regular
where an isotropic coordinate is not.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.ranges import bisected
from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Equator, Holes

_FARTHEST = 1e-9  # an x that stands for infinity


class Place(NamedTuple):
    """Some values of x, and the metric there."""

    x: Array
    r: Array
    rate: Array
    """|dx/dr|"""
    metric: Equator


class Chart(NamedTuple):
    """Of one hole."""

    holes: Holes
    horizon: float
    observer: float
    """These two are values of r."""
    is_areal: bool
    shift: float
    ends: tuple[float, float]
    """The x of the observer, and of the horizon."""

    def metric_at(self, r: Array) -> Equator:
        p, delta, h, spin = self.holes.at(r)
        return Equator(p[:, 0], delta[:, 0], h[:, 0], spin[0, 0])

    def rate_at(self, r: Array, metric: Equator) -> Array:
        """|dx/dr|, given the metric there."""
        if not self.is_areal:
            return 1 / (r + self.shift) ** 2
        areal = np.sqrt(metric.h[0])
        return metric.h[1] / (2 * areal * (areal + self.shift) ** 2)

    def at(self, shares: Array) -> Place:
        """At these shares of the way from the observer to the horizon."""
        x = np.maximum(np.interp(shares, (0, 1), self.ends), _FARTHEST)
        r = 1 / x - self.shift
        if not self.is_areal:
            return Place(x, r, x * x, self.metric_at(r))
        areas = r * r
        inner, outer = np.full(len(x), self.horizon), np.minimum(100 / x, self.observer)
        r = bisected(lambda each: self.metric_at(each).h[0] >= areas, outer, inner, 60)
        metric = self.metric_at(r)
        return Place(x, r, self.rate_at(r, metric), metric)


def chart_of(holes: Holes, horizon: float, observer: float, is_areal: bool) -> Chart:
    """For `Holes.one`."""
    outer, inner = observer, horizon
    if is_areal:
        inner = math.sqrt(holes.at(horizon).h[0, 0, 0])
        outer = math.sqrt(holes.at(observer).h[0, 0, 0]) if math.isfinite(observer) else observer
    shift = max(1 - inner, 0.0)
    ends = 1 / (outer + shift), 1 / (inner + shift)
    return Chart(holes, horizon, observer, is_areal, shift, ends)
