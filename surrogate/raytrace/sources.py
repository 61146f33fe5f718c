"""What shines about a hole, behind one interface: the flows of papers, and those of training.

A transparent disc (Gralla, Holz and Wald 2019):   the sum of g⁴ j over a ray's crossings
Spherical accretion (Bambi 2013):                  ∫ g³ j dl, with dl the affine length over g
Novikov and Thorne's opaque disc:                  g⁴ F / π at the first hit outside the ISCO
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError, warn_caller
from surrogate.core.types import Array
from surrogate.raytrace.crossings import MOST_ORDERS, Crossings, passages
from surrogate.raytrace.disc_field import disc_polarisation
from surrogate.raytrace.emissivity import Emissivity, emissivity_of
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.gas import SENSES, Gas, gas_of
from surrogate.raytrace.geodesics import ORDERS
from surrogate.raytrace.hole import ANGLE_STEP, TracedHole
from surrogate.raytrace.plane import Plane
from surrogate.raytrace.plane_light import plane_passages, through_plane_sphere
from surrogate.raytrace.polarised import SHARE
from surrogate.raytrace.sphere import CELLS, radial_sums, through_sphere
from surrogate.raytrace.static import static_of
from surrogate.raytrace.transfer import trace
from surrogate.spacetimes.orbits.novikov_thorne import disc_flux, disc_radii

_STUCK = {
    "infall": "gas that was at rest by the camera cannot fall through",
    "static": "gas cannot be at rest at",
}
_OPEN_ENDED = 1e-3  # the share of a sphere's light that may come from beyond 10⁷ M


class Stokes(NamedTuple):
    """What reaches some points of the screen."""

    intensity: Array
    falls_in: Array | None
    """None if that would cost more."""
    polarised: Array | None = None
    """Q + iU, with the spin axis for north; None without a magnetic field."""


@dataclass(frozen=True)
class LightSource:
    """Its methods take flat arrays of alpha + i beta."""

    hole: TracedHole
    inclination: float

    def light(self, points: Array) -> Stokes:
        raise NotImplementedError

    def crossings(self, points: Array) -> Crossings:
        raise NotImplementedError

    def rays(self, points: Array) -> tuple[Stokes, Crossings, Array | None]:
        """With the first crossings, and exp(2i EVPA) at those if there is a field."""
        return self.light(points), self.crossings(points), None

    @property
    def is_magnetised(self) -> bool:
        return False

    @property
    def is_round(self) -> bool:
        """Whether its light depends on the impact alone."""
        return False

    @cached_property
    def plane(self) -> Plane | None:
        """For a metric that the tracer's series cannot follow."""
        return None if self.hole.series else static_of(self.hole.spacetime, self.hole.view).plane

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "plane"}

    def _passages(
        self, points: Array, gas: Gas, orders: int = ORDERS, with_motion: bool = False
    ) -> Crossings:
        hole, tilt = self.hole, self.inclination
        if self.plane:
            return plane_passages(self.plane, hole.chart, tilt, points, gas.table, orders)
        step = ANGLE_STEP / hole.fineness
        return passages(hole.optics, tilt, step, points, gas.table, orders, with_motion)


@dataclass(frozen=True)
class Plasma(LightSource):
    """A flow like those of training."""

    flow: Flow
    photon_ring: bool = True
    """If not, only the direct image is traced."""

    @property
    def is_magnetised(self) -> bool:
        return self.flow.is_magnetised

    def light(self, points: Array) -> Stokes:
        found = trace(
            self.hole, self.inclination, points, [self.flow], photon_ring=self.photon_ring
        )
        polarised = found.polarised[0] if self.is_magnetised else None
        return Stokes(found.intensity[0], None, polarised)

    def crossings(self, points: Array) -> Crossings:
        return self.rays(points)[1]

    def rays(self, points: Array) -> tuple[Stokes, Crossings, Array | None]:
        found = self._passages(points, gas_of(self.hole.chart, "static"))
        sheet = [replace(self.flow, height=0.0)]
        redshift, *turn = trace(
            self.hole, self.inclination, points, sheet, with_crossings=True
        ).at_crossings
        turns = np.where(redshift > 0, turn[0] + 1j * turn[1], np.nan) if turn else None
        return self.light(points), found._replace(redshift=redshift), turns


@dataclass(frozen=True)
class Sphere(LightSource):
    gas: Gas
    sums: Array

    @property
    def is_round(self) -> bool:
        return self.hole.spin == 0

    def light(self, points: Array) -> Stokes:
        hole, gas = self.hole, (self.sums, self.gas.motion == "infall")
        if self.plane:
            return Stokes(*through_plane_sphere(self.plane, hole.chart, points, *gas))
        return Stokes(*through_sphere(hole, self.inclination, points, *gas))

    def crossings(self, points: Array) -> Crossings:
        return self._passages(points, self.gas)


@dataclass(frozen=True)
class Disc(LightSource):
    gas: Gas
    emissivity: Emissivity
    edges: tuple[float, float]
    is_opaque: bool
    field: tuple[float, float, float] | None = None
    """The magnetic one's parts outward, along the spin and around it, in the gas's frame."""

    @property
    def is_magnetised(self) -> bool:
        return self.field is not None

    @property
    def is_round(self) -> bool:
        return self.inclination in (0, math.pi) and not self.is_magnetised

    def crossings(self, points: Array, orders: int = ORDERS) -> Crossings:
        return self._passages(points, self.gas, orders, self.is_magnetised)

    def hits(self, found: Crossings) -> Array:
        """Which crossings send light to the camera."""
        hits = (found.radius >= self.edges[0]) & (found.radius <= self.edges[1])
        for order in range(len(hits) - 1, 0, -1) if self.is_opaque else ():
            hits[order] &= ~hits[:order].any(axis=0)
        return hits

    def _summed(self, points: Array, orders: int) -> tuple[Stokes, Crossings, Array | None]:
        found = self.crossings(points, orders)
        hits, parts = self.hits(found), np.zeros(found.radius.shape)
        emitted = np.nan_to_num(self.emissivity(found.radius[hits].astype(float)), posinf=0)
        parts[hits] = np.square(np.square(found.redshift[hits])) * emitted
        if self.field is None:
            return Stokes(parts.sum(axis=0), found.falls_in), found, None
        seen = self.hole.chart, self.inclination, self.gas, self.field, points, found
        pitch, turns = disc_polarisation(*seen)
        sums = np.nansum(parts * pitch, axis=0), np.nansum(SHARE * parts * pitch * turns, axis=0)
        return Stokes(sums[0], found.falls_in, sums[1]), found, turns

    def rays(self, points: Array) -> tuple[Stokes, Crossings, Array | None]:
        light, found, turns = self._summed(points, ORDERS)
        # Few rays cross more often, but between two photon spheres they hold much of the light.
        if (rows := np.flatnonzero(np.isfinite(found.radius[-1]))).size:
            whole = self._summed(points[rows], MOST_ORDERS)[0]
            for column, own in zip(light, whole, strict=True):
                if column is not None:
                    column[rows] = own
        return light, found, turns

    def light(self, points: Array) -> Stokes:
        return self.rays(points)[0]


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
    return Sphere(hole, inclination, gas, radial_sums(cells, place.metric, motion == "infall"))
