"""What a track's cross hands must pass, before they are solved and after."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import Feed
from surrogate.results.known_leakage import KnownLeakage
from surrogate.vlbi.polarisation import hand_phases
from surrogate.vlbi.polarisation.equations import Rows
from surrogate.vlbi.polarisation.solving import FaultMisfits, Solution
from surrogate.vlbi.polarisation.stations import MountPrior
from surrogate.vlbi.telescope.feeds import expected_feeds, field_angles, named_feed
from surrogate.vlbi.telescope.geometry import (
    Geometry,
    GeometryError,
    checked_geometry,
    on_ground,
    stated_geometry,
)
from surrogate.vlbi.telescope.visibilities import Visibilities, are_copies

_FEWEST_ROWS = 60
_MOST_STATIONS = 64
_WORST_MISFIT = 3.0  # χ² for each part of a cross hand
_WORST_DRIFT = 0.8  # of P̂; at this level a steady source's image explains hardly anything
_SURELY_DRIFTS = 30.0  # ln of the odds; in a source with no polarisation any level fits
# A supposed fault must take this much off χ²: as a share of it, and in all.
_BETTER_SHARE = 0.1
_BETTER_SHARE_IF_VARIABLE = 0.3  # that fit takes the changes for independent noise
_BETTER_SQUARES = 60.0
_SURELY_ROTATED = 5.0  # ln of the odds
_LARGE_LEAKAGE = 0.3  # |D|; so much is refused if it is also unlike the other stations'
_UNLIKE = 3.0  # times their median
_LARGEST_LEAKAGE = 0.6  # |D|; a linear feed has 1


class NoPolarisationError(ValueError):
    """The track gives none. The message is the cause and a remedy."""


class Instrument(NamedTuple):
    """What is known of the stations before the cross hands are fitted."""

    feeds: list[Feed]
    """The expected ones."""
    mounts: MountPrior
    geometry: Geometry
    has_field_angles: bool
    phases: hand_phases.HandPhases
    notes: list[str]


def _require_modelled(data: Visibilities, feeds: Sequence[Feed]) -> None:
    for station in np.union1d(data.records["first"], data.records["second"]):
        if feeds[station].mount is None:
            raise GeometryError(
                f"the mount of {data.stations[station]} is of a kind that is not modelled, such as "
                "X-Y; leave that station out"
            )


def _phases(
    data: Visibilities, geometry: Geometry, feeds: Sequence[Feed]
) -> hand_phases.HandPhases:
    """Each station's steady phase between R and L."""
    count, differences = len(data.stations), hand_phases.hand_differences(data.records)
    ends = differences.ends
    phases = hand_phases.own_phases(differences, count)
    if phases is not None and hand_phases.hands_agree(differences.less(phases.own[ends]), count):
        return phases

    records = data.records[differences.rows]
    derotated = differences.less(-2 * field_angles(records, geometry.pointing(records), feeds))
    if hand_phases.are_steady(derotated, count) and not hand_phases.are_steady(differences, count):
        raise NoPolarisationError(
            "the field rotation was left in the data; take it out, as with parang=True"
        )
    if phases is None:
        raise NoPolarisationError(
            "too many stations have a phase of their own between R and L, so the EVPA has no zero; "
            "calibrate those phases"
        )
    worst = hand_phases.unexplained_shares(differences.less(phases.own[ends]), count).argmax()
    raise NoPolarisationError(
        f"RR and LL disagree in a way that no steady phase explains, most of all at "
        f"{data.stations[worst]}; calibrate the gains of its two hands, or leave it out"
    )


def checked_instrument(
    data: Visibilities, known: Mapping[int, KnownLeakage], needs_field_angles: bool
) -> Instrument:
    """For a track's scan averages. Leakage that is known to be 0 needs no field angles."""
    if len(data.stations) > _MOST_STATIONS:
        raise NoPolarisationError(f"leakage is solved for up to {_MOST_STATIONS} stations")
    feeds = expected_feeds(data)
    is_stated = np.array([name in data.feeds for name in data.stations])
    for station, terms in known.items():
        if terms.feed:
            feeds[station], is_stated[station] = terms.feed, True
    try:
        _require_modelled(data, feeds)
        geometry, notes = checked_geometry(data)
        has_field_angles = True
    except GeometryError as error:
        if needs_field_angles:
            raise NoPolarisationError(str(error)) from None
        geometry, notes, has_field_angles = stated_geometry(data), [], False
    is_named = np.array([named_feed(name) is not None for name in data.stations])
    mounts = MountPrior(feeds, is_stated, is_named, in_orbit=~on_ground(data))
    return Instrument(
        feeds, mounts, geometry, has_field_angles, _phases(data, geometry, feeds), notes
    )


def require_two_hands(records: Array) -> None:
    both = records["cross"][np.isfinite(records["cross_sigma"][:, :2]).all(axis=1)]
    if len(both) and are_copies(both[:, 0], abs(both[:, 0] - both[:, 1])):
        raise NoPolarisationError("LR is a copy of RL; export both cross hands again")


def require_enough(long: Rows) -> None:
    if len(long.values) < _FEWEST_ROWS:
        raise NoPolarisationError(
            f"the scan averages hold {len(long.values)} cross hands on long baselines, and "
            f"{_FEWEST_ROWS} are needed; add other bands with --combine"
        )


def require_no_likelier_fault(squares: FaultMisfits, is_variable: bool) -> None:
    """The data must not fit much better if they are taken to have a fault."""
    share = _BETTER_SHARE_IF_VARIABLE if is_variable else _BETTER_SHARE
    limit = squares.as_given - max(share * squares.as_given, _BETTER_SQUARES)
    if squares.backward_leakage < min(limit, squares.drifting_phase):
        raise NoPolarisationError(
            "the leakage turns against the feeds, as if RL and LR were exchanged, or all the "
            "visibilities conjugated; find out which, since the second also turns the image by 180°"
        )
    if squares.drifting_phase < limit:
        raise NoPolarisationError(
            "the phase between R and L that all stations share drifts through the track; "
            "calibrate it in time"
        )


def misfit_of(found: Solution, is_variable: bool) -> str | None:
    """How the model fails to fit, if it does."""
    if found.misfit > _WORST_MISFIT:
        return f"χ² = {found.misfit:.2g}, and the limit is {_WORST_MISFIT:g}"
    if not is_variable and found.best.drift >= _WORST_DRIFT and found.odds_drifts > _SURELY_DRIFTS:
        return "what is left is as large as the polarised signal"
    if found.odds_rotated > _SURELY_ROTATED:
        return "they turn with the feeds otherwise than leakage does"
    return None


def require_given_leakage(
    conflict: str | None, found: Solution, free: Solution, instrument: Instrument, is_variable: bool
) -> None:
    """The given leakage is at fault if only it fails to fit, or if only it needs other mounts."""
    is_bent = (found.mounts != free.mounts) & (found.mounts != instrument.mounts.expected)
    fails = misfit_of(found, is_variable) and not misfit_of(free, is_variable)
    if conflict and (fails or is_bent.any()):
        raise NoPolarisationError(
            f"{conflict}, and no polarised image fits with that one; check a table's signs, or "
            "give --leakage solve"
        )


def require_no_rotation(found: Solution) -> None:
    if found.odds_rotated > _SURELY_ROTATED and found.misfit_rotated < found.misfit / 2:
        raise NoPolarisationError(
            "the field rotation was left in the cross hands; take it out, as with parang=True"
        )


def require_fit(found: Solution, stations: Sequence[str], is_variable: bool) -> None:
    if misfit := misfit_of(found, is_variable):
        raise NoPolarisationError(
            f"no polarised image and leakage fit the cross hands ({misfit}); check the phases "
            "between R and L, or leave out a station"
        )
    sizes = abs(found.terms.means).max(axis=1)
    usual = np.median(sizes[found.terms.is_touched.any(axis=1)])
    if sizes.max() > np.clip(_UNLIKE * usual, _LARGE_LEAKAGE, _LARGEST_LEAKAGE):
        raise NoPolarisationError(
            f"{stations[sizes.argmax()]} leaks {sizes.max():.0%} of one hand into the other, as a "
            "linear feed or one with R and L exchanged does; mend that, or leave it out"
        )
