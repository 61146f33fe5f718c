"""How far out a formula's value is more than rounding.

In r² (1 - sqrt(1 + ε/r³)) / ε the terms cancel ever better as r grows, until rounding is as large
as the pull of the mass, and makes orbits stable or not by chance. Long before that, Delta/P stops
changing as its own slope says, and the error measures the rounding.
"""

from collections.abc import Callable

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.orbits.equator import Holes, over

_NEAREST = 10.0  # horizon radii, or M if that is more, from which the formula is tried
_TRIED = 24  # radii, evenly in the logarithm
_STEP = 1e-3  # of the radius
_SOUND = 1e-3  # of an orbit's stability, which the error over that step must stay below
_LAST_DIGITS = 1e-14  # of Delta/P, which any formula may lose


@np.errstate(all="ignore")
def sound_reach(
    holes: Holes, stability_at: Callable[[Array], Array], ends: Array, reach: Array
) -> Array:
    """For each hole its `reach`, or the last radius before rounding takes over."""
    nearest = np.minimum(_NEAREST * np.maximum(ends, 1), reach)
    radii = np.geomspace(nearest, reach, _TRIED, axis=1)
    step = -_STEP * radii
    here, there = (over(at.delta, at.p) for at in map(holes.at, (radii, radii + step)))
    foretold = step * (here[1] + there[1]) / 2 + step**2 * (here[2] - there[2]) / 12
    error = abs((there[0] - here[0] - foretold) / here[0])
    is_unsound = error > _SOUND * abs(stability_at(radii)) + _LAST_DIGITS
    # A kink or a narrow bump fails at one radius. Rounding fails at most of those beyond it too.
    beyond = is_unsound[:, ::-1].cumsum(axis=1)[:, ::-1]
    has_taken_over = is_unsound & (beyond > np.maximum(np.arange(_TRIED, 0, -1) / 2, 1))
    last_sound = np.c_[nearest, radii[:, :-1]]
    return np.where(has_taken_over, last_sound, reach[:, None]).min(axis=1)
