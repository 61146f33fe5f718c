"""Levenberg-Marquardt in a box, for many starts at once.

The first two coordinates are always asin a and sin i. Each step is followed by a correction with
the same slopes, which lets it follow narrow curved valleys.
"""

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.types import Array
from surrogate.core.vectors import dot_float64 as dot
from surrogate.segments.sampling.slopes import SIZE, Residuals, orthogonalise, slopes_at
from surrogate.segments.sampling.straight import NO_PRIOR, Straightening, lean, stretch

_DAMPINGS = (1e-2, 1.0, 1e2)  # each step tries these multiples of the start's own damping
_TRIALS = len(_DAMPINGS)
_FIRST_DAMPING = 1e-6  # of the largest slope, squared
_MAX_STEP = 0.6  # in any coordinate


def jacobians(residuals: Residuals, x: Array, r: Array, rows: Array, box: tuple) -> Array:
    """(points, residuals, SIZE) derivatives at x, where the residuals are r, inside the box."""
    return slopes_at(residuals, x, r, rows, box).transpose(0, 2, 1)


@kernel
def _damped_step(turned: Array, axes: Array, damping: float, r: Array, step: Array) -> None:
    """The step that removes the residuals r, for slopes that `orthogonalise` has turned."""
    largest = 0.0
    for p in range(SIZE):
        largest = max(largest, dot(turned[p], turned[p]))
        step[p] = 0.0
    for p in range(SIZE):
        length = dot(turned[p], r) / (dot(turned[p], turned[p]) + damping * largest + 1e-300)
        for q in range(SIZE):
            step[q] -= length * axes[p, q]


@kernel
def _move(x: Array, step: Array, low: Array, high: Array, moved: Array) -> None:
    """x + step, shortened to the first bound that it meets."""
    share = 1.0
    for p in range(SIZE):
        room = high[p] - x[p] if step[p] > 0 else x[p] - low[p]
        room = min(room + 1e-15, _MAX_STEP) if room > 0 else _MAX_STEP
        share = min(share, room / (abs(step[p]) + 1e-200))
    for p in range(SIZE):
        moved[p] = min(max(x[p] + share * step[p], low[p]), high[p])


@kernel
def _along_valley(x: Array, moved: Array, pinned: bool) -> float:
    """sin i at `moved`, bent so that the step is a straight one in straightened coordinates."""
    ratio = stretch(x[0], pinned) / stretch(moved[0], pinned)
    if not (0 < moved[1] < 1 and 0.1 < ratio < 10):
        return moved[1]
    return min(max((moved[1] + lean(x[0], x[1], pinned) * (moved[0] - x[0])) * ratio, 0.0), 1.0)


@kernel
def _first_steps(
    x: Array, r: Array, slopes: Array, damping: Array, low: Array, high: Array, pinned: bool
) -> tuple[Array, Array, Array, Array]:
    """The trial points, the residuals that the slopes foretell there, and the slopes' axes."""
    trials, foretold = np.empty((len(x) * _TRIALS, SIZE)), np.empty((len(x) * _TRIALS, r.shape[1]))
    turned, axes, step = np.empty(slopes.shape), np.empty((len(x), SIZE, SIZE)), np.empty(SIZE)
    for row in range(len(x)):
        step[0] = step[1] = step[2] = 0.0
        for _ in range(2):  # the second time, without the coordinates that a bound blocks
            for p in range(SIZE):
                at_low, at_high = x[row, p] <= low[p], x[row, p] >= high[p]
                is_free = not ((at_low and step[p] < 0) or (at_high and step[p] > 0))
                for k in range(r.shape[1]):
                    turned[row, p, k] = slopes[row, p, k] * is_free
            own = orthogonalise(turned[row])
            _damped_step(turned[row], own, damping[row], r[row], step)
        for p in range(SIZE):
            for q in range(SIZE):
                axes[row, p, q] = own[p, q]
        for which in range(_TRIALS):
            trial = row * _TRIALS + which
            _damped_step(turned[row], own, damping[row] * _DAMPINGS[which], r[row], step)
            _move(x[row], step, low, high, trials[trial])
            for k in range(r.shape[1]):
                foretold[trial, k] = r[row, k]
                for p in range(SIZE):
                    foretold[trial, k] += (trials[trial, p] - x[row, p]) * slopes[row, p, k]
            trials[trial, 1] = _along_valley(x[row], trials[trial], pinned)
    return trials, foretold, turned, axes


@kernel
def _corrections(
    trials: Array, surprise: Array, turned: Array, axes: Array, damping: Array, box: tuple
) -> Array:
    """Each trial point, moved to remove what the slopes did not foretell."""
    corrected, step = np.empty(trials.shape), np.empty(SIZE)
    for trial in range(len(trials)):
        row, own = trial // _TRIALS, _DAMPINGS[trial % _TRIALS]
        _damped_step(turned[row], axes[row], damping[row] * own, surprise[trial], step)
        _move(trials[trial], step, box[0], box[1], corrected[trial])
    return corrected


@kernel
def _take_best(tried: tuple, x: Array, r: Array, damping: Array, squares: Array) -> Array:
    """Move each row to the best of the (points, residuals) tried; return whether it goes on."""
    goes_on = np.empty(len(x), np.bool_)
    for row in range(len(x)):
        before, chosen = squares[row], -1
        for points, residuals in tried:
            for which in range(_TRIALS):
                trial = row * _TRIALS + which
                total = dot(residuals[trial], residuals[trial])
                if total < squares[row]:
                    squares[row], chosen = total, which
                    for p in range(SIZE):
                        x[row, p] = points[trial, p]
                    for k in range(r.shape[1]):
                        r[row, k] = residuals[trial, k]
        if chosen < 0:
            damping[row] *= 1e4
            goes_on[row] = damping[row] <= 1 and squares[row] >= 0.01
        else:
            damping[row] = max(damping[row] * _DAMPINGS[chosen] / 2, 1e-20)
            # A small gain ends the descent unless less damping promises a larger one.
            is_small = before - squares[row] < 0.01 + 1e-5 * squares[row]
            goes_on[row] = not (is_small and (chosen > 0 or damping[row] < 1e-12))
    return goes_on


def minimise(
    residuals: Residuals,
    starts: Array,
    low: Array,
    high: Array,
    iterations: int = 60,
    chart: Straightening = NO_PRIOR,
) -> tuple[Array, Array]:
    """The local minimum reached from each start, and its sum of squares."""
    minima, pinned = np.clip(starts, low, high), chart.pinned
    x, rows, box = minima.copy(), np.arange(len(minima)), (low, high)
    r = residuals(x, rows)
    least = np.vecdot(r, r)
    squares, damping = least.copy(), np.full(len(x), _FIRST_DAMPING)
    for _ in range(iterations):
        slopes = slopes_at(residuals, x, r, rows, box, pinned)
        trials, foretold, turned, axes = _first_steps(x, r, slopes, damping, low, high, pinned)
        owners = rows.repeat(_TRIALS)
        found = residuals(trials, owners)
        corrected = _corrections(trials, found - foretold, turned, axes, damping, box)
        tried = (trials, found), (corrected, residuals(corrected, owners))
        goes_on = _take_best(tried, x, r, damping, squares)
        minima[rows], least[rows] = x, squares
        x, r, rows, damping, squares = (each[goes_on] for each in (x, r, rows, damping, squares))
        if not len(rows):
            break
    return minima, least
