"""Any spacetime's holes as the networks see them, which learned on Kerr alone.

The networks read the critical curve's shape and its size, and keep the two apart. So a hole's
likelihood is that of its *Kerr equivalent*, with the hole's own areal radius as the size. The
equivalent is the Kerr spin whose shadow is as flat at the same inclination.

A Kerr equivalent above 1 is a shadow's flatness over extremal Kerr's. The networks take it as 1.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.images.network.polar import RING_RADIUS
from surrogate.spacetimes.curves.outline import outline, radii
from surrogate.spacetimes.spacetime import Spacetime

# On ray-traced images of flatter holes, the inclination's intervals missed too often.
FLATTEST = 1.25
_TURNS = np.linspace(0, math.tau, 257)


class DrawnHoles(NamedTuple):
    """Drawn for some Kerr equivalents and inclinations."""

    spin: Array
    q: Array | None
    radius: Array
    """The shadow's areal one, in M."""
    log_prior: Array | float
    """Of a prior flat in the spin and q, over one flat in the Kerr equivalent; -inf for no hole."""


class KerrEquivalents:
    """Those of Kerr."""

    flattest = 1.0
    spin_limit = 1.0
    q_range: tuple[float, float] | None = None
    """Of the holes that are kept, if q is free."""
    left_out = 0.0
    """The share of all holes with a horizon that are unlike any Kerr hole."""

    def drawn(self, kerr_spin: Array, inclination: Array, rng: np.random.Generator) -> DrawnHoles:
        """Inclinations are folded, here and below."""
        return DrawnHoles(kerr_spin, None, outline(kerr_spin, inclination).radius, 0.0)

    def of(self, spin: Array, inclination: Array, q: Array) -> tuple[Array, Array]:
        """The Kerr equivalent and the radius. The first is NaN for a hole that is not kept."""
        return np.where(spin <= 1, spin, np.nan), outline(spin, inclination).radius

    def curve(self, spin: float, inclination: float, q: float | None) -> Array:
        """One hole's critical curve, as alpha + i beta about its middle."""
        return radii(spin, inclination, _TURNS) * np.exp(1j * _TURNS)

    def size_over_kerrs(self, radii: Array, weights: Array) -> float:
        """Of drawn holes with these radii."""
        return 1.0

    @property
    def assumptions(self) -> list[str]:
        return ["a Kerr hole, in a flow like the simulated ones that the network was trained on"]


class _Rows(NamedTuple):
    """For many holes, the four rows of a table about each, and their weights."""

    starts: np.ndarray
    weights: Array
    length: int

    def at(self, table: Array, places: np.ndarray | int) -> Array:
        return (self.weights * table.ravel()[self.starts + places]).sum(axis=0)

    def where(self, table: Array, values: Array) -> tuple[Array, Array]:
        """The cell in which a rising table has these values, and the share of the way across it."""
        low, high = np.zeros(len(values), int), np.full(len(values), self.length - 1)
        for _ in range(math.ceil(math.log2(self.length))):
            middle = (low + high) // 2
            is_below = self.at(table, middle) <= values
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        start, end = self.at(table, low), self.at(table, low + 1)
        return low, (values - start) / np.maximum(end - start, 1e-12)

    def across(self, table: Array, cell: Array, share: Array) -> tuple[Array, Array]:
        """The value there, and its rise over the cell."""
        start, end = self.at(table, cell), self.at(table, cell + 1)
        return start + share.clip(0, 1) * (end - start), end - start


@dataclass(frozen=True, eq=False)
class Tabulated(KerrEquivalents):
    """Tables by q, inclination and spin. Spins and equivalents rise along the last axis."""

    spacetime: Spacetime
    qs: Array
    spins: Array
    kerr_spins: Array
    radii: Array
    spin_limit: float
    q_range: tuple[float, float] | None
    left_out: float
    flattest: float

    def _rows(self, inclination: Array, q: Array) -> _Rows:
        _, tilts, length = self.spins.shape
        y, k = np.modf(np.interp(q, self.qs, np.arange(len(self.qs))) * (1 - 1e-12))
        x, j = np.modf(inclination / (math.pi / 2) * (tilts - 1) * (1 - 1e-12))
        starts = ((k * tilts + j).astype(int) + np.array([[0], [1], [tilts], [tilts + 1]])) * length
        weights = np.array([(1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x])
        return _Rows(starts, weights, length)

    def drawn(self, kerr_spin: Array, inclination: Array, rng: np.random.Generator) -> DrawnHoles:
        # Evenly over the table, which is dense where the size changes: so no range is too wide.
        gaps = np.diff(self.qs)
        gap = rng.integers(len(gaps), size=len(kerr_spin))
        q = self.qs[gap] + gaps[gap] * rng.random(len(gap))
        rows = self._rows(inclination, q)
        cell, share = rows.where(self.kerr_spins, kerr_spin)
        spin, rise = rows.across(self.spins, cell, share)
        slope = rise / np.maximum(rows.across(self.kerr_spins, cell, share)[1], 1e-12)
        if self.q_range:
            slope *= gaps[gap] / gaps.mean()
        with np.errstate(divide="ignore"):
            log_prior = np.log(np.where(share <= 1, np.maximum(slope, 0), 0))
        radius = rows.across(self.radii, cell, share)[0]
        return DrawnHoles(spin, q if self.q_range else None, radius, log_prior)

    def of(self, spin: Array, inclination: Array, q: Array) -> tuple[Array, Array]:
        rows = self._rows(inclination, q)
        cell, share = rows.where(self.spins, spin)
        kerr_spin = rows.across(self.kerr_spins, cell, share)[0]
        is_kept = (share <= 1) & (kerr_spin <= self.flattest)
        if self.q_range:
            is_kept &= (self.qs[0] <= q) & (q <= self.qs[-1])
        return np.where(is_kept, kerr_spin, np.nan), rows.across(self.radii, cell, share)[0]

    def curve(self, spin: float, inclination: float, q: float | None) -> Array:
        from surrogate.spacetimes.curves.parameter_box import fastest
        from surrogate.spacetimes.curves.points import curve_points

        member = self.spacetime if q is None else self.spacetime.member(q)
        spin = min(spin, 0.999 * float(fastest(member, np.array(member.q or 0.0))))
        curve = curve_points(spin, inclination, _TURNS, member) @ [1, 1j]
        return curve - (curve.real.min() + curve.real.max()) / 2

    def size_over_kerrs(self, radii: Array, weights: Array) -> float:
        return float(weights @ radii) / RING_RADIUS

    @property
    def assumptions(self) -> list[str]:
        return [
            "the network learned on Kerr alone, and on simulated flows. It reads the shadow's "
            f"shape and size, and exact physics takes those to {self.spacetime}",
            f"holes whose shadows have a cusp, or are much flatter than any of Kerr's, are left "
            f"out: {self.left_out:.1%} of those with a horizon",
        ]


_KERR = KerrEquivalents()


@functools.lru_cache(maxsize=8)
def kerr_equivalents(spacetime: Spacetime) -> KerrEquivalents:
    """A family is prepared once in each process."""
    if spacetime.is_kerr:
        return _KERR
    from surrogate.spacetimes.curves.flatness import flatness_tables

    tables = flatness_tables(spacetime, FLATTEST)
    q_range = (float(tables.qs[0]), float(tables.qs[-1])) if spacetime.is_family else None
    return Tabulated(spacetime, *tables[:4], tables.spin_limit, q_range, tables.left_out, FLATTEST)
