"""The radii at which searches look at a metric, from the outside in."""

import numpy as np

from surrogate.spacetimes.formulas.tables import OUTERMOST

FARTHEST = 1e4  # M
_DEEP = np.geomspace(0.0201, 1e-7, 16)
# Two roots between neighbours show as a dip, so a smooth metric needs few.
COARSE = np.r_[np.geomspace(OUTERMOST, 3.1, 9)[:-1], np.geomspace(3.1, 0.0201, 40)[:-1], _DEEP]
# Inside r = 100, these are 0.4% apart.
FINE = np.r_[np.geomspace(FARTHEST, 100, 120)[:-1], np.geomspace(100, 0.0201, 2100)[:-1], _DEEP]
