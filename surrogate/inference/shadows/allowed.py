"""Which members of a family have a shadow of a measured size."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from surrogate.inference.shadows.holes import spins_at, with_horizon
from surrogate.physics.curves.shadow import extent
from surrogate.physics.spacetimes.spacetime import Spacetime
from surrogate.support.ranges import Intervals, intervals_where, overlap
from surrogate.support.types import Array

_SPIN_STEPS = np.linspace(0, 1, 25)
_INCLINATIONS = np.linspace(0, math.pi / 2, 7)
_Q_STEPS = 81


@dataclass(frozen=True)
class Sizes:
    """The deviations of a family's shadows. A spin or an inclination of None is any."""

    family: Spacetime
    spin: float | None
    inclination: float | None

    def at(self, spins: Array, qs: Array) -> Array:
        """With a last axis over the inclinations; NaN with no horizon."""
        inclinations = _INCLINATIONS if self.inclination is None else [self.inclination]
        metric = self.family.plain_metric
        return extent(metric, spins[..., None], inclinations, qs[..., None]).deviation

    @functools.cached_property
    def with_horizon(self) -> Intervals:
        return with_horizon(self.family, self.spin)

    @functools.cached_property
    def _extremes(self) -> dict[float, tuple[float, float]]:
        """The least and the greatest deviation at each q that has been tried."""
        return {}

    def _range(self, qs: Array) -> Array:
        for q in set(qs.tolist()) - self._extremes.keys():
            own = np.array(q)
            spins = (
                [self.spin] if self.spin is not None else spins_at(self.family, _SPIN_STEPS, own)
            )
            values = self.at(np.array(spins), own)
            self._extremes[q] = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
        return np.array([self._extremes[q] for q in qs.tolist()]).T

    @property
    def gaps(self) -> int:
        """How many of the values of q that were tried have a horizon and no shadow's edge."""
        return sum(math.isnan(least) for least, _ in self._extremes.values())

    def allowed(self, low: float, high: float) -> Intervals:
        """The values of q at which some hole has a deviation in this band.

        Each side is sought alone, so that a band narrower than a step is still found.
        """
        found = []
        for ends in self.with_horizon:
            large = intervals_where(lambda qs: self._range(qs)[1] >= low, *ends, _Q_STEPS)
            small = intervals_where(lambda qs: self._range(qs)[0] <= high, *ends, _Q_STEPS)
            found += overlap(large, small)
        return found
