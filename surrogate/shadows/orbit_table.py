"""All that `orbits` lists, for many holes, and why some of it is blank."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.batches import for_chunks
from surrogate.core.types import Array
from surrogate.shadows.orbit_names import QUANTITIES
from surrogate.spacetimes.curves.shadow import Extent, extent
from surrogate.spacetimes.curves.static_shadow import photon_spheres, static_holes
from surrogate.spacetimes.inner_surfaces import ergosurfaces, inner_horizons
from surrogate.spacetimes.notes import Code, Note
from surrogate.spacetimes.orbits.circular import (
    FARTHEST,
    FARTHEST_ISCO,
    isco_energy,
    outermost_band,
)
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.orbits.light import lyapunov, temperature
from surrogate.spacetimes.orbits.strong_deflection import instability, strong_deflection
from surrogate.spacetimes.radii import ORIGIN
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.view import View, is_searched

_HOLES_A_CHUNK = 64
_OF_BANDS = (Code.INNER_BAND, Code.BAND_ENDS)
_DISTANT = 1e8  # M; an observer beyond it sees the deflection of one at infinity
REASONS = {
    Code.NO_PHOTON_SPHERE: "there is no photon sphere inside the observer, so light has no "
    "orbit and no strong deflection",
    Code.MARGINAL_PHOTON_SPHERE: "the photon sphere is marginal: the deflection grows as a power "
    "and not as a logarithm, so Bozza's coefficients do not exist",
    Code.UNRESOLVED_DEFLECTION: "Bozza's second coefficient cannot be found to six digits, since "
    "the photon sphere is nearly marginal or the metric is too rough",
    Code.NO_STABLE_ORBIT: f"no circular orbit inside r = {FARTHEST_ISCO:g}, where the search ends, "
    "is stable, so there is no ISCO and no efficiency",
    Code.INNER_BAND: "the ISCO is the inner edge of the outermost band of stable orbits, and there "
    "is another band farther in",
    Code.BAND_ENDS: "the band of stable orbits has an outer edge too. Beyond it none is stable out "
    f"to r = {FARTHEST:g}, where the search ends",
    Code.NEAR_OBSERVER: "deflection_b is for a source and an observer at that radius, and is "
    "Bozza's only far away. The efficiency is 1 - E in the formula's t, which is a binding energy "
    "only if f tends to 1",
    Code.NO_STATIC_OBSERVER: "nothing can be static at the observer's radius, which may lie beyond "
    "a cosmological horizon",
    Code.STABLE_TO_THE_END: "orbits are stable down to where the metric ends, so that radius is "
    "given as the ISCO, and the efficiency is its limit there",
    Code.UNRESOLVED_EFFICIENCY: "the orbits' energy has no limit that can be found to six digits, "
    "so the efficiency is blank",
}


class OrbitTable(NamedTuple):
    """Each array is shaped as the spins. Those of photon spheres have one more axis."""

    columns: dict[str, Array]
    status: Array
    remarks: dict[Code, Array]
    """For each of REASONS, the holes to which it applies."""

    def notes(self, place: tuple = ()) -> list[Note]:
        """On one hole, or on any of them."""
        codes = (code for code, applies in self.remarks.items() if applies[place].any())
        return [Note(code, REASONS[code]) for code in codes]


def _of_horizon(holes: Holes, horizons: Array) -> dict[str, Array]:
    if holes.spacetime.is_kerr and not holes.qs.any():
        inner = np.where(holes.spins > 0, holes.spins**2 / horizons, np.nan)
        ergosphere = np.full(len(horizons), 2.0)
    else:
        metric, on_equator = holes.spacetime.metric, np.ones(len(horizons))
        inner = inner_horizons(metric, holes.spins, holes.qs, horizons)
        ergosphere = ergosurfaces(metric, holes.spins, on_equator, holes.qs, horizons)
    return {
        "horizon": horizons,
        "inner_horizon": inner,
        "ergosphere": ergosphere,
        "temperature": temperature(holes, horizons),
    }


def _of_light(holes: Holes, edge: Extent, sense: int) -> dict[str, Array]:
    """From the holes' shadows edge-on."""
    orbit = edge.inner_orbit if sense > 0 else edge.outer_orbit
    xi = np.where(np.isnan(orbit), np.nan, -(edge.left if sense > 0 else edge.right))
    rate = lyapunov(holes.at(orbit[:, None]), xi[:, None])[:, 0]
    if (is_static := holes.spins == 0).any():  # this form holds at a throat too
        own = instability(holes.take(is_static), orbit[is_static])
        rate[is_static] = np.sqrt(own) / abs(xi[is_static])
    return {"photon_orbit": orbit, "frequency": 1 / abs(xi), "lyapunov": rate}


def _of_gas(holes: Holes, ends: Array, sense: int) -> dict[str, Array]:
    """`ends` are the radii at which the holes' space ends. Two of the remarks come with it."""
    band = outermost_band(holes, ends, sense)
    return {
        "isco": band.inner,
        "efficiency": 1 - isco_energy(holes, band.inner, ends, sense),
        Code.INNER_BAND: band.has_another,
        Code.BAND_ENDS: np.isfinite(band.outer),
    }


def _of_outer_sphere(holes: Holes, spheres: Array, observer: float) -> dict[str, Array]:
    a, b = np.full((2, len(spheres)), np.nan)
    if (has_one := np.isfinite(spheres)).any():
        a[has_one], b[has_one] = strong_deflection(holes.take(has_one), spheres[has_one], observer)
    return {"deflection_a": a, "deflection_b": b}


def _in_own_time(columns: dict[str, Array], clocks: Array) -> None:
    """Papers give these in the formula's t, and not by the clock of a near observer."""
    for name in ("temperature", "frequency", "lyapunov"):
        columns[name] *= np.sqrt(clocks)
    columns["efficiency"] = 1 - (1 - columns["efficiency"]) * np.sqrt(clocks)


def _spheres(holes: Holes, view: View, is_shown: Array, closed: Array) -> Array:
    """(2, holes, most). `closed` has the one sphere of a hole whose shadow needs no search."""
    found = closed[:, :, None]
    if is_searched(holes.spacetime, view):
        qs, which = np.unique(holes.qs[is_shown], return_inverse=True)
        own = photon_spheres(holes.spacetime.metric, qs, view.observer)[which].swapaxes(0, 1)
        most = np.isfinite(own[0]).sum(axis=1).max(initial=1)
        found = np.full((2, len(is_shown), most), np.nan)
        found[:, is_shown] = own[..., :most]
    return np.where(is_shown[:, None], found, np.nan)


def _remarks(columns: dict[str, Array], is_static: Array, ends: Array) -> dict[Code, Array]:
    has = {name: np.isfinite(values) for name, values in columns.items()}
    has_sphere = has["photon_spheres"][:, 0]
    return {
        Code.NO_PHOTON_SPHERE: is_static & ~has_sphere,
        Code.MARGINAL_PHOTON_SPHERE: has_sphere & ~has["deflection_a"],
        Code.UNRESOLVED_DEFLECTION: has["deflection_a"] & ~has["deflection_b"],
        Code.NO_STABLE_ORBIT: ~has["isco"],
        Code.STABLE_TO_THE_END: columns["isco"] == ends,
        Code.UNRESOLVED_EFFICIENCY: has["isco"] & ~has["efficiency"],
    }


def orbit_table(
    spacetime: Spacetime, spin: Array, qs: Array | None, view: View, retrograde: bool
) -> OrbitTable:
    """`qs` is shaped as `spin`, or None."""
    spacetime, sense = spacetime if qs is None else spacetime.opened(), -1 if retrograde else 1
    flat = spin.flatten(), np.broadcast_to(own_q(spacetime, qs), spin.shape).flatten()
    holes = Holes(spacetime, *flat, np.ones(spin.size))
    edge = extent(spacetime, holes.spins, math.pi / 2, None if qs is None else holes.qs, view)
    ends, status = edge.horizon, edge.status(view)
    if is_searched(spacetime, view) and not spin.any():
        static = static_holes(spacetime.metric, holes.qs, view.observer)
        holes, ends = holes._replace(clocks=static.clock), static.end
        if view.horizonless:  # an object with no photon sphere still has its gas's orbits
            status = np.where(np.isnan(edge.horizon) & (holes.clocks > 0), "ok", status)
    is_found, is_static = status == "ok", holes.spins == 0
    radii, impacts = _spheres(
        holes, view, is_found & is_static, np.array([edge.inner_orbit, edge.right])
    )
    columns = {name: np.full(spin.size, np.nan) for name in (*QUANTITIES, *_OF_BANDS)}
    found = np.flatnonzero(is_found)

    def work(chunk: slice) -> None:
        rows = found[chunk]
        own = holes.take(rows)
        filled = (
            _of_horizon(own, edge.horizon[rows])
            | _of_light(own, Extent(*(column[rows] for column in edge)), sense)
            | _of_gas(own, ends[rows], sense)
            | _of_outer_sphere(own, radii[rows, 0], view.observer)
        )
        for name, values in filled.items():
            columns[name][rows] = values

    for_chunks(len(found), work, _HOLES_A_CHUNK)
    if view.observer < math.inf:
        _in_own_time(columns, holes.clocks)
    columns["photon_spheres"], columns["critical_impacts"] = radii, impacts
    columns["l_over_e"] = impacts / np.sqrt(holes.clocks[:, None])
    remarks = {code: columns.pop(code) == 1 for code in _OF_BANDS}
    remarks |= _remarks(columns, is_static, ends)
    remarks[Code.NEAR_OBSERVER] = np.full(spin.size, view.observer < _DISTANT)
    remarks = {code: applies & is_found for code, applies in remarks.items()}
    remarks[Code.NO_STATIC_OBSERVER] = (status == "undefined") & (view.observer < math.inf)
    for name in ("photon_orbit", "photon_spheres", "isco"):
        columns[name] = np.where(columns[name] <= ORIGIN, 0.0, columns[name])
    return OrbitTable(
        {name: each.reshape(spin.shape + each.shape[1:]) for name, each in columns.items()},
        status.reshape(spin.shape),
        {code: applies.reshape(spin.shape) for code, applies in remarks.items()},
    )
