"""A spacetime's functions on NumPy arrays. Kerr's need nothing compiled, and are polynomials."""

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime


def functions_of(spacetime: Spacetime, spins: Array, qs: Array, r: Array) -> Array:
    """(3, 3, holes, n): P, Delta and h with their derivatives, at each hole's row of radii."""
    if spacetime.is_kerr and not qs.any():
        h = np.array([r * r, 2 * r, np.full(r.shape, 2.0)])
        p = np.array([h[0] + spins[:, None] ** 2, *h[1:]])
        return np.array([p, [p[0] - 2 * r, 2 * r - 2, h[2]], h])
    from surrogate.spacetimes.metric import functions_at

    return functions_at(spacetime.metric, spins, qs, r)


def is_rough(spacetime: Spacetime) -> bool:
    """Whether it has narrow features, so that searches must take small steps in r."""
    return not spacetime.is_kerr and spacetime.metric.is_rough
