"""Shadows' sizes and shapes, and the way back from them to the holes."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_numbers, as_positive, check_parameters, fold
from surrogate.core.errors import InputError
from surrogate.core.priors import PriorLike
from surrogate.core.types import Array
from surrogate.results.options import as_theta_g
from surrogate.spacetimes.holes import broadcast_with_q, values_of_q
from surrogate.spacetimes.mass import weighed
from surrogate.spacetimes.no_horizon import in_place_of_a_horizon, no_horizon
from surrogate.spacetimes.notes import Code
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, infinity_of
from surrogate.spacetimes.view import View, checked_view, warn_of_view


@dataclass(frozen=True)
class Columns:
    """A result whose fields can be had by name."""

    def keys(self) -> list[str]:
        """The names of the fields that have a value for each hole, so that `dict(result)` works."""
        names = (field.name for field in fields(self) if field.compare)
        return [name for name in names if vars(self)[name] is not None]

    def __getitem__(self, name: str) -> Array:
        if not hasattr(self, name):
            raise KeyError(name)
        return getattr(self, name)


@dataclass(frozen=True)
class Shadow(Columns):
    """A shadow's size and shape, in M. Each field has the shape of the inputs."""

    radius: Array
    """R_s of Hioki and Maeda (2009): of the circle through the top, bottom and right end."""
    distortion: Array
    """Their delta_s: how far the flattened end lies inside that circle, over R_s."""
    area: Array
    areal_radius: Array
    """Of the circle with the same area."""
    oblateness: Array
    """Width over height."""
    schwarzschild_deviation: Array
    """The areal radius over 3 sqrt(3) times the metric's own mass, less 1."""
    circularity: Array
    """ΔC: the rms of the radius about its mean, over that mean, from the centre of the area."""
    horizon: Array
    """The outer one's radius."""
    inner_orbit: Array
    outer_orbit: Array
    """The least and the greatest radius of the photon orbits that make the edge."""
    status: Array
    """ "ok"; or "no_horizon", "undefined" or "no_edge", where the other fields are NaN."""
    diameter_uas: Array | None = None
    """Twice the areal radius, if theta_g was given."""

    @property
    def orbit_radii(self) -> Array:
        """(..., 2) the inner and the outer orbit."""
        return np.stack([self.inner_orbit, self.outer_orbit], axis=-1)


OBSERVABLES = tuple(field.name for field in fields(Shadow) if field.name != "status")


@dataclass(frozen=True)
class Hole:
    """A black hole that has the observables asked for. The inclination is in radians."""

    spin: float
    inclination: float
    q: float | None


def refusal(spacetime: Spacetime, spin: float, status: str, view: View) -> InputError:
    """For one hole that has no shadow."""
    from surrogate.spacetimes.curves.capture import NO_EDGE

    if status != "no_edge":
        return no_horizon(spacetime, spin, view)
    if spin == 0 and (reason := in_place_of_a_horizon(spacetime, view=view)):
        return InputError(f"{spacetime} has no shadow: {reason}")
    if math.isfinite(view.observer):
        return InputError("the observer is inside the photon sphere; give a larger radius")
    if any(note.code == Code.OTHER_MASS for note in infinity_of(spacetime).notes):
        return InputError(f"{NO_EDGE}. If its mass is large, write r in units of the mass")
    return InputError(NO_EDGE)


def shadow(
    a: ArrayLike,
    i: ArrayLike,
    spacetime: Spacetime | str | None = None,
    *,
    q: ArrayLike | None = None,
    theta_g: PriorLike = None,
    observer: float | None = None,
    horizonless: bool = False,
    mass: float | None = None,
) -> Shadow:
    """The shadow's radius, distortion, area and the like; `a`, `i` and `q` broadcast.

    `q` takes the place of the spacetime's own, and `theta_g` in µas adds the diameter. One hole
    with no horizon is an error. In an array, it gets NaN and the status "no_horizon".

    With no spin, `observer` is the radius of a static observer, which a metric that is not flat
    may need; and `horizonless` gives wormholes and naked singularities a shadow too.

    The deviation and the diameter are for the metric's own mass, or for `mass` in its unit.
    """
    from surrogate.spacetimes.curves.shadow import extent

    spacetime, scale = as_spacetime(spacetime, open_q=True, any_far=True), as_theta_g(theta_g)
    spin, inclination, _ = check_parameters(a, i, 0.0, math.inf)
    view, qs = checked_view(spacetime, spin, observer, horizonless), values_of_q(spacetime, q)
    broadcast_with_q(spin, qs)
    found = extent(spacetime, spin, fold(inclination), None if q is None else qs, view)
    status = found.status(view)
    if not status.ndim and status != "ok":
        member = spacetime if q is None else spacetime.member(float(qs))
        raise refusal(member, float(spin), str(status), view)
    warn_of_view(spacetime, view)
    masses = weighed(spacetime, qs, mass).of(spacetime, qs)
    values = found.observables(masses)
    if scale:
        values["diameter_uas"] = 2 * scale.mean * found.areal_radius / masses
    columns = {name: np.where(status == "ok", value, np.nan)[()] for name, value in values.items()}
    return Shadow(**columns, status=status[()])


def _targets(observables: dict[str, Any], theta_g: PriorLike) -> dict[str, float]:
    if unknown := set(observables) - set(OBSERVABLES):
        raise InputError(f"{min(unknown)} is no observable; there are {', '.join(OBSERVABLES)}")
    targets = {}
    for name, given in observables.items():
        if (value := as_numbers(given, name)).ndim or not np.isfinite(value):
            raise InputError(f"{name} is {given!r}; give one finite number")
        targets[name] = float(value)
    if "diameter_uas" in targets:
        if not (scale := as_theta_g(theta_g)) or "areal_radius" in targets:
            raise InputError("diameter_uas needs theta_g, and stands for areal_radius; give one")
        if "schwarzschild_deviation" in targets:
            raise InputError("diameter_uas and schwarzschild_deviation say the same; give one")
        radius = targets.pop("diameter_uas") / (2 * scale.mean)
        targets["schwarzschild_deviation"] = radius / math.sqrt(27) - 1
    return targets


def known_of_hole(
    spin: float | None, inclination: float | None
) -> tuple[float | None, float | None]:
    """One checked spin and one folded inclination; None stays None, for an unknown."""
    a, i, _ = check_parameters(spin or 0.0, inclination or 0.0, 0.0, math.inf)
    if a.ndim:
        raise InputError("give one spin and one inclination here, not arrays")
    return None if spin is None else float(a), None if inclination is None else float(fold(i))


def from_shadow(
    spacetime: Spacetime | str | None = None,
    *,
    spin: float | None = None,
    inclination: float | None = None,
    q: float | None = None,
    theta_g: PriorLike = None,
    tolerance: float = 1e-5,
    **observables: float,
) -> list[Hole]:
    """Every hole whose shadow has these observables, which are named as the fields of `shadow`.

    Of the spin, the inclination and a family's q, those that are not given are sought, and there
    must be as many observables. A hole at the end of a range, as at 90°, is taken if it matches to
    `tolerance`, which is relative for values above 1. Inclinations are folded into 0 to pi/2.
    """
    from surrogate.shadows.inverse import holes_with

    spacetime = as_spacetime(spacetime, open_q=True)
    if q is not None:
        spacetime = spacetime.member(float(values_of_q(spacetime, q)))
    spin, inclination = known_of_hole(spin, inclination)
    sought = {"spin": spin is None, "inclination": inclination is None, "q": spacetime.is_family}
    unknowns = [name for name, is_open in sought.items() if is_open]
    targets = _targets(observables, theta_g)
    if len(targets) != len(unknowns) or not targets:
        raise InputError(
            f"there are {len(targets)} observables for {len(unknowns)} unknowns "
            f"({', '.join(unknowns)}); give as many, such as area= and oblateness=, or fix one"
        )
    rows = holes_with(spacetime, spin, inclination, targets, as_positive(tolerance, "tolerance"))
    return [Hole(a, i, own if spacetime.is_family else spacetime.q) for a, i, own in rows]
