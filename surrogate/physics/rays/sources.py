"""What shines about a hole, behind one interface: the flows of papers, and those of training.

A transparent disc (Gralla, Holz and Wald 2019):   the sum of g⁴ j over a ray's crossings
Spherical accretion (Bambi 2013):                  ∫ g³ j dl, with dl the affine length over g
Novikov and Thorne's opaque disc:                  g⁴ F / π at the first hit outside the ISCO
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate.physics.orbits.novikov_thorne import disc_flux, disc_radii
from surrogate.physics.rays.crossings import Crossings, passages
from surrogate.physics.rays.emissivity import Emissivity, emissivity_of
from surrogate.physics.rays.flow import Flow
from surrogate.physics.rays.gas import SENSES, Gas, gas_of
from surrogate.physics.rays.hole import ANGLE_STEP, TracedHole
from surrogate.physics.rays.sphere import CELLS, through_sphere
from surrogate.physics.rays.transfer import trace
from surrogate.support.errors import InputError, warn_caller
from surrogate.support.types import Array

_STUCK = {
    "infall": "gas that was at rest by the camera cannot fall through",
    "static": "gas cannot be at rest at",
}
_OPEN_ENDED = 1e-3  # the share of a sphere's light that may come from beyond 10⁷ M


@dataclass(frozen=True)
class Source:
    """Its methods take flat arrays of alpha + i beta."""

    hole: TracedHole
    inclination: float

    def light(self, points: Array) -> tuple[Array, Array | None]:
        """The intensity; and which rays fall in, if that costs nothing more."""
        raise NotImplementedError

    def crossings(self, points: Array) -> Crossings:
        raise NotImplementedError

    def rays(self, points: Array) -> tuple[Array, Crossings]:
        return self.light(points)[0], self.crossings(points)

    def _passages(self, points: Array, gas: Gas) -> Crossings:
        step = ANGLE_STEP / self.hole.fineness
        return passages(self.hole.optics, self.inclination, step, points, gas.table)


@dataclass(frozen=True)
class Plasma(Source):
    """A flow like those of training."""

    flow: Flow

    def light(self, points: Array) -> tuple[Array, None]:
        return trace(self.hole, self.inclination, points, [self.flow]).intensity[0], None

    def crossings(self, points: Array) -> Crossings:
        found = self._passages(points, gas_of(self.hole.chart, "static"))
        sheet = [replace(self.flow, height=0.0)]
        redshift = trace(self.hole, self.inclination, points, sheet, with_redshift=True).redshift
        return found._replace(redshift=redshift)


@dataclass(frozen=True)
class Sphere(Source):
    gas: Gas
    sums: Array

    def light(self, points: Array) -> tuple[Array, Array]:
        is_falling = self.gas.motion == "infall"
        return through_sphere(self.hole, self.inclination, points, self.sums, is_falling)

    def crossings(self, points: Array) -> Crossings:
        return self._passages(points, self.gas)


@dataclass(frozen=True)
class Disc(Source):
    gas: Gas
    emissivity: Emissivity
    edges: tuple[float, float]
    is_opaque: bool

    def crossings(self, points: Array) -> Crossings:
        return self._passages(points, self.gas)

    def hits(self, found: Crossings) -> Array:
        """Which crossings send light to the camera."""
        hits = (found.radius >= self.edges[0]) & (found.radius <= self.edges[1])
        for order in range(len(hits) - 1, 0, -1) if self.is_opaque else ():
            hits[order] &= ~hits[:order].any(axis=0)
        return hits

    def rays(self, points: Array) -> tuple[Array, Crossings]:
        found, intensity = self.crossings(points), np.zeros(len(points))
        for hit, radius, redshift in zip(self.hits(found), *found[:2], strict=True):
            emitted = np.nan_to_num(self.emissivity(radius[hit].astype(float)), posinf=0)
            intensity[hit] += np.square(np.square(redshift[hit])) * emitted
        return intensity, found

    def light(self, points: Array) -> tuple[Array, Array]:
        intensity, found = self.rays(points)
        return intensity, found.falls_in


@dataclass(frozen=True)
class _Tabulated:
    radii: Array
    values: Array

    def __call__(self, radii: Array) -> Array:
        return np.interp(radii, self.radii, self.values, right=0.0)


def _checked(emissivity: Emissivity, radii: Array, outer: float) -> Array:
    """Its values, with 0 beyond the outer radius."""
    values = np.where(radii <= outer, emissivity(radii), 0.0)
    for is_bad, fault in ((~np.isfinite(values), "has no value"), (values < 0, "is negative")):
        if is_bad.any():
            raise InputError(
                f"the emission {fault} at r = {np.median(radii[is_bad]):.4g}; it must be 0 or more "
                "from the horizon outward. Switch it on with a factor such as step(r - isco), or "
                "give an outer radius"
            )
    if not values.any():
        raise InputError("the emission is 0 everywhere outside the horizon; check its formula")
    return values


def _require_motion(gas: Gas, is_lit: Array) -> None:
    if (stuck := gas.radii[is_lit & ~gas.can_move]).size:
        cause = _STUCK.get(gas.motion, "gas can neither orbit nor plunge from the ISCO at")
        raise InputError(
            f"in this metric, {cause} r = {np.median(stuck):.4g}; give another motion, or an "
            "emission that is 0 there"
        )


def _outer_edge(hole: TracedHole, gas: Gas, outer: float | None) -> float:
    last = gas.band[1]
    if outer is None:
        if math.isfinite(last):
            warn_caller(f"the disc ends at r = {last:.4g}, since no orbit beyond that is stable")
        return min(last, hole.view.observer)
    if not hole.chart.horizon < outer <= min(last, hole.view.observer):
        limit = "the observer" if outer > hole.view.observer else "the last stable orbit"
        top = f", up to {limit} at {min(last, hole.view.observer):.4g}"
        raise InputError(
            f"outer_radius is {outer:g}; give one outside the horizon at "
            f"{hole.chart.horizon:.4g}{top if outer > hole.chart.horizon else ''}"
        )
    return outer


def disc(
    hole: TracedHole, inclination: float, motion: str, emission: Any, outer: float | None
) -> Disc:
    gas = gas_of(hole.chart, motion)
    emissivity, outer = (
        emissivity_of(emission, hole, SENSES.get(motion, 1)),
        _outer_edge(hole, gas, outer),
    )
    _require_motion(gas, _checked(emissivity, gas.radii, outer) > 0)
    return Disc(hole, inclination, gas, emissivity, (0.0, outer), False)


def novikov_thorne(hole: TracedHole, inclination: float, motion: str, outer: float | None) -> Disc:
    gas = gas_of(hole.chart, motion)
    isco, outer = gas.band[0], _outer_edge(hole, gas, outer)
    if outer <= isco:
        raise InputError(f"outer_radius is {outer:g}; give one beyond the ISCO, at {isco:.4g}")
    radii = disc_radii(isco, outer)
    flux = disc_flux(hole.chart.metric_at(radii), SENSES[motion])
    return Disc(hole, inclination, gas, _Tabulated(radii, flux / math.pi), (isco, outer), True)


def sphere(
    hole: TracedHole, inclination: float, motion: str, emission: Any, outer: float | None
) -> Sphere:
    gas, emissivity = gas_of(hole.chart, motion), emissivity_of(emission, hole, 1)
    outer = _outer_edge(hole, gas, outer)
    _require_motion(gas, _checked(emissivity, gas.radii, outer) > 0)
    edges = np.linspace(0, 1, CELLS + 1)
    place = hole.chart.at(((edges[1:] + edges[:-1]) / 2) ** 2)
    widths = np.diff(edges**2) * np.ptp(hole.chart.ends)
    cells = _checked(emissivity, place.r, outer) * place.metric.h[0] * widths
    if cells[0] > _OPEN_ENDED * cells.sum() and math.isinf(outer):
        raise InputError(
            "the emission fades too slowly for a sphere with no edge, whose light would be "
            "infinite; let it fall faster than 1/r^1.5, or give an outer radius"
        )
    return Sphere(hole, inclination, gas, np.r_[0, np.cumsum(cells)])
