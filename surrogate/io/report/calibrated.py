"""Giving a track back to its observer, self-calibrated."""

from dataclasses import replace

import numpy as np

from surrogate.inference.imager.imaging import calibrated
from surrogate.io.outputs import CALIBRATED
from surrogate.io.report.fits_image import descattering_cards
from surrogate.io.report.scene import Scene
from surrogate.io.report.uvfits import write_uvfits
from surrogate.physics.telescope.feeds import field_angles, leaked
from surrogate.physics.telescope.visibilities import RECORD, SECONDS_PER_DAY, recast
from surrogate.support.errors import warn_caller
from surrogate.support.files import PathLike

# The format needs both, and averaging keeps neither. The weights alone give the noise.
_BANDWIDTH, _LONGEST_SCAN = 2e9, 600.0


def write_calibrated(scene: Scene, path: PathLike) -> None:
    """The data that the picture was fitted to, so that the two are a pair."""
    assert scene.averages is not None
    data = replace(scene.averages, records=calibrated(scene.averages.records, scene.picture))
    if lost := len(scene.averages.records) - len(data.records):
        warn_caller(
            f"{lost} of {len(scene.averages.records)} scan averages are not in {path}, since a "
            "station of theirs had no long baseline in that scan, and so no gain"
        )
    cards = descattering_cards(data.is_descattered)
    if scene.hands and data.sky:
        angles = field_angles(data, data.sky, scene.hands.mounts)
        records = leaked(data.records, angles, -scene.hands.leakage)
        records["value"], records["cross"][:, 2] = data.records["value"], 0
        cards.append(
            ("COMMENT", "The leakage was taken out of RL and LR. RR and LL hold Stokes I.")
        )
    else:
        records = recast(data.records, RECORD)
        cards.append(("COMMENT", "No polarisation was solved. RR and LL hold Stokes I."))
    gaps = np.diff(np.unique(records["mjd"])) * SECONDS_PER_DAY
    seconds = float(np.median(gaps.clip(max=_LONGEST_SCAN))) if len(gaps) else _LONGEST_SCAN
    write_uvfits(replace(data, records=records), _BANDWIDTH, seconds, CALIBRATED, path, cards)
