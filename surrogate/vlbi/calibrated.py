"""Giving a track back to its observer, self-calibrated."""

from dataclasses import replace

import numpy as np

from surrogate.core.errors import warn_caller
from surrogate.core.files import PathLike
from surrogate.vlbi.imager.imaging import Picture, calibrated
from surrogate.vlbi.polarisation.cross_hands import CrossHands
from surrogate.vlbi.saving_image import descattering_cards
from surrogate.vlbi.telescope.feeds import field_angles, leaked
from surrogate.vlbi.telescope.visibilities import RECORD, SECONDS_PER_DAY, Visibilities, recast
from surrogate.vlbi.uvfits_writing import write_uvfits

_HISTORY = "Scan averages, self-calibrated by kerr-surrogate fit."
# The format needs both, and averaging keeps neither. The weights alone give the noise.
_BANDWIDTH, _LONGEST_SCAN = 2e9, 600.0


def write_calibrated(
    averages: Visibilities,
    picture: Picture,
    hands: CrossHands | None,
    path: PathLike,
    overwrite: bool,
) -> None:
    """The data that the picture was fitted to, so that the two are a pair."""
    data = replace(averages, records=calibrated(averages.records, picture))
    if lost := len(averages.records) - len(data.records):
        warn_caller(
            f"{lost} of {len(averages.records)} scan averages are not in {path}, since a "
            "station of theirs had no long baseline in that scan, and so no gain"
        )
    cards = descattering_cards(data.is_descattered)
    if hands and data.sky:
        angles = field_angles(data, data.sky, hands.mounts)
        records = leaked(data.records, angles, -hands.leakage)
        records["value"], records["cross"][:, 2] = data.records["value"], 0
        cards.append(
            ("COMMENT", "The leakage was taken out of RL and LR. RR and LL hold Stokes I.")
        )
    else:
        records = recast(data.records, RECORD)
        cards.append(("COMMENT", "No polarisation was solved. RR and LL hold Stokes I."))
    gaps = np.diff(np.unique(records["mjd"])) * SECONDS_PER_DAY
    seconds = float(np.median(gaps.clip(max=_LONGEST_SCAN))) if len(gaps) else _LONGEST_SCAN
    write_uvfits(
        replace(data, records=records), _BANDWIDTH, seconds, _HISTORY, path, overwrite, cards
    )
