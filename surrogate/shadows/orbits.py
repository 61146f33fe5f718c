"""The table of a hole's equatorial orbits, and of its strong lensing."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import check_spin
from surrogate.core.errors import InputError
from surrogate.core.known_sources import SOURCES
from surrogate.core.priors import PriorLike
from surrogate.core.types import Array
from surrogate.results.options import as_theta_g
from surrogate.shadows.shadow import Columns, refusal
from surrogate.spacetimes.holes import broadcast_with_q, values_of_q
from surrogate.spacetimes.mass import weighed
from surrogate.spacetimes.notes import Note
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, require_h
from surrogate.spacetimes.view import checked_view, observer_of_source, warn_of_view

_AGAINST = "for orbits against the spin, give its magnitude and --retrograde (retrograde=True)"


@dataclass(frozen=True)
class Orbits(Columns):
    """Lengths are in M, and rates in 1/M of a distant observer's time, or else of the formula's."""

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
    """Near the outermost critical impact b_c, light turns by -a ln(b/b_c - 1) + b. For a = 0,
    and a photon sphere that is not marginal."""
    inner_horizon: Array
    """NaN if a singularity comes first."""
    ergosphere: Array
    """The radius on the equator inside which nothing can stand still."""
    photon_spheres: Array
    critical_impacts: Array
    """With no spin, every unstable photon sphere along a last axis, outermost first; then NaN.
    The impacts are as the observer sees them, like those of `paths`: L/E times √f there."""
    l_over_e: Array
    """The same rays' L/E, in the formula's own t. It does not depend on the observer."""
    status: Array
    """As for a shadow."""
    _table: Any = field(compare=False, repr=False)
    ring_uas: Array | None = None
    """With a source and no spin: the angular radius at which the images of a star pile up."""
    separation_uas: Array | None = None
    """Of the first of those images from the rest."""
    magnitude_ratio: Array | None = None
    """Its brightness over theirs, in magnitudes."""
    delay_minutes: Array | None = None
    """Between the first two."""

    @property
    def notes(self) -> list[Note]:
        """Why a number is blank, or is a limit, for any of the holes. Each has a `code`."""
        return self._table.notes()

    def notes_at(self, place: tuple) -> list[Note]:
        """The same for the hole with this index."""
        return self._table.notes(place)


def theta_g_of(source: str, theta_g: PriorLike) -> float:
    """In µas: the one that was given, or else the source's own."""
    scale = as_theta_g(source if theta_g is None else theta_g)
    assert scale is not None
    return scale.mean


def strong_lensing(columns: dict[str, Array], theta_g: float, seconds: float, mass: Array) -> dict:
    """Bozza's (2002) observables, for a source with this theta_g in µas and this GM/c³."""
    impact = columns["critical_impacts"][..., 0] / mass
    a, b = columns["deflection_a"], columns["deflection_b"]
    return {
        "ring_uas": impact * theta_g,
        "separation_uas": impact * theta_g * np.exp((b - math.tau) / a),
        "magnitude_ratio": 5 * math.pi / (a * math.log(10)),
        "delay_minutes": math.tau * impact * seconds / 60,
    }


def _checked_source(source: Any, spins: Array, **scales: Any) -> str | None:
    if source is None:
        for name in (name for name, value in scales.items() if value is not None):
            raise InputError(f"{name} is for the lensing of a source; name one, as --source m87")
        return None
    if (name := str(source).casefold()) not in SOURCES:
        raise InputError(f"source is {source!r}; give {' or '.join(SOURCES)}")
    if spins.any():
        raise InputError("the lensing observables are for a metric with no spin; give a = 0")
    return name


def orbits(
    a: ArrayLike,
    spacetime: Spacetime | str | None = None,
    q: ArrayLike | None = None,
    retrograde: bool = False,
    *,
    observer: float | None = None,
    horizonless: bool = False,
    source: str | None = None,
    theta_g: PriorLike = None,
    mass: float | None = None,
) -> Orbits:
    """The horizon, the photon orbits and the ISCO, with or against the spin; `a` and `q` broadcast.

    `q` takes the place of the spacetime's own. One hole with no horizon is an error. In an array,
    it gets NaN and the status "no_horizon".

    With no spin, `observer` and `horizonless` are as for `shadow`. `source`, "m87" or "sgra", adds
    the observables of strong lensing, for its own theta_g or for this one in µas. They take the
    metric's own mass for the source's, or else `mass` in the formula's unit.
    """
    from surrogate.shadows.orbit_table import orbit_table

    spacetime = as_spacetime(spacetime, open_q=True, any_far=True)
    require_h(spacetime, "the gas's orbit")
    spin, qs = broadcast_with_q(check_spin(a, math.inf, _AGAINST), values_of_q(spacetime, q))
    if source := _checked_source(source, spin, theta_g=theta_g, mass=mass):
        observer = observer_of_source(spacetime, observer, source)
    view = checked_view(spacetime, spin, observer, horizonless)
    table = orbit_table(spacetime, spin, None if q is None else qs, view, retrograde)
    columns, status = table.columns, table.status
    if not status.ndim and status != "ok":
        member = spacetime if q is None else spacetime.member(float(qs))
        if source and view.observer < math.inf and status == "undefined":
            raise InputError(
                f"in {member}, {SOURCES[source].name} would lie beyond the cosmological horizon; "
                "give a smaller constant, or drop the source"
            )
        raise refusal(member, float(spin), str(status), view)
    warn_of_view(spacetime, view, "sizes, rates and energies")
    if source:
        masses = weighed(spacetime, qs, mass).certain().of(spacetime, qs)
        scale = theta_g_of(source, theta_g)
        columns |= strong_lensing(columns, scale, SOURCES[source].seconds(scale), masses)
    values = {name: column[()] for name, column in columns.items()}
    return Orbits(**values, status=status[()], _table=table)
