"""The radii at which searches look at a metric, from the outside in."""

import numpy as np

from surrogate.spacetimes.formulas.tables import OUTERMOST

FARTHEST = 1e4  # M
ORIGIN = 1e-7  # M; the innermost radius, which stands for r = 0
_DEEP = np.geomspace(0.0201, ORIGIN, 16)
# Two roots between neighbours show as a dip, so a smooth metric's horizon needs few.
COARSE = np.r_[np.geomspace(OUTERMOST, 3.1, 9)[:-1], np.geomspace(3.1, 0.0201, 40)[:-1], _DEEP]
# For a smooth metric's photon spheres. Inside r = 100, these are 3% apart.
MEDIUM = np.r_[np.geomspace(FARTHEST, 100, 20)[:-1], np.geomspace(100, 0.0201, 280)[:-1], _DEEP]
# For a metric with narrow features. Inside r = 100, these are 0.4% apart.
FINE = np.r_[np.geomspace(FARTHEST, 100, 120)[:-1], np.geomspace(100, 0.0201, 2100)[:-1], _DEEP]
