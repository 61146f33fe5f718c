"""From a track's cross hands to its measures of polarisation, or to the reason why it has none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.results.feeds import Feed
from surrogate.results.fit import Fit
from surrogate.results.known_leakage import KnownLeakage
from surrogate.results.options import Options
from surrogate.results.polarisation import Polarisation
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.imager.search import Attempt
from surrogate.vlbi.polarisation import checks, leakage, remarks
from surrogate.vlbi.polarisation.checks import Instrument, NoPolarisationError
from surrogate.vlbi.polarisation.cross_hands import CrossHands, HandCalibration
from surrogate.vlbi.polarisation.equations import Rows, with_mounts
from surrogate.vlbi.polarisation.field import Field
from surrogate.vlbi.polarisation.hand_phases import without_hand_phases
from surrogate.vlbi.polarisation.intervals import backward_beta2, with_intervals
from surrogate.vlbi.polarisation.rows import long_rows, within_site_rows
from surrogate.vlbi.polarisation.solving import Solution, Solver, Terms
from surrogate.vlbi.preparing import Prepared
from surrogate.vlbi.scene import TrackScene
from surrogate.vlbi.telescope.visibilities import LINEAR, is_polarised


class Polarised(NamedTuple):
    """All that the cross hands add to a fit."""

    measures: Polarisation
    image: Image
    """Q + iU in Jy, on the pixels of Stokes I."""
    hands: CrossHands
    warnings: list[str]
    assumptions: list[str]


def _calibration(
    stations: tuple[str, ...], instrument: Instrument, feeds: list[Feed], terms: Terms, given: Array
) -> HandCalibration:
    """A D-term that cannot be told from 0 is left in the data, since its error would spoil them."""
    is_left_in = ~leakage.is_detected(terms)[:, None] & ~given & terms.is_touched
    return HandCalibration(
        phases=instrument.phases.own,
        leakage=np.where(is_left_in, 0, terms.means),
        feeds=feeds,
        is_solved=bool((~is_left_in & ~given & terms.is_touched).any()),
        geometry=instrument.geometry,
        undetected=tuple(stations[k] for k in np.flatnonzero(is_left_in.any(axis=1))),
    )


def _with_leakage(
    measures: Polarisation, stations: tuple[str, ...], feeds: list[Feed], terms: Terms
) -> Polarisation:
    report = leakage.leakage_report(terms, stations)
    mounts = {
        name: feed.label for name, feed in zip(stations, feeds, strict=True) if name in report
    }
    return replace(measures, leakage=report, mounts=mounts)


def _cross_hands(
    rows: Rows, found: Solution, reconstruction: Reconstruction, calibration: HandCalibration
) -> CrossHands:
    flux = reconstruction.image.data.sum()
    return CrossHands(
        lengths=abs(rows.points) / (reconstruction.theta_g * RADIANS_PER_UAS),
        measured=flux * (rows.values - found.leaks),
        model=flux * found.model,
        errors=flux * found.errors,
        misfit=found.misfit,
        calibration=calibration,
    )


def _checked_solution(
    solver: Solver,
    data: Prepared,
    instrument: Instrument,
    known: Mapping[int, KnownLeakage],
    rng: np.random.Generator,
) -> tuple[Solution, list[str]]:
    """With its warnings. Where leakage is given, the data are also asked what it is."""
    stations, is_self_corrected = data.averages.stations, data.averages.is_self_corrected
    found = solver.solve(known, is_self_corrected, rng)
    warnings = remarks.on_stations(stations, instrument, found)
    if known and instrument.has_field_angles:
        free = solver.solve({}, is_self_corrected, rng)
        conflict = leakage.conflict(stations, found, free, leakage.is_given(known, len(stations)))
        checks.require_given_leakage(conflict, found, free, instrument, data.is_variable)
        warnings += remarks.on_conflict(conflict)
    checks.require_no_rotation(found)
    checks.require_no_likelier_fault(solver.misfits_with_faults(), data.is_variable)
    checks.require_fit(found, stations, data.is_variable)
    return found, warnings


def solve_polarisation(
    data: Prepared, reconstruction: Reconstruction, centre: complex, options: Options
) -> Polarised:
    """`centre` is the ring's, in the image's M. Raises NoPolarisationError."""
    track, rng = data.averages, np.random.default_rng(options.seed)
    known = leakage.known_by_number(options.leakage, track.stations)
    given = leakage.is_given(known, len(track.stations))
    checks.require_two_hands(track.records)
    instrument = checks.checked_instrument(track, known, options.leakage != "none")

    records = without_hand_phases(track.records, instrument.phases.own)
    long = long_rows(records, reconstruction, instrument.geometry, instrument.feeds)
    within_site = within_site_rows(records, instrument.geometry, instrument.feeds)
    checks.require_enough(long)

    field = Field(reconstruction.image, centre, reach=abs(long.points).max())
    solver = Solver(long, within_site, field, instrument.mounts, data.is_variable)
    found, warnings = _checked_solution(solver, data, instrument, known, rng)
    if not given.all():
        warnings += remarks.on_several_nights(long.mjd)

    measures = with_intervals(
        found, field, reconstruction, data.is_variable, instrument.phases.zero_sd
    )
    warnings += remarks.on_mirrored_pattern(measures, backward_beta2(found, field, reconstruction))
    feeds = with_mounts(instrument.feeds, found.mounts)
    terms = leakage.with_allowance(found, known, instrument, data.is_variable)
    calibration = _calibration(track.stations, instrument, feeds, terms, given)
    if options.leakage != "none":
        reported = leakage.with_still_feeds(terms, found.chance_still)
        measures = _with_leakage(measures, track.stations, feeds, reported)
    image = reconstruction.image
    plane = image.data.sum() * field.planes(found.draws.mean(axis=0, keepdims=True))[0]
    return Polarised(
        measures=measures,
        image=replace(image, data=plane.astype(complex)),
        hands=_cross_hands(long, found, reconstruction, calibration),
        warnings=warnings,
        assumptions=[
            *remarks.assumptions(track, given, found.terms.is_touched),
            *remarks.on_absent_stations(options.leakage, track.stations),
        ],
    )


def _without_polarisation(fit: Fit, reason: str, is_warning: bool) -> Fit:
    said = [f"no polarisation is given: {reason}"]
    return fit.remarked(warnings=said if is_warning else [], assumptions=said)


def with_polarisation(fit: Fit, data: Prepared, attempt: Attempt, options: Options) -> Fit:
    """The fit of Stokes I, with its polarisation or with the reason why it has none."""
    if fit.whole_range:
        return _without_polarisation(fit, "the fit is refused", is_warning=False)
    if not is_polarised(data.averages.records):
        reason = data.averages.unpolarised
        return _without_polarisation(fit, reason, reason == LINEAR or options.leakage != "solve")
    try:
        found = solve_polarisation(data, attempt.reconstruction, attempt.detection.centre, options)
    except NoPolarisationError as error:
        return _without_polarisation(fit, str(error), is_warning=True)
    assert isinstance(fit.scene, TrackScene)
    scene = replace(fit.scene, hands=found.hands, polarised=found.image)
    fit = replace(fit, polarisation=found.measures, scene=scene)
    return fit.remarked(found.warnings, found.assumptions)
