"""Saying why a metric has no horizon, and what it has in its place."""

import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.flatness import INVERSE_OF_G
from surrogate.spacetimes.spacetime import Spacetime, infinity_of, own_q
from surrogate.spacetimes.view import FROM_AFAR, View

_OPTION = "with a = 0, --horizonless (or horizonless=True) takes it"


def in_place_of_a_horizon(
    spacetime: Spacetime, q: Any = None, view: View = FROM_AFAR
) -> str | None:
    """What the metric is with no spin, and what to do; None if it has a horizon."""
    from surrogate.spacetimes.curves.static_shadow import static_holes
    from surrogate.spacetimes.surface import Surface

    qs = np.array([own_q(spacetime, q)], float)
    hole = static_holes(spacetime.metric, qs, view.observer)
    kind, r = hole.kind[0], hole.surface[0]
    if kind == Surface.HORIZON:
        return None
    if kind == Surface.POLE_OF_G or INVERSE_OF_G in infinity_of(spacetime).notes:
        return INVERSE_OF_G
    if kind == Surface.UNDEFINED and math.isfinite(view.observer):
        return (
            f"nothing can be static at r = {view.observer:g}, where f, g or h is not positive; "
            "put the observer between the hole's horizon and any cosmological one"
        )
    what = {
        Surface.THROAT: "a wormhole, with a throat",
        Surface.SINGULARITY: f"a naked singularity, at r = {round(r, 6):.4g}",
        Surface.CENTRE: "a star-like object, with a regular centre",
    }.get(Surface(int(kind)))
    if what is None:
        return "the formula has no value far away, or is not positive there; check its constants"
    if view.horizonless:
        if hole.radius[0] > 0:
            return f"it is {what}"
        if math.isfinite(view.observer):
            return (
                f"it is {what}, and has no photon sphere inside the observer; try a larger radius"
            )
        return f"it is {what}, and has no photon sphere, so it casts no shadow"
    return f"it is {what}; {_OPTION}"


def _remedy(spacetime: Spacetime, spin: float, view: View) -> str:
    if spacetime.is_kerr:
        return "give at most 1"
    from surrogate.spacetimes.horizon import fastest_spins

    fastest = fastest_spins(spacetime.metric, np.array([own_q(spacetime)]))[0]
    if 1e-6 < fastest < spin:
        return f"give at most {math.floor(fastest * 1e6 + 1e-6) / 1e6:g}"
    return in_place_of_a_horizon(spacetime, view=view) or (
        "it has one only with no spin. If it is written in isotropic coordinates, write it in the "
        "areal radius, since spinning a metric up depends on its radial coordinate"
    )


def _has_no_place(spacetime: Spacetime, view: View) -> bool:
    """For the observer, who is then the fault, whether or not there is a horizon."""
    from surrogate.spacetimes.curves.static_shadow import static_holes
    from surrogate.spacetimes.surface import Surface

    qs = np.array([own_q(spacetime)], float)
    return bool(static_holes(spacetime.metric, qs, view.observer).kind[0] == Surface.UNDEFINED)


def no_horizon(spacetime: Spacetime, spin: float, view: View = FROM_AFAR) -> InputError:
    """The error for a spin that has none."""
    if math.isfinite(view.observer) and _has_no_place(spacetime, view):
        return InputError(f"in {spacetime}, {in_place_of_a_horizon(spacetime, view=view)}")
    remedy = _remedy(spacetime, spin, view)
    return InputError(f"spin a = {spin!r} has no horizon in {spacetime} (no_horizon); {remedy}")


def require_horizon(spacetime: Spacetime, spin: Array) -> None:
    """Refuse spins that have none."""
    if (naked := np.ravel(spin)[~np.ravel(spacetime.has_horizon(spin))]).size:
        raise no_horizon(spacetime, float(naked.max()))
