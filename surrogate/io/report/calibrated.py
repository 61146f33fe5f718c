"""Giving a track back to its observer, self-calibrated."""

from dataclasses import replace

import numpy as np

from surrogate.inference.imager.imaging import Picture, calibrated
from surrogate.io.outputs import CALIBRATED
from surrogate.io.report.uvfits import write_uvfits
from surrogate.physics.telescope.visibilities import SECONDS_PER_DAY, Visibilities
from surrogate.support.errors import warn_caller
from surrogate.support.files import PathLike

# The format needs both, and the readers keep neither. The weights alone give the noise.
_BANDWIDTH, _LONGEST_SCAN = 2e9, 600.0


def write_calibrated(averages: Visibilities, picture: Picture, path: PathLike) -> None:
    """Sgr A*'s data keep their scattering and their light curve."""
    records = calibrated(averages.records, picture)
    if lost := len(averages.records) - len(records):
        warn_caller(
            f"{lost} of {len(averages.records)} scan averages are not in {path}, since a station "
            "of theirs had no long baseline in that scan, and so no gain"
        )
    gaps = np.diff(np.unique(records["mjd"])) * SECONDS_PER_DAY
    seconds = float(np.median(gaps.clip(max=_LONGEST_SCAN))) if len(gaps) else _LONGEST_SCAN
    write_uvfits(replace(averages, records=records), _BANDWIDTH, seconds, CALIBRATED, path)
