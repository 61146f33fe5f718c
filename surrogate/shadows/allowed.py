"""Which members of a family have a shadow of a measured size."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from surrogate.core.errors import InputError
from surrogate.core.ranges import Intervals, followed, intervals_where, overlap, union
from surrogate.core.types import Array
from surrogate.shadows.extremes import GREATEST, LEAST, Extremes
from surrogate.spacetimes.curves.parameter_box import fastest, search_grid, with_horizon
from surrogate.spacetimes.curves.rings import outer_radii, ring_impacts
from surrogate.spacetimes.curves.shadow import deviation_of, extent, quick_radii
from surrogate.spacetimes.horizon import FASTEST_SPIN
from surrogate.spacetimes.mass import Mass, weighed
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.view import FROM_AFAR, View

_INCLINATIONS = np.linspace(0, math.pi / 2, 4)  # that stand for any, in a figure
# Where the deviation changes is found from a few holes for each q, which is quick.
_PROBE_SPINS = (0.0, 0.6)
_CHANGE = 0.005  # of the deviation, from one q to the next
_TINY = 1e-3  # M
_EDGE_PRECISION = 1e-9  # of a step in q


def _intervals_above_zero(values_at: Callable[[Array], Array], grid: Array) -> Intervals:
    """As `intervals_where`, in far fewer steps where the values are smooth."""

    def value_at(q: float) -> float:
        return float(np.nan_to_num(values_at(np.array([q]))[0], nan=-1.0)) or math.ulp(0)

    inside = values_at(grid) >= 0
    brackets = (grid[k : k + 2] for k in np.flatnonzero(inside[1:] != inside[:-1]))
    edges = [brentq(value_at, *ends, xtol=_EDGE_PRECISION * np.ptp(ends)) for ends in brackets]
    ends = np.r_[grid[:1][inside[:1]], edges, grid[-1:][inside[-1:]]]
    return [(start, end) for start, end in ends.reshape(-1, 2).tolist()]


@dataclass(frozen=True)
class Sizes:
    """The deviations of a family's shadows. A spin or an inclination of None is any."""

    family: Spacetime
    spin: float | None
    inclination: float | None
    view: View = FROM_AFAR
    given_mass: float | None = None
    steps: int = 801
    """Even values of q, from which the search for changes starts."""

    def without_spin(self) -> "Sizes":
        return replace(self, spin=0.0)

    def record(self) -> dict[str, Any]:
        """What was held fixed, as JSON values. A mass of None is each member's own."""
        return {
            "spin": self.spin,
            "inclination_deg": self.inclination and math.degrees(self.inclination),
            "observer": self.view.observer if math.isfinite(self.view.observer) else None,
            "horizonless": self.view.horizonless,
            "mass": self.mass.value if self.mass.own_at is None else None,
        }

    @functools.cached_property
    def mass(self) -> Mass:
        """A family that has none is refused."""
        qs = np.ravel([np.linspace(*ends, 5) for ends in self.considered])
        mass = weighed(self.family, qs, self.given_mass).certain()
        heavy = qs[mass.of(self.family, qs) > FASTEST_SPIN]
        if self.spin is None and (fastest(self.family, heavy) >= FASTEST_SPIN).any():
            raise InputError(
                f"the metric's mass is over {FASTEST_SPIN:g}, where the search over spins stops; "
                "write r in units of the mass, or hold the spin"
            )
        return mass

    def _further_radii(self, spins: Array, tilts: Array, qs: Array, edge: Array) -> list[Array]:
        rings = ring_impacts(self.family, qs, self.view).T.reshape(-1, *qs.shape)
        rings = np.where(np.isfinite(edge), rings[: self.curve_count], np.nan)
        rings[:, (spins > 0) | (np.isfinite(rings).sum(axis=0) < 2)] = np.nan
        own = np.isfinite(edge) & (spins > 0)
        rings[0][own] = outer_radii(self.family.metric, spins[own], np.sin(tilts[own]), qs[own])
        return list(rings)

    def _edge_radii(self, spins: Any, tilts: Any, qs: Array, is_exact: bool) -> Array:
        if is_exact or self.view != FROM_AFAR:
            return extent(self.family, spins, tilts, qs, self.view).areal_radius
        return quick_radii(self.family, spins, tilts, qs)

    def deviations(self, spins: Array, tilts: Array, qs: Array, is_exact: bool = False) -> Array:
        """For arguments that broadcast, with a first axis over the critical curves.

        The first curve is the shadow's edge. NaN stands for no such curve.
        """
        spins, tilts, qs = np.broadcast_arrays(spins, tilts, qs)
        radii = [self._edge_radii(spins, tilts, qs, is_exact)]
        if self.curve_count > 1:
            radii += self._further_radii(spins, tilts, qs, radii[0])
        return deviation_of(np.array(radii) / self.mass.of(self.family, qs))

    def at(self, spins: Array, qs: Array) -> Array:
        """The same, with a last axis over the inclinations."""
        tilts = _INCLINATIONS if self.inclination is None else np.array([self.inclination])
        if self.spin == 0 and not np.any(spins):
            tilts = tilts[:1]
        return self.deviations(spins[..., None], tilts, qs[..., None])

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
        return with_horizon(self.family, self.spin, self.view, self.steps // 2 + 1)

    @functools.cached_property
    def considered(self) -> Intervals:
        """The values of q that would be allowed with no data."""
        if not self.view.horizonless:
            return self.with_horizon
        assert self.family.q_range
        grid = search_grid(self.family, *self.family.q_range, self.steps)
        found = intervals_where(lambda qs: np.isfinite(self._edge_radii(0.0, 0.0, qs, True)), grid)
        return [ends for ends in found if not self._vanishes(np.array(ends)).all()]

    def _vanishes(self, qs: Array) -> Array:
        """Whether q and the shadow are both so small that the search in r cannot resolve them."""
        is_tiny = (abs(qs) < _TINY) & (self._edge_radii(0.0, 0.0, qs, True) < _TINY)
        return is_tiny & math.isinf(self.view.observer)

    @property
    def with_shadow(self) -> Intervals:
        """`considered`, as it is printed: a shadow that shrinks with q is there down to 0."""
        ends = np.ravel(self.considered)
        first, last = self.family.q_range or (0.0, 0.0)
        ends = np.where(self._vanishes(ends), min(max(0.0, first), last), ends)
        return [(low, high) for low, high in ends.reshape(-1, 2).tolist()]

    def _probe(self, qs: Array) -> Array:
        spins = _PROBE_SPINS if self.spin is None else [self.spin]
        radii = self._edge_radii(spins, math.pi / 2, qs[:, None], False)
        return np.minimum(deviation_of(radii / self.mass.of(self.family, qs[:, None])), 1)

    @functools.cached_property
    def _followed(self) -> list[tuple[Array, bool]]:
        starts = (search_grid(self.family, *ends, self.steps) for ends in self.considered)
        return [followed(self._probe, grid, _CHANGE) for grid in starts]

    @property
    def grids(self) -> list[Array]:
        """Over each interval that is considered; dense where the deviation changes."""
        even = self.steps // 10 + 1
        return [np.union1d(qs, np.linspace(qs[0], qs[-1], even)) for qs, _ in self._followed]

    @property
    def is_resolved(self) -> bool:
        """Whether the grids follow every change that was seen."""
        return all(is_followed for _, is_followed in self._followed)

    @functools.cached_property
    def _extremes(self) -> Extremes:
        return Extremes(self.family, self.spin, self.inclination, self.deviations)

    @property
    def gaps(self) -> int:
        """How many of the values of q that were tried have a horizon and no deviation."""
        return self._extremes.gaps

    def _allowed_by(self, curve: int, grid: Array, low: float, high: float) -> Intervals:
        """Each side is sought alone, so that a band narrower than a step is still found."""
        near = self._extremes.near
        large = _intervals_above_zero(lambda qs: near(low, GREATEST, curve, qs) - low, grid)
        small = _intervals_above_zero(lambda qs: high - near(high, LEAST, curve, qs), grid)
        return overlap(large, small)

    def allowed(self, low: float, high: float) -> Intervals:
        """The values of q at which a critical curve of some hole has a deviation in this band."""
        found = []
        for grid in self.grids:
            for curve in range(self.curve_count + 1 if self.several else 1):
                found += self._allowed_by(curve, grid, low, high)
        return union(found)
