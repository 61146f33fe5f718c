"""How a metric with no spin is looked at, and when one that is not flat can be."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import in_range
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.known_sources import SOURCES
from surrogate.spacetimes.notes import Code, Note
from surrogate.spacetimes.spacetime import Spacetime, infinity_of, is_quiet, require_flat, require_h


class View(NamedTuple):
    """The default is from infinity, at a black hole."""

    observer: float = math.inf
    """The radius of a static observer."""
    horizonless: bool = False
    """Whether wormholes and naked singularities count."""


FROM_AFAR = View()


def is_searched(spacetime: Spacetime, view: View) -> bool:
    """Whether, with no spin, its horizon or throat must be sought: no closed form covers it."""
    return view != FROM_AFAR or not spacetime.is_kerr


def checked_view(
    spacetime: Spacetime, spins: ArrayLike, observer: float | None, horizonless: bool = False
) -> View:
    """Refuse options that need a = 0, and a metric that needs an observer."""
    radius = math.inf if observer is None else in_range(observer, "observer", 1e-3, 1e12)
    view, far = View(radius, bool(horizonless)), infinity_of(spacetime)
    if view != FROM_AFAR:
        require_h(spacetime, "an observer, or an object with no horizon,")
    if np.any(spins):
        require_flat(spacetime)
        if view != FROM_AFAR:
            option = "horizonless" if horizonless else "observer"
            raise InputError(f"{option} is for a metric with no spin; give a = 0, or drop it")
    if not far.settles and observer is None:
        raise InputError(
            f"the metric is not flat at infinity: {far.departure}. The shadow's size then depends "
            "on where it is seen from; give a static observer's radius, as --observer 20 (or "
            "observer=20)"
        )
    return view


def observer_of_source(spacetime: Spacetime, observer: float | None, source: str) -> float | None:
    """The Earth's distance in M, for a metric in which that matters."""
    distance = SOURCES[source].distance_in_mass
    if observer is not None:
        raise InputError(
            f"a source fixes the observer: {SOURCES[source].name} is {distance:.2g} M away. Drop "
            "the observer, and that distance is used"
        )
    return None if infinity_of(spacetime).settles else distance


def _view_note(spacetime: Spacetime, view: View, what: str = "sizes") -> Note | None:
    departure = infinity_of(spacetime).departure
    start = f"the metric is not flat at infinity ({departure}); " if departure else ""
    if math.isfinite(view.observer):
        who, where = f"a static observer at r = {view.observer:g}", "there"
    elif departure:
        who, where = "a distant static observer", "at infinity"
    else:
        return None
    text = f"{start}{what} are as {who} sees them: impact parameters times √f {where}"
    return Note(Code.NOT_FLAT if departure else Code.OBSERVER, text)


def notes_on(spacetime: Spacetime, view: View = FROM_AFAR) -> list[Any]:
    """Each `Note` that a reader of the result needs, on the metric and on the observer."""
    return [note for note in (*infinity_of(spacetime).notes, _view_note(spacetime, view)) if note]


def warn_of_view(spacetime: Spacetime, view: View, what: str = "sizes") -> None:
    """Say what was done, unless the user chose the observer."""
    is_told = math.isfinite(view.observer) or is_quiet(spacetime)
    if not is_told and (note := _view_note(spacetime, view, what)):
        warn_caller(note)
