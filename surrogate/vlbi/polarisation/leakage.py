"""Each station's leakage: what the user knows of it, and what is reported."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.results.known_leakage import KnownLeakage, LeakageOption
from surrogate.results.polarisation import Leakage
from surrogate.vlbi.polarisation.intervals import IF_VARIABLE, UNSEEN_SD
from surrogate.vlbi.polarisation.solving import Terms
from surrogate.vlbi.telescope.station_names import usual_name

# Further SDs of each part of a D-term.
_FLOOR = 0.003  # a real feed's leakage changes by about so much, with elevation and frequency
_OF_ITSELF = 0.04  # of |D|: the two hands' gains differ by about so much
_DETECTED = 3.0  # |D| over its SD. Noise alone passes it in 1% of terms.


def known_by_number(option: LeakageOption, stations: Sequence[str]) -> dict[int, KnownLeakage]:
    """A table may use any of a station's names, and may list stations that the track lacks."""
    if isinstance(option, str):
        none = KnownLeakage(0j, 0j)
        return dict.fromkeys(range(len(stations)), none) if option == "none" else {}
    known = {}
    for number, station in enumerate(stations):
        names = [station] if station in option else []
        names = names or [name for name in option if usual_name(name) == usual_name(station)]
        if len(names) > 1:
            raise InputError(
                f"the leakage of {station} is given as {' and as '.join(names)}; keep one"
            )
        if names:
            known[number] = option[names[0]]
    if not known:
        raise InputError(
            f"the leakage is given for {', '.join(list(option)[:8])}, and the data have none of "
            f"those; they have {', '.join(stations)}"
        )
    return known


def is_given(known: Mapping[int, KnownLeakage], count: int) -> Array:
    """(stations, 2): whether the user gave each D-term."""
    given = np.zeros((count, 2), bool)
    for station, terms in known.items():
        given[station] = terms.right is not None, terms.left is not None
    return given


def with_allowance(terms: Terms, given: Array, in_orbit: Array, is_variable: bool) -> Terms:
    """The terms, with SDs that also hold what the linear model leaves out."""
    variances = (terms.sds * (IF_VARIABLE if is_variable else 1)) ** 2
    variances += _FLOOR**2 + abs(_OF_ITSELF * terms.means) ** 2
    # A spacecraft's feeds do not turn, and it alone sees the photon ring's polarisation.
    variances[in_orbit] += (UNSEEN_SD / 2) ** 2
    return terms._replace(sds=np.where(given, terms.sds, np.sqrt(variances)))


def with_still_feeds(terms: Terms, chance_still: float) -> Terms:
    """With the leakage that all stations may share unseen. Each end of a baseline has half."""
    return terms._replace(sds=np.hypot(terms.sds, math.sqrt(chance_still) * UNSEEN_SD / 2))


def is_detected(terms: Terms) -> Array:
    """For each station, whether either of its D-terms can be told from 0."""
    right, left = (terms.is_touched & (abs(terms.means) > _DETECTED * terms.sds)).T
    return right | left


def leakage_report(terms: Terms, stations: Sequence[str]) -> dict[str, Leakage]:
    """Of the stations that have cross hands. A D-term that is in none of them is None."""
    report = {}
    for name, means, sds, is_touched in zip(stations, *terms, strict=True):
        if is_touched.any():
            right = complex(means[0]) if is_touched[0] else None
            left = complex(means[1]) if is_touched[1] else None
            report[name] = Leakage(right, left, round(float(sds[is_touched].max()), 5))
    return report
