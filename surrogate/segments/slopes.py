"""The derivatives of the exact observables, by differences of fourth order."""

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.exact import smooth_coefficients
from surrogate.spacetimes.coordinates import HIGH, to_smooth
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.spins import require_resolved

_STEP = 3e-4  # in smooth coordinates; rounding and truncation then both cost about 1e-10
_POINTS = np.arange(5)
# Row k gives the slope at point k of five, so that a bound can lie at any of them.
_WEIGHTS = (_POINTS * _POINTS[:, None] ** np.maximum(_POINTS - 1, 0)) @ np.linalg.inv(
    np.vander(_POINTS, increasing=True)
)


def z_slopes(parameters: Array, matrix: Array, spacetime: Spacetime) -> Array:
    """(n, 3, 3): dz/d(a, i, r_nl) for (n, 3) rows, with spins up to SPIN_MAX of their limit."""
    x = to_smooth(parameters / (spacetime.spin_limit, 1, 1))
    # Toward the largest spin, a flat side forms on ever smaller scales.
    steps = _STEP * np.minimum(5 * np.cos(x[:, 0]), 1)
    slopes = np.empty((len(x), 3, 3))
    for k in range(3):
        below = np.clip(2, 4 - (HIGH[k] - x[:, k]) // steps, x[:, k] // steps).astype(int)
        places = np.repeat(x[:, None], len(_POINTS), axis=1)
        places[..., k] += steps[:, None] * (_POINTS - below[:, None])
        c = smooth_coefficients(places.reshape(-1, 3), spacetime).reshape(len(x), -1, 8)
        changes = (c - c[:, :1]) @ matrix
        slopes[..., k] = np.einsum("np,npz->nz", _WEIGHTS[below] / steps[:, None], changes)
    is_circle = x[:, 0] * x[:, 1] == 0
    with np.errstate(divide="ignore"):
        by_position = np.where(is_circle, 0, 0.5 / x[:, 2])
    chain = [1 / (spacetime.spin_limit * np.cos(x[:, 0])), np.cos(parameters[:, 1]), by_position]
    return require_resolved(slopes) * np.column_stack(chain)[:, None]
