"""Giving a track back to its observer, self-calibrated."""

from dataclasses import replace

import numpy as np

from surrogate.core.errors import warn_caller
from surrogate.core.files import PathLike
from surrogate.core.fits_writing import fits_text
from surrogate.vlbi.imager.imaging import Reconstruction, calibrated
from surrogate.vlbi.polarisation.cross_hands import CrossHands, HandCalibration
from surrogate.vlbi.polarisation.hand_phases import without_hand_phases
from surrogate.vlbi.saving_image import descattering_cards
from surrogate.vlbi.telescope.feeds import field_angles, leaked
from surrogate.vlbi.telescope.visibilities import (
    ALLOWANCE,
    RECORD,
    SECONDS_PER_DAY,
    SELF_CORRECTED,
    Visibilities,
    is_polarised,
    recast,
)
from surrogate.vlbi.uvfits_writing import write_uvfits

_HISTORY = "Scan averages, self-calibrated by kerr-surrogate fit."
# The format needs both, and averaging keeps neither. The weights alone give the noise.
_BANDWIDTH = 2e9  # Hz
_LONGEST_SCAN = 600.0  # seconds


def _without_leakage(data: Visibilities, calibration: HandCalibration) -> Visibilities:
    """With Stokes I in both parallel hands, and the mounts that the leakage was found for."""
    records = without_hand_phases(data.records, calibration.phases)
    records["cross"][:, 2] = 0
    angles = field_angles(records, calibration.geometry.pointing(records), calibration.feeds)
    records["cross"][:, :2] = leaked(records, angles, -calibration.leakage)["cross"][:, :2]
    feeds = dict(zip(data.stations, calibration.feeds, strict=True))
    return replace(data, records=records, feeds=feeds)


def _comments(data: Visibilities, hands: CrossHands | None) -> list[str]:
    if not hands:
        return ["No polarisation was solved. RR and LL hold Stokes I."]
    calibration = hands.calibration
    comments = ["RR and LL hold Stokes I. These D_R and D_L were taken out of RL and LR:"]
    for name, terms in zip(data.stations, calibration.leakage, strict=True):
        if terms.any():
            right, left = (f"{term:.4f}" if term else "none" for term in terms)
            comments.append(f"  {fits_text(name)} {right} {left}")
    if not calibration.leakage.any():
        comments.append("  none")
    if calibration.undetected:
        names = fits_text(", ".join(calibration.undetected))
        comments.append(f"No leakage was detected at {names}, so none was taken out.")
    for name, degrees in zip(data.stations, np.degrees(calibration.phases), strict=True):
        if degrees:
            comments.append(
                f"An R-L phase of {degrees:.1f} deg was taken out at {fits_text(name)}."
            )
    return comments


def write_calibrated(
    averages: Visibilities,
    reconstruction: Reconstruction,
    hands: CrossHands | None,
    path: PathLike,
    overwrite: bool,
) -> None:
    """The data that the image was fitted to, with the same errors, so that the two are a pair."""
    data = replace(averages, records=calibrated(averages.records, reconstruction))
    if lost := len(averages.records) - len(data.records):
        warn_caller(
            f"{lost} of {len(averages.records)} scan averages are not in {path}, since a "
            "station of theirs had no long baseline in that scan, and so no gain"
        )
    if hands:
        data = _without_leakage(data, hands.calibration)
    elif is_polarised(data.records):
        warn_caller(f"the cross hands are not in {path}, since no polarisation was solved")
        data = replace(data, records=recast(data.records, RECORD))
    cards = descattering_cards(data.is_descattered)
    if data.has_allowance:
        cards.append((ALLOWANCE, True, "weights allow for variability and refraction"))
    if hands and (hands.calibration.is_solved or data.is_self_corrected):
        cards.append((SELF_CORRECTED, True, "leakage solved from these data was taken out"))
    cards += [("COMMENT", comment) for comment in _comments(data, hands)]
    gaps = np.diff(np.unique(data.records["mjd"])) * SECONDS_PER_DAY
    seconds = float(np.median(gaps.clip(max=_LONGEST_SCAN))) if len(gaps) else _LONGEST_SCAN
    write_uvfits(data, _BANDWIDTH, seconds, _HISTORY, path, overwrite, cards)
