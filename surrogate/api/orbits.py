"""The table of a hole's equatorial orbits."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.api.shadows import Columns, refusal
from surrogate.physics.spacetimes.holes import broadcast_with_q, values_of_q
from surrogate.physics.spacetimes.spacetime import (
    Spacetime,
    as_spacetime,
    infinity_of,
    require_flat,
)
from surrogate.physics.spacetimes.view import FROM_AFAR
from surrogate.support.batches import for_chunks
from surrogate.support.checks import check_spin
from surrogate.support.errors import warn_caller
from surrogate.support.types import Array

_HOLES_A_CHUNK = 64


@dataclass(frozen=True)
class Orbits(Columns):
    """Lengths are in M, and rates in 1/M of a distant observer's time."""

    horizon: Array
    temperature: Array
    """Hawking's: the surface gravity over 2π."""
    photon_orbit: Array
    """The radius of the one on the equator that makes the shadow's edge."""
    frequency: Array
    """Its angular frequency, without a sign."""
    lyapunov: Array
    """The rate at which rays leave it."""
    isco: Array
    """The inner edge of the outermost band of stable circular orbits; NaN if there is none."""
    efficiency: Array
    """1 less the energy of unit mass there."""
    deflection_a: Array
    deflection_b: Array
    """Near the critical impact b_c, light turns by -a ln(b/b_c - 1) + b. NaN with a spin."""
    status: Array
    """As for a shadow."""


QUANTITIES = tuple(field.name for field in fields(Orbits) if field.name != "status")


def _rows(holes: Any, edge: Any, sense: int) -> Array:
    """In the order of QUANTITIES, from the holes' shadows edge-on."""
    from surrogate.physics.orbits.circular import circular, stable_band
    from surrogate.physics.orbits.light import lyapunov, strong_deflection, temperature

    orbit = (edge.inner_orbit if sense > 0 else edge.outer_orbit)[:, None]
    xi = -(edge.left if sense > 0 else edge.right)[:, None]
    isco = stable_band(holes, edge.horizon, sense)[0][:, None]
    deflection = np.where(holes.spins[:, None], np.nan, strong_deflection(holes, orbit, abs(xi)))
    on_horizon = edge.horizon, temperature(holes, edge.horizon)
    of_light = orbit, 1 / abs(xi), lyapunov(holes.at(orbit), xi)
    of_gas = isco, 1 - circular(holes.at(isco), sense).energy
    return np.column_stack([*on_horizon, *of_light, *of_gas, *deflection])


def _clocks(spacetime: Spacetime, spins: Array, qs: Array) -> Array:
    from surrogate.physics.curves.static_shadow import CLOCK, static_holes

    far = infinity_of(spacetime)
    if spins.any() or not far.settles:
        require_flat(spacetime)
    if not far.departure:
        return np.ones(len(qs))
    warn_caller(
        f"the metric is not flat at infinity ({far.departure}); rates and energies are as a "
        "distant static observer measures them"
    )
    return static_holes(spacetime.plain_metric, qs, math.inf)[:, CLOCK].copy()


def orbits(
    a: ArrayLike,
    spacetime: Spacetime | str | None = None,
    q: ArrayLike | None = None,
    retrograde: bool = False,
) -> Orbits:
    """The horizon, the photon orbit and the ISCO, with or against the spin; `a` and `q` broadcast.

    `q` takes the place of the spacetime's own. One hole with no horizon is an error. In an array,
    it gets NaN and the status "no_horizon".
    """
    from surrogate.physics.curves.shadow import Extent, extent
    from surrogate.physics.orbits.equator import Holes

    spacetime = as_spacetime(spacetime, open_q=True, any_far=True)
    spin, qs = broadcast_with_q(check_spin(a, math.inf), values_of_q(spacetime, q))
    flat = spin.flatten(), qs.flatten()
    holes = Holes(spacetime, *flat, _clocks(spacetime, *flat))
    edge = extent(spacetime, holes.spins, math.pi / 2, None if q is None else holes.qs)
    status = edge.status().reshape(spin.shape)
    if not status.ndim and status != "ok":
        member = spacetime if q is None else spacetime.member(float(qs))
        raise refusal(member, float(spin), str(status), FROM_AFAR)
    table, found = np.full((spin.size, len(QUANTITIES)), np.nan), np.flatnonzero(status == "ok")

    def work(chunk: slice) -> None:
        rows = found[chunk]
        own = Extent(*(column[rows] for column in edge))
        table[rows] = _rows(holes.take(rows), own, -1 if retrograde else 1)

    for_chunks(len(found), work, _HOLES_A_CHUNK)
    columns = zip(QUANTITIES, table.T, strict=True)
    return Orbits(**{name: v.reshape(spin.shape)[()] for name, v in columns}, status=status[()])
