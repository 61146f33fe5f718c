"""The least and the greatest deviation of a member's shadows, over its spins and inclinations.

They are found on a coarse grid, and are refined only where they come near to a measured value.
A hole is a place in the unit square: its step toward the largest spin, and its share of 90°.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.curves.parameter_box import fastest
from surrogate.spacetimes.spacetime import Spacetime

LEAST, GREATEST = range(2)
_SIGNS = (1, -1)  # that make each a minimum
_SPIN_STEPS = 13
_TILT_STEPS = 4
_NEAR = 0.03  # a deviation; more than the coarse grid misses of a smooth extreme
_HALVINGS = 6  # of the grid's step, about an extreme that lies inside the square
_AROUND = np.array([(across, up) for across in (0, -1, 1) for up in (0, -1, 1)])

# From spins, inclinations, values of q and whether to be exact, to deviations by critical curve.
Deviations = Callable[[Array, Array, Array, bool], Array]


class _Coarse(NamedTuple):
    """Of one member."""

    fastest: float
    values: Array
    """(2, curves)"""
    places: Array
    """(2, curves, 2)"""


def _lowest(values: Array) -> Array:
    """Its place along the last axis."""
    return np.nan_to_num(values, nan=np.inf).argmin(axis=-1)


class Extremes:
    """Of one family. A spin or an inclination of None is any. What was found is kept."""

    def __init__(
        self,
        family: Spacetime,
        spin: float | None,
        inclination: float | None,
        deviations: Deviations,
    ) -> None:
        self._family, self._deviations = family, deviations
        self._spin, self._inclination = spin, inclination
        spins = np.linspace(0, 1, _SPIN_STEPS if spin is None else 1)
        tilts = np.linspace(0, 1, _TILT_STEPS if inclination is None and spin != 0 else 1)
        self._grid = np.array([(across, up) for across in spins for up in tilts])
        self._step = np.array([np.ptp(axis) / max(len(axis) - 1, 1) for axis in (spins, tilts)])
        self._coarse: dict[float, _Coarse] = {}
        self._refined: dict[tuple[float, int, int], float] = {}

    @property
    def gaps(self) -> int:
        """How many of the members that were tried have no shadow's edge."""
        return sum(math.isnan(each.values[LEAST, 0]) for each in self._coarse.values())

    def _at(self, places: Array, qs: Array, limits: Array, is_exact: bool = False) -> Array:
        """(curves, members, holes), for places of that shape without its first axis.

        The spins crowd toward the largest, where shadows change fastest.
        """
        across, up = np.moveaxis(np.asarray(places) * math.pi / 2, -1, 0)
        spins = limits[:, None] * np.sin(across) if self._spin is None else 0 * across + self._spin
        tilts = up if self._inclination is None else 0 * up + self._inclination
        return self._deviations(spins, tilts, qs[:, None], is_exact)

    def _survey(self, qs: Array) -> None:
        limits = np.nan_to_num(fastest(self._family, qs)) if self._spin is None else 0 * qs
        values = self._at(self._grid, qs, limits)
        best = np.array([_lowest(sign * values) for sign in _SIGNS])
        ends = np.take_along_axis(values[None], best[..., None], axis=-1)[..., 0]
        for k, q in enumerate(qs.tolist()):
            self._coarse[q] = _Coarse(limits[k], ends[..., k], self._grid[best[..., k]])

    def _refine(self, side: int, curve: int, qs: Array) -> None:
        members = [self._coarse[q] for q in qs.tolist()]
        limits = np.array([each.fastest for each in members])
        places = np.array([each.places[side, curve] for each in members])
        rows = np.flatnonzero(((places > 0) & (places < 1)).any(axis=1))
        for halving in range(1, _HALVINGS + 1) if rows.size else ():
            tried = (places[rows, None] + _AROUND * self._step / 2**halving).clip(0, 1)
            values = self._at(tried, qs[rows], limits[rows])[curve]
            places[rows] = tried[np.arange(len(rows)), _lowest(_SIGNS[side] * values)]
        exact = self._at(places[:, None], qs, limits, True)[curve, :, 0]
        self._refined.update(zip(((q, side, curve) for q in qs.tolist()), exact, strict=True))

    def near(self, measured: float, side: int, curve: int, qs: Array) -> Array:
        """One extreme for each q, which is exact where it is near this measured deviation."""
        listed = qs.tolist()
        if new := [q for q in listed if q not in self._coarse]:
            self._survey(np.array(new))
        coarse = np.array([self._coarse[q].values[side, curve] for q in listed])
        if self._spin == 0:
            return coarse
        close = qs[abs(coarse - measured) < _NEAR].tolist()
        if new := [q for q in close if (q, side, curve) not in self._refined]:
            self._refine(side, curve, np.array(new))
        known = (self._refined.get((q, side, curve)) for q in listed)
        return np.array(
            [own if one is None else one for one, own in zip(known, coarse, strict=True)]
        )
