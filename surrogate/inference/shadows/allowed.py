"""Which members of a family have a shadow of a measured size."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from surrogate.inference.shadows.holes import spins_at, with_horizon
from surrogate.physics.curves.shadow import extent
from surrogate.physics.spacetimes.spacetime import Spacetime
from surrogate.physics.spacetimes.view import FROM_AFAR, View
from surrogate.support.ranges import Intervals, every_scale, followed, intervals_where, overlap
from surrogate.support.types import Array

_SPIN_STEPS = np.linspace(0, 1, 25)
_INCLINATIONS = np.linspace(0, math.pi / 2, 7)
_Q_STEPS = 81
# Where the deviation changes is found from a few holes for each q, which is quick.
_PROBE_STEPS, _PROBE_SPINS = 801, (0.0, 0.6)
_CHANGE = 0.005  # of the deviation, from one q to the next


@dataclass(frozen=True)
class Sizes:
    """The deviations of a family's shadows. A spin or an inclination of None is any."""

    family: Spacetime
    spin: float | None
    inclination: float | None
    view: View = FROM_AFAR

    def at(self, spins: Array, qs: Array) -> Array:
        """With a last axis over the inclinations; NaN with no horizon."""
        inclinations = _INCLINATIONS if self.inclination is None else [self.inclination]
        found = extent(self.family, spins[..., None], inclinations, qs[..., None], self.view)
        return found.deviation

    @functools.cached_property
    def with_horizon(self) -> Intervals:
        return with_horizon(self.family, self.spin, self.view)

    @functools.cached_property
    def considered(self) -> Intervals:
        """The values of q that would be allowed with no data."""
        if not self.view.horizonless:
            return self.with_horizon
        assert self.family.q_range
        grid = every_scale(*self.family.q_range, _PROBE_STEPS)
        return intervals_where(lambda qs: np.isfinite(self._probe(qs)[:, 0]), grid)

    def _probe(self, qs: Array) -> Array:
        spins = _PROBE_SPINS if self.spin is None else [self.spin]
        found = extent(self.family, spins, math.pi / 2, qs[:, None], self.view)
        return np.minimum(found.deviation, 1)

    @functools.cached_property
    def _followed(self) -> list[tuple[Array, bool]]:
        starts = (every_scale(*ends, _PROBE_STEPS) for ends in self.considered)
        return [followed(self._probe, grid, _CHANGE) for grid in starts]

    @property
    def grids(self) -> list[Array]:
        """Over each interval that is considered; dense where the deviation changes."""
        return [np.union1d(qs, np.linspace(qs[0], qs[-1], _Q_STEPS)) for qs, _ in self._followed]

    @property
    def is_resolved(self) -> bool:
        """Whether the grids follow every change that was seen."""
        return all(is_followed for _, is_followed in self._followed)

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
        for grid in self.grids:
            large = intervals_where(lambda qs: self._range(qs)[1] >= low, grid)
            small = intervals_where(lambda qs: self._range(qs)[0] <= high, grid)
            found += overlap(large, small)
        return found
