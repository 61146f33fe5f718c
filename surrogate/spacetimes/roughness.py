"""Whether a typed metric has narrow features, such as a shell, that few radii could miss."""

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.metric import Metric, functions_at
from surrogate.spacetimes.radii import FINE

_RADII = FINE[(FINE > 0.3) & (FINE < 1e3)]
_PLAIN_FROM = 3.0  # M; beyond it, an ordinary hole's P and Delta curve upward
_LARGE = 25.0  # M, for a horizon


def is_rough(metric: Metric, qs: Array) -> bool:
    """At any of these q. A yes costs only time."""
    radii = np.tile(_RADII, (len(qs), 1))
    functions = functions_at(metric, np.zeros(len(qs)), qs, radii)
    is_concave = functions[:2, 2] < 0
    wiggles = np.diff(is_concave).sum(axis=-1).max() > 2
    is_large = (functions[1, 0][radii > _LARGE] < 0).any()
    return bool(wiggles or is_large or is_concave[..., _RADII > _PLAIN_FROM].any())
