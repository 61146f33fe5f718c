"""Which members of a family have a shadow of a measured size."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate.core.ranges import Intervals, every_scale, followed, intervals_where, overlap, union
from surrogate.core.types import Array
from surrogate.spacetimes.curves.parameter_box import spins_at, with_horizon
from surrogate.spacetimes.curves.rings import outer_radii, ring_impacts
from surrogate.spacetimes.curves.shadow import extent
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.view import FROM_AFAR, View

_SPIN_STEPS = np.linspace(0, 1, 25)
_INCLINATIONS = np.linspace(0, math.pi / 2, 7)
_Q_STEPS = 81
# Where the deviation changes is found from a few holes for each q, which is quick.
_PROBE_SPINS = (0.0, 0.6)
_CHANGE = 0.005  # of the deviation, from one q to the next


@dataclass(frozen=True)
class Sizes:
    """The deviations of a family's shadows. A spin or an inclination of None is any."""

    family: Spacetime
    spin: float | None
    inclination: float | None
    view: View = FROM_AFAR
    steps: int = 801
    """Even values of q, from which the search for changes starts."""

    def without_spin(self) -> "Sizes":
        return replace(self, spin=0.0)

    def record(self) -> dict[str, Any]:
        """What was held fixed, as JSON values."""
        return {
            "spin": self.spin,
            "inclination_deg": self.inclination and math.degrees(self.inclination),
            "observer": self.view.observer if math.isfinite(self.view.observer) else None,
            "horizonless": self.view.horizonless,
        }

    def at(self, spins: Array, qs: Array) -> Array:
        """With a first axis over the critical curves, and a last over the inclinations.

        The first curve is the shadow's edge. NaN stands for no such curve.
        """
        inclinations = _INCLINATIONS if self.inclination is None else [self.inclination]
        if self.spin == 0 and not np.any(spins):
            inclinations = inclinations[:1]
        spins, tilts, qs = np.broadcast_arrays(spins[..., None], inclinations, qs[..., None])
        edge = extent(self.family, spins, tilts, qs, self.view).areal_radius
        radii = [edge]
        if self.curve_count > 1:
            rings = ring_impacts(self.family, qs, self.view).T.reshape(-1, *qs.shape)
            rings = np.where(np.isfinite(edge), rings[: self.curve_count], np.nan)
            rings[:, (spins > 0) | (np.isfinite(rings).sum(axis=0) < 2)] = np.nan
            own = np.isfinite(edge) & (spins > 0)
            rings[0][own] = outer_radii(self.family.metric, spins[own], np.sin(tilts[own]), qs[own])
            radii += list(rings)
        return np.array(radii) / math.sqrt(27) - 1

    @functools.cached_property
    def _rings(self) -> tuple[Array, Array]:
        """Values of q, and which of each one's photon spheres make a curve."""
        qs = np.ravel([np.linspace(*ends, self.steps // 4) for ends in self.considered])
        return qs, np.isfinite(ring_impacts(self.family, qs, self.view))

    @functools.cached_property
    def several(self) -> tuple[float, float] | None:
        """About the least and the greatest q that have several critical curves with no spin."""
        qs, is_ring = self._rings
        own = qs[is_ring.sum(axis=1) > 1]
        return (own.min(), own.max()) if own.size else None

    @property
    def curve_count(self) -> int:
        return int(np.flatnonzero(self._rings[1].any(axis=0)).max()) + 1 if self.several else 1

    @functools.cached_property
    def with_horizon(self) -> Intervals:
        return with_horizon(self.family, self.spin, self.view)

    @functools.cached_property
    def considered(self) -> Intervals:
        """The values of q that would be allowed with no data."""
        if not self.view.horizonless:
            return self.with_horizon
        assert self.family.q_range
        grid = every_scale(*self.family.q_range, self.steps)
        return intervals_where(lambda qs: np.isfinite(self._probe(qs)[:, 0]), grid)

    def _probe(self, qs: Array) -> Array:
        spins = _PROBE_SPINS if self.spin is None else [self.spin]
        found = extent(self.family, spins, math.pi / 2, qs[:, None], self.view)
        return np.minimum(found.areal_radius / math.sqrt(27) - 1, 1)

    @functools.cached_property
    def _followed(self) -> list[tuple[Array, bool]]:
        starts = (every_scale(*ends, self.steps) for ends in self.considered)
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
    def _extremes(self) -> dict[float, Array]:
        """(2, curves): the least and the greatest deviation, at each q that has been tried."""
        return {}

    def _range(self, qs: Array) -> Array:
        """(2, curves, n)"""
        if (new := np.array(sorted(set(qs.tolist()) - self._extremes.keys()))[:, None]).size:
            spins = np.array([self.spin])
            if self.spin is None:
                spins = spins_at(self.family, _SPIN_STEPS, new)
            values = self.at(spins, new)
            ends = np.array([each.reduce(values, axis=(2, 3)) for each in (np.fmin, np.fmax)])
            self._extremes.update(zip(new[:, 0].tolist(), np.moveaxis(ends, 2, 0), strict=True))
        return np.stack([self._extremes[q] for q in qs.tolist()], axis=2)

    @property
    def gaps(self) -> int:
        """How many of the values of q that were tried have a horizon and no shadow's edge."""
        return sum(math.isnan(ends[0, 0]) for ends in self._extremes.values())

    def _allowed_by(self, curve: int, grid: Array, low: float, high: float) -> Intervals:
        """Each side is sought alone, so that a band narrower than a step is still found."""
        large = intervals_where(lambda qs: self._range(qs)[1, curve] >= low, grid)
        small = intervals_where(lambda qs: self._range(qs)[0, curve] <= high, grid)
        return overlap(large, small)

    def allowed(self, low: float, high: float) -> Intervals:
        """The values of q at which a critical curve of some hole has a deviation in this band."""
        found = []
        for grid in self.grids:
            for curve in range(self._range(grid[:1]).shape[1]):
                found += self._allowed_by(curve, grid, low, high)
        return union(found)
