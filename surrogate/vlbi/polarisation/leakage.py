"""Each station's leakage: what the user knows of it, and what is reported."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.results.known_leakage import KnownLeakage, LeakageOption
from surrogate.results.polarisation import Leakage
from surrogate.vlbi.polarisation.checks import Instrument
from surrogate.vlbi.polarisation.intervals import IF_VARIABLE, UNSEEN_SD
from surrogate.vlbi.polarisation.solving import Solution, Terms
from surrogate.vlbi.telescope.station_names import usual_name

# Further SDs of each part of a D-term. A drift that is slower than the track cannot be seen, so
# one as large as that within a site is allowed for, between these limits.
_LEAST_SLOW_DRIFT = 0.002
_MOST_SLOW_DRIFT = 0.006
_OF_ITSELF = 0.04  # of |D|: the two hands' gains differ by about so much
_DETECTED = 3.0  # |D| over its SD. Noise alone passes it in 1% of terms.
# The data contradict a given leakage if all three hold.
_SURELY_OTHER = 10.0  # ln of the odds
_NOTABLE = 0.02  # |D| beyond what was given
_SIGNIFICANT = 4.0  # that, over its SD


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


def listed(stations: Sequence[str], chosen: Array) -> str:
    """The names of those for which either hand is `chosen`."""
    return ", ".join(name for name, hands in zip(stations, chosen, strict=True) if hands.any())


def conflict(stations: Sequence[str], found: Solution, free: Solution, given: Array) -> str | None:
    """How the data differ from the leakage that was given. `free` is the solution with none."""
    excess = abs(free.terms.means - found.terms.means)
    allowed = np.maximum(_NOTABLE, _SIGNIFICANT * np.hypot(free.terms.sds, found.terms.sds))
    is_off = given & free.terms.is_touched & (excess > allowed)
    if free.log_evidence - found.log_evidence < _SURELY_OTHER or not is_off.any():
        return None
    return (
        f"the data show another leakage than was given, by up to {excess[is_off].max():.0%} at "
        f"{listed(stations, is_off)}"
    )


def with_allowance(
    found: Solution, known: Mapping[int, KnownLeakage], instrument: Instrument, is_variable: bool
) -> Terms:
    """The terms, with SDs that also hold what the linear model leaves out."""
    terms, seen_drift = found.terms, math.hypot(found.best.source_drift, found.best.hand_drift)
    slow_drift = np.clip(seen_drift, _LEAST_SLOW_DRIFT, _MOST_SLOW_DRIFT)
    variances = (terms.sds * (IF_VARIABLE if is_variable else 1)) ** 2
    variances += slow_drift**2 + abs(_OF_ITSELF * terms.means) ** 2
    turns = np.hypot(instrument.phases.left_in, instrument.phases.zero_sd)
    variances += abs(turns[:, None] * terms.means) ** 2 / 2
    # A spacecraft's feeds do not turn, and it alone sees the photon ring's polarisation.
    variances[instrument.mounts.in_orbit] += (UNSEEN_SD / 2) ** 2
    # The data may refine a term that was given with an SD, and never make it less sure.
    stated = np.array([known[k].sd if k in known else 0 for k in range(len(variances))])
    largest = np.where(is_given(known, len(variances)), stated[:, None], np.inf)
    return terms._replace(sds=np.minimum(np.sqrt(variances), largest))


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
