"""All that `orbits` lists, for many holes."""

import math

import numpy as np

from surrogate.core.batches import for_chunks
from surrogate.core.types import Array
from surrogate.raytrace.static import static_of
from surrogate.shadows.orbit_names import QUANTITIES
from surrogate.spacetimes.curves.shadow import Extent, extent
from surrogate.spacetimes.curves.static_shadow import CLOCK, SURFACE, photon_spheres, static_holes
from surrogate.spacetimes.orbits.circular import circular, stable_band
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.orbits.light import lyapunov, strong_deflection, temperature
from surrogate.spacetimes.radii import FINE
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.view import View, is_searched

_HOLES_A_CHUNK = 64


def _rows(holes: Holes, edge: Extent, ends: Array, sense: int, view: View) -> dict[str, Array]:
    """From the holes' shadows edge-on, and the radii at which their space ends."""
    orbit = (edge.inner_orbit if sense > 0 else edge.outer_orbit)[:, None]
    xi = -(edge.left if sense > 0 else edge.right)[:, None]
    isco = stable_band(holes, ends, sense, view.observer)[0][:, None]
    deflection = np.where(holes.spins[:, None], np.nan, strong_deflection(holes, orbit, abs(xi)))
    on_horizon = edge.horizon, temperature(holes, edge.horizon)
    of_light = orbit, 1 / abs(xi), lyapunov(holes.at(orbit), xi)
    of_gas = isco, 1 - circular(holes.at(isco), sense).energy
    values = (np.ravel(each) for each in (*on_horizon, *of_light, *of_gas, *deflection))
    return dict(zip(QUANTITIES, values, strict=True))


def _by_rays(holes: Holes, row: int, view: View, impact: float) -> tuple[float, float]:
    """Bozza's coefficients, where his integral does not hold or is for another photon sphere."""
    spacetime = holes.spacetime
    is_own = holes.qs[row] == own_q(spacetime) and not spacetime.is_family
    static = static_of(spacetime if is_own else spacetime.member(holes.qs[row]), view)
    return static.strong_deflection(impact)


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
        found = np.full(
            (2, len(is_shown), max(np.isfinite(own[0]).sum(1).max(initial=1), 1)), np.nan
        )
        found[:, is_shown] = own[..., : found.shape[2]]
    return np.where(is_shown[:, None], found, np.nan)


def orbit_table(
    spacetime: Spacetime, spin: Array, qs: Array | None, view: View, retrograde: bool
) -> tuple[dict[str, Array], Array]:
    """The columns by name, and the statuses. `qs` is shaped as `spin`, or None."""
    spacetime = spacetime if qs is None else spacetime.opened()
    flat = spin.flatten(), np.broadcast_to(own_q(spacetime, qs), spin.shape).flatten()
    holes = Holes(spacetime, *flat, np.ones(spin.size))
    edge = extent(spacetime, holes.spins, math.pi / 2, None if qs is None else holes.qs, view)
    ends, status = edge.horizon, edge.status(view)
    if is_searched(spacetime, view) and not spin.any():
        static = static_holes(spacetime.metric, holes.qs, view.observer)
        holes, ends = holes._replace(clocks=static[:, CLOCK].copy()), static[:, SURFACE]
        if view.horizonless:  # an object with no photon sphere still has its gas's orbits
            status = np.where(np.isnan(edge.horizon) & (holes.clocks > 0), "ok", status)
    columns = {name: np.full(spin.size, np.nan) for name in QUANTITIES}
    found = np.flatnonzero(status == "ok")

    def work(chunk: slice) -> None:
        rows = found[chunk]
        own = Extent(*(column[rows] for column in edge))
        filled = _rows(holes.take(rows), own, ends[rows], -1 if retrograde else 1, view)
        for name, values in filled.items():
            columns[name][rows] = values

    for_chunks(len(found), work, _HOLES_A_CHUNK)
    closed = np.array([edge.inner_orbit, edge.right])
    radii, impacts = _spheres(holes, view, (status == "ok") & (holes.spins == 0), closed)
    is_unusual = np.isnan(edge.horizon) | (view.observer < math.inf)
    is_inner = edge.inner_orbit < 0.999999 * radii[:, 0]
    for row in np.flatnonzero((is_unusual | is_inner) & (columns["frequency"] > 0)):
        a, b = _by_rays(holes, row, view, impacts[row, 0])
        columns["deflection_a"][row], columns["deflection_b"][row] = a, b
        if not is_inner[row]:
            columns["lyapunov"][row] = columns["frequency"][row] / a
    if view.observer < math.inf:
        _in_own_time(columns, holes.clocks)
    columns |= {"photon_spheres": radii, "critical_impacts": impacts}
    for name in ("photon_orbit", "photon_spheres"):  # the search's innermost radius stands for 0
        columns[name] = np.where(columns[name] <= FINE[-1], 0.0, columns[name])
    shaped = {name: each.reshape(spin.shape + each.shape[1:]) for name, each in columns.items()}
    return shaped, status.reshape(spin.shape)
