"""The warnings and assumptions that go with a track's polarisation."""

from collections.abc import Sequence

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import Mount
from surrogate.results.known_leakage import LeakageOption
from surrogate.results.polarisation import Polarisation
from surrogate.vlbi.polarisation.checks import Instrument
from surrogate.vlbi.polarisation.leakage import listed
from surrogate.vlbi.polarisation.solving import ONE_NIGHT, Solution
from surrogate.vlbi.telescope.station_names import usual_name
from surrogate.vlbi.telescope.visibilities import Visibilities

_LIKELY = 0.1  # a chance that is worth a warning
_BACKWARD = 0.5  # |β₋₂| over the mean polarised fraction


def assumptions(track: Visibilities, given: Array, is_touched: Array) -> list[str]:
    """`given` and `is_touched` have an entry for each station and hand."""
    stations, ends = track.stations, np.r_[track.records["first"], track.records["second"]]
    is_seen = np.isin(np.arange(len(stations)), ends)
    is_solved = is_touched & ~given
    if not is_solved.any():
        leakage = "the leakage is the one that was given"
    elif given.any():
        leakage = f"the leakage of {listed(stations, is_solved)} was not given, and was solved for"
    else:
        leakage = (
            "each station and hand has one leakage, which is told from the source by the turning "
            "of its feeds; a leakage that is the same in all, on feeds that do not turn and are "
            "not marked so, would pass for the source's"
        )
    empty = listed(stations, (is_seen & ~is_touched.any(axis=1))[:, None])
    return [
        "the EVPA's zero is the file's, since no data show a phase between R and L that all "
        "stations share, and it is taken as steady; Faraday rotation was not removed",
        "the polarised image rests on the image and the gains of Stokes I; circular polarisation "
        "is not measured",
        leakage,
        *([f"{empty} gave no cross hands"] if empty else []),
    ]


def on_absent_stations(option: LeakageOption, stations: Sequence[str]) -> list[str]:
    """An assumption, so that a misspelt name is seen."""
    present = set(map(usual_name, stations))
    absent = [] if isinstance(option, str) else [n for n in option if usual_name(n) not in present]
    if not absent:
        return []
    return [f"the data have no station {', '.join(absent)}, whose leakage was given"]


def on_stations(stations: Sequence[str], instrument: Instrument, found: Solution) -> list[str]:
    """Warnings of what the data showed, that the file did not say."""
    notes = list(instrument.notes)
    for name, phase in zip(stations, np.degrees(instrument.phases.own), strict=True):
        if phase:
            notes.append(
                f"the phase between R and L at {name} is {phase:.0f}° off that of most stations; "
                "it was taken out"
            )
    if found.chance_still > _LIKELY:
        notes.append(
            "the feeds do not turn on the sky, so a leakage that the stations share cannot be told "
            "from the source's net polarisation, and the intervals are wide; if the leakage is "
            "known, give it with --leakage"
        )
    is_unexpected = instrument.mounts.is_expected & (found.mounts != instrument.mounts.expected)
    if is_unexpected.any() and (found.mounts != Mount.EQUATORIAL).any():
        chosen = (
            f"{stations[k]} {Mount(found.mounts[k]).label}" for k in np.flatnonzero(is_unexpected)
        )
        notes.append(
            "the leakage turns as under other mounts than the file or the stations' names give, "
            f"and those were used: {', '.join(chosen)}"
        )
    return notes


def on_mirrored_pattern(measures: Polarisation, backward_beta2: float) -> list[str]:
    """With little leakage, nothing else shows that RL and LR are exchanged."""
    if backward_beta2 < max(_BACKWARD * measures.mean.value, 2 * measures.beta2.high):
        return []
    return [
        "the ticks turn against the way round the ring, as no ordered field makes them; if RL and "
        "LR are exchanged in the file, every EVPA is mirrored, and beta2 is wrong"
    ]


def on_conflict(conflict: str | None) -> list[str]:
    if not conflict:
        return []
    return [f"{conflict}, so the polarisation may be wrong; compare it with --leakage solve"]


def on_several_nights(mjd: Array) -> list[str]:
    if np.ptp(mjd) < ONE_NIGHT:
        return []
    return [
        "one leakage was solved for all the nights, though a station's can change, as ALMA's did "
        "in 2017; --epochs solves each night's"
    ]
