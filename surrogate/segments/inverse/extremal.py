"""Kerr roots with a spin from `SPIN_MAX` to 1, where the compiled search stops."""

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.exact import smooth_coefficients
from surrogate.segments.inverse.roots import MAX_ROOTS, NEAR_RESIDUAL, RESIDUAL, SOLVED, Found, X
from surrogate.segments.sampling.optimise import minimise
from surrogate.spacetimes.coordinates import HIGH, LOW, TILT_MAX, to_smooth

_TOP = np.array([np.arcsin(np.nextafter(1, 0)), 1, 1])
_FLAT_SIDE = to_smooth(np.array([(1, 0.9, 1e-4), (1, 1.3, 1e-4)]))  # further starts
_CORNER = to_smooth(np.array([0.9994, 0.75, 0.012]))  # holds every such miss seen, with a margin
_NEAR = 0.02  # the largest residual at SPIN_MAX of a segment of the extremal curve, with a margin
_RESOLUTION = 1e-14
# Where the walk saw a sign change, a root is certain, though the search is slow to close in on it.
_BRACKETED = 1e-9


def _search(z: Array, starts: Array, matrix: Array, held: bool) -> Array:
    """Rows of x and its residual. `held` keeps a = 1, where float64 has no slope by the spin."""

    def residuals(x: Array, rows: Array) -> Array:
        x = np.column_stack([np.full(len(x), _TOP[0]), x[:, 1:]]) if held else x
        return (smooth_coefficients(x) @ matrix - z[rows]) / _RESOLUTION

    x, squares = minimise(residuals, starts.copy(), LOW, _TOP)
    x[:, 0] = _TOP[0] if held else x[:, 0]
    return np.column_stack([x, np.sqrt(squares) * _RESOLUTION])


def may_hide_a_twin(x: Array) -> Array:
    """Whether roots lie next to the straight side, where the search can miss an extremal twin."""
    tilt, sine, root_position = x.T
    near = (tilt > _CORNER[0]) & (sine > _CORNER[1]) & (root_position < _CORNER[2])
    return near & (tilt < _TOP[0])  # a root that lies exactly at a = 1 is no coincidence


def add_extremal_roots(z: Array, matrix: Array, found: Found) -> None:
    """For the rows whose search, or walk for twins, ended against the largest spin."""
    nearest, hinted = found.nearest, np.isfinite(found.beyond[:, 0])
    stuck = (
        (found.counts == 0)
        & (nearest[:, X] > TILT_MAX - 1e-3)
        & (nearest[:, NEAR_RESIDUAL] < _NEAR)
    )
    rows = np.flatnonzero((hinted | stuck) & (found.counts < MAX_ROOTS))
    if not len(rows):
        return
    first = np.where(hinted[rows, None], found.beyond[rows], nearest[rows, X : X + 3])
    starts = np.concatenate([first[:, None], np.tile(_FLAT_SIDE, (len(rows), 1, 1))], axis=1)
    given = (
        np.repeat(z[rows], starts.shape[1], axis=0),
        np.clip(starts.reshape(-1, 3), LOW, HIGH),
        matrix,
    )
    every = np.hstack([_search(*given, held).reshape(len(rows), -1, 4) for held in (True, False)])
    misses = np.where(every[..., X] > TILT_MAX, every[..., NEAR_RESIDUAL], np.inf)
    best = every[np.arange(len(rows)), misses.argmin(axis=1)]
    solved = misses.min(axis=1) < np.where(hinted[rows], _BRACKETED, SOLVED)
    rows, best = rows[solved], best[solved]
    found.roots[rows, found.counts[rows]] = 0
    found.roots[rows, found.counts[rows], X : X + 3] = best[:, X : X + 3]
    found.roots[rows, found.counts[rows], RESIDUAL] = best[:, NEAR_RESIDUAL]
    found.counts[rows] += 1
