"""Every hole with given observables: a grid finds the places, and least squares the holes."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, optimize

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.curves.parameter_box import spins_at, with_horizon
from surrogate.spacetimes.curves.shadow import extent
from surrogate.spacetimes.mass import weighed
from surrogate.spacetimes.spacetime import Spacetime

Misses = Callable[[Array], Array]  # of (..., unknowns) points of the unit box

_SIDES = {1: 400, 2: 64, 3: 24}  # of the grid, by the number of unknowns
_MOST_STARTS = 60  # of least squares, so that a search takes a second or two
_MOST_SOLUTIONS = 8  # more lie along a curve
_EXACT = 1e-11
_NO_SHADOW = 10.0  # the miss of a hole that has none
_APART = 0.02  # of the box; exact solutions this far apart, with all between them, are a curve
_CURVE = (
    "a whole curve of holes has these observables, as when the shadow is a circle or one "
    "observable follows from what is known; fix the inclination, or give others"
)


def _starts(misses: Misses, size: int) -> Array:
    """The middles of cells in which every miss changes sign, and then the grid's local minima."""
    side = _SIDES[size]
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * size, indexing="ij"), axis=-1)
    values = misses(grid)
    if (abs(values).max(axis=-1) < _EXACT).mean() > _APART:
        raise InputError(_CURVE)
    corners = np.lib.stride_tricks.sliding_window_view(values, (*[2] * size, 1))
    corners = corners.reshape(*corners.shape[: size + 1], -1)
    crossed = ((corners.min(axis=-1) <= 0) & (corners.max(axis=-1) >= 0)).all(axis=-1)
    cells = (np.argwhere(crossed) + 0.5) / (side - 1)
    cost = np.linalg.norm(values / (abs(values).reshape(-1, size).mean(axis=0) + 1e-12), axis=-1)
    lowest = cost == ndimage.minimum_filter(cost, 3)
    minima = grid[lowest][np.argsort(cost[lowest])][: _MOST_STARTS // 6]
    return np.r_[cells[:: len(cells) // _MOST_STARTS + 1], minima.clip(1e-3, 1 - 1e-3)]


def _polished(misses: Misses, start: Array) -> Array:
    def slopes(x: Array) -> Array:
        steps = np.diag(np.where(x > 0.5, -1e-6, 1e-6))
        values = misses(np.r_[[x], x + steps])
        return (values[1:] - values[0]).T / steps.diagonal()

    options = {"xtol": 1e-13, "ftol": 1e-10, "gtol": None, "max_nfev": 60}
    scale = np.linalg.norm(slopes(start), axis=1) + 1e-9
    with np.errstate(divide="ignore", invalid="ignore"):  # where nothing changes, no step exists
        return optimize.least_squares(
            lambda x: misses(x) / scale,
            start,
            lambda x: slopes(x) / scale[:, None],
            (0, 1),
            **options,
        ).x


def _solutions(misses: Misses, size: int, tolerance: float) -> list[Array]:
    """Each exact solution, and each near one that the tolerance does not join to a better one."""

    def worst(x: Array) -> float:
        return float(abs(misses(x)).max())

    kept: list[Array] = []
    for x in sorted((_polished(misses, start) for start in _starts(misses, size)), key=worst):
        if (miss := worst(x)) > tolerance:
            break
        allowed = 10 * _EXACT if miss < _EXACT else tolerance
        joined = [other for other in kept if worst((x + other) / 2) < allowed]
        is_far = miss < _EXACT and any(abs(x - other).max() > _APART for other in joined)
        if is_far or len(kept) > _MOST_SOLUTIONS:
            raise InputError(_CURVE)
        if not joined:
            kept.append(x)
    return kept


def holes_with(
    spacetime: Spacetime,
    spin: float | None,
    inclination: float | None,
    targets: dict[str, float],
    tolerance: float,
) -> list[tuple[float, float, float]]:
    """Rows of spin, inclination and q, in order. What is None, and a family's q, is sought."""
    wanted = np.array(list(targets.values()))

    def holes(x: Array, q_range: tuple[float, float]) -> tuple:
        steps = iter(np.moveaxis(x, -1, 0))
        low, high = q_range
        qs = low + (high - low) * next(steps) if spacetime.is_family else np.array(low)
        spins = spins_at(spacetime, next(steps), qs) if spin is None else spin
        # Shadows depend on sin i, so by i they would stand still at 90°.
        return spins, np.arcsin(next(steps)) if inclination is None else inclination, qs

    def search(q_range: tuple[float, float]) -> list[tuple]:
        mass = weighed(spacetime, np.linspace(*q_range, 5))

        def misses(x: Array) -> Array:
            spins, inclinations, qs = holes(x, q_range)
            found = extent(spacetime, spins, inclinations, qs).observables(mass.of(spacetime, qs))
            values = np.stack([found[name] for name in targets], axis=-1)
            return np.nan_to_num((values - wanted) / np.maximum(abs(wanted), 1), nan=_NO_SHADOW)

        found = _solutions(misses, len(targets), tolerance)
        return [tuple(map(float, holes(x, q_range))) for x in found]

    ranges = with_horizon(spacetime, spin) if spacetime.is_family else [(spacetime.q or 0.0,) * 2]
    return sorted(hole for q_range in ranges for hole in search(q_range))
