"""The compact flux, with its interval.

Only ratios of gains are measured, so the imager takes the typical gain on the shortest baselines to
be 1. The flux is then wrong by as much as those few stations are, and by whatever the image puts
between its shortest baseline and none.
"""

import math

import numpy as np

from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.vlbi.imager.search import Attempt

# The half-width in ln(flux), for each unit of the two `error_features`. They are a 96% quantile
# regression over 370 simulated tracks, which `benchmarks/vlbi/ring.py --fit` prints.
ERROR_SLOPES = np.array([2.73, 13.3])
_COMMON_GAIN = 0.1  # half-width for an error that all stations share, which no data can show


def error_features(attempt: Attempt) -> Array:
    """The SD of ln(gain) from station to station, and the shortest baseline in cycles per M."""
    gains = [np.median(own) for own in attempt.reconstruction.gain_sizes().values()]
    return np.array([np.log(gains).std(), attempt.shortest])


def compact_flux(attempt: Attempt) -> Estimate:
    """In Jy."""
    flux = float(attempt.reconstruction.image.data.sum())
    reach = math.hypot(ERROR_SLOPES @ error_features(attempt), _COMMON_GAIN)
    return Estimate(flux, flux * math.exp(-reach), flux * math.exp(reach))
