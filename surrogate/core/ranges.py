"""The parts of a range on which something holds."""

from collections.abc import Callable

import numpy as np

from surrogate.core.types import Array

Intervals = list[tuple[float, float]]
_HALVINGS = 30
# Shares of a range. The smallest are for a cosmological term, seen from 10¹⁰ M.
_DECADES = np.r_[np.geomspace(1e-40, 1e-10, 31), np.geomspace(1e-9, 0.1, 49)]
_SPLITS = np.array([[0.25], [0.5], [0.75]])
_FINEST = 1e-10  # a share of the range, below which no step is split
_MOST_POINTS = 6000  # of a grid that is refined, so that a wild function is given up in seconds
_ZOOM_STEPS = 21  # places in a bracket, which then narrows tenfold
_ZOOMS = 5


def bisected(
    holds: Callable[[Array], Array], yes: Array, no: Array, halvings: int = _HALVINGS
) -> Array:
    """The last places that hold, on the ways from `yes` to `no`."""
    for _ in range(halvings if yes.size else 0):
        middle = (yes + no) / 2
        found = holds(middle)
        yes, no = np.where(found, middle, yes), np.where(found, no, middle)
    return yes


def lowest_between(values_at: Callable[[Array], Array], lows: Array, highs: Array) -> Array:
    """Where a function has its one minimum in each bracket, to 1e-5 of the bracket's width.

    `values_at` is given the brackets' shape, with one more axis for the places that are tried.
    """
    for _ in range(_ZOOMS):
        places = np.linspace(lows, highs, _ZOOM_STEPS, axis=-1)
        values = np.nan_to_num(values_at(places), nan=np.inf)
        best = values.argmin(axis=-1, keepdims=True).clip(1, _ZOOM_STEPS - 2)
        lows, highs = (np.take_along_axis(places, best + step, -1)[..., 0] for step in (-1, 1))
    return (lows + highs) / 2


def intervals_where(holds: Callable[[Array], Array], grid: Array) -> Intervals:
    """From a rising grid, with each change between two of its points found by bisection."""
    inside = holds(grid)
    changes = np.flatnonzero(inside[1:] != inside[:-1])
    yes = grid[np.where(inside[changes], changes, changes + 1)]
    no = grid[np.where(inside[changes], changes + 1, changes)]
    ends = np.r_[grid[:1][inside[:1]], bisected(holds, yes, no), grid[-1:][inside[-1:]]]
    return [(start, end) for start, end in ends.reshape(-1, 2).tolist()]


def every_scale(low: float, high: float, count: int) -> Array:
    """Even steps, and ever finer ones toward both ends and toward 0.

    It holds ±1 too, where a constant that is a power or a factor often makes a metric special.
    """
    near = (high - low) * np.r_[0, _DECADES, -_DECADES]
    grid = np.r_[np.linspace(low, high, count), low + near, high + near, near, -1, 1]
    return np.unique(grid[(low <= grid) & (grid <= high)])


def followed(values_at: Callable[[Array], Array], grid: Array, step: float) -> tuple[Array, bool]:
    """Points between which the (n, m) values change by about `step`, and whether that was reached.

    The grid is refined where they change by more, and thinned where by less.
    """
    values = values_at(grid)
    while True:
        changes = np.nan_to_num(abs(np.diff(values, axis=0))).max(axis=1)
        is_open = (changes > step) & (np.diff(grid) > _FINEST * np.ptp(grid))
        if not is_open.any() or len(grid) > _MOST_POINTS:
            break
        new = (grid[:-1][is_open] + _SPLITS * np.diff(grid)[is_open]).ravel()
        grid, order = np.unique(np.r_[grid, new], return_index=True)
        values = np.r_[values, values_at(new)][order]
    passed = np.diff(np.cumsum(np.r_[0, changes]) // step) > 0
    return grid[np.r_[True, passed] | np.r_[changes > step, True]], not is_open.any()


def overlap(first: Intervals, second: Intervals) -> Intervals:
    """Where both hold."""
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return [(low, high) for low, high in pairs if low <= high]


def union(intervals: Intervals) -> Intervals:
    """In order, and joined where they meet to within the bisection's error."""
    joined: Intervals = []
    for low, high in sorted(intervals):
        if joined and low <= joined[-1][1] + 1e-8 * (high - low):
            joined[-1] = joined[-1][0], max(joined[-1][1], high)
        else:
            joined.append((low, high))
    return joined
