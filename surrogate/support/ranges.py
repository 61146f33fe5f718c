"""The parts of a range on which something holds."""

from collections.abc import Callable

import numpy as np

from surrogate.support.types import Array

Intervals = list[tuple[float, float]]
_HALVINGS = 30


def intervals_where(
    holds: Callable[[Array], Array], low: float, high: float, count: int
) -> Intervals:
    """From `count` even steps, with each change between two of them found by bisection."""
    grid = np.linspace(low, high, count)
    inside = holds(grid)
    changes = np.flatnonzero(inside[1:] != inside[:-1])
    yes = grid[np.where(inside[changes], changes, changes + 1)]
    no = grid[np.where(inside[changes], changes + 1, changes)]
    for _ in range(_HALVINGS if len(changes) else 0):
        middle = (yes + no) / 2
        found = holds(middle)
        yes, no = np.where(found, middle, yes), np.where(found, no, middle)
    ends = np.r_[grid[:1][inside[:1]], yes, grid[-1:][inside[-1:]]]
    return [(start, end) for start, end in ends.reshape(-1, 2).tolist()]


def overlap(first: Intervals, second: Intervals) -> Intervals:
    """Where both hold."""
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return [(low, high) for low, high in pairs if low <= high]
