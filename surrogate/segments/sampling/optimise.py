"""Levenberg-Marquardt in a box, for many starts at once.

The first two coordinates are always asin a and sin i. Each step is followed by a correction with
the same Jacobian, which lets it follow narrow curved valleys.
"""

from collections.abc import Callable

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.sampling.straight import NO_PRIOR, Straightening

# (points, the start that each belongs to) -> residuals in units of their noise
Residuals = Callable[[Array, Array], Array]

_DAMPINGS = np.array([1e-2, 1.0, 1e2])
_MAX_STEP = 0.6
_FAINT = 0.25


def jacobians(
    residuals: Residuals,
    x: Array,
    r: Array,
    rows: Array,
    box: tuple,
    chart: Straightening = NO_PRIOR,
) -> Array:
    """(m, k, d) second-order differences at x, where the residuals are r, inside the box."""
    count, size = x.shape
    # The signal falls as (a sin i)², and longer steps keep it above rounding.
    h = np.clip(1e-5 / (x[:, :1] * x[:, 1:2] + 1e-12), 1e-5, 3e-3)
    first = np.where(x + h > box[1], -h, h)
    second = np.where((x - first < box[0]) | (x - first > box[1]), 2 * first, -first)
    # Where a sin i is small, the spin is stepped with the ellipticity held. The faint slope along
    # this valley would otherwise be lost in the errors of the steep ones across it.
    valley = (x[:, 0] * x[:, 1] < _FAINT) & (x[:, 0] > 1e-4) & (x[:, 0] + 2 * h[:, 0] < box[1][0])
    first[valley, 0] = np.minimum(h[valley, 0], 0.05 * x[valley, 0])
    second[valley, 0] = 2 * first[valley, 0]
    moved = x[:, None, None, :] + np.stack([first, second], axis=1)[..., None] * np.eye(size)
    moved[valley, :, 0, 1] *= chart.stretch(x[valley, :1]) / chart.stretch(moved[valley, :, 0, 0])
    values = residuals(moved.reshape(-1, size), np.repeat(rows, 2 * size))
    change = values.reshape(count, 2, size, -1) - r[:, None, None, :]
    first, second = first[..., None], second[..., None]
    slope = (change[:, 0] * (second / first) - change[:, 1] * (first / second)) / (second - first)
    slope[valley, 0] += slope[valley, 1] * chart.lean(x[valley])[:, None]
    return slope.transpose(0, 2, 1)


def _damped_inverses(jacobian: Array, damping: Array) -> Array:
    """(m, trials, d, k) maps from residuals to steps; damping is relative to the largest slope."""
    u, values, vt = np.linalg.svd(jacobian, full_matrices=False)
    values = values[:, None, :]
    gains = values / (values**2 + damping[..., None] * values[..., :1] ** 2 + 1e-300)
    return -(vt.transpose(0, 2, 1)[:, None] * gains[:, :, None, :]) @ u.transpose(0, 2, 1)[:, None]


def _move(x: Array, step: Array, low: Array, high: Array) -> Array:
    """x + step, shortened to the first bound that it meets."""
    room = np.where(step > 0, high - x, x - low)
    room = np.minimum(np.where(room > 0, room + 1e-15, np.inf), _MAX_STEP)
    share = np.minimum((room / (np.abs(step) + 1e-200)).min(axis=-1, keepdims=True), 1)
    return np.clip(x + share * step, low, high)


def _along_valley(x: Array, moved: Array, chart: Straightening) -> Array:
    """`moved`, bent so that the step is a straight one in straightened coordinates."""
    ratio = chart.stretch(x[..., 0]) / chart.stretch(moved[..., 0])
    sine = np.clip((moved[..., 1] + chart.lean(x) * (moved[..., 0] - x[..., 0])) * ratio, 0, 1)
    free = (moved[..., 1] > 0) & (moved[..., 1] < 1) & (ratio > 0.1) & (ratio < 10)
    bent = moved.copy()
    bent[..., 1] = np.where(free, sine, moved[..., 1])
    return bent


def minimise(
    residuals: Residuals,
    starts: Array,
    low: Array,
    high: Array,
    iterations: int = 60,
    chart: Straightening = NO_PRIOR,
) -> tuple[Array, Array]:
    """The local minimum reached from each start, and its sum of squares."""
    x = np.clip(starts, low, high)
    active = np.arange(len(x))
    r = residuals(x, active)
    squares, damping = (r**2).sum(axis=1), np.full(len(x), 1e-6)
    for _ in range(iterations):
        here, count = x[active], len(active)
        jacobian = jacobians(residuals, here, r[active], active, (low, high), chart)
        dampings = damping[active, None] * _DAMPINGS
        inverses = _damped_inverses(jacobian, dampings)
        step = (inverses[:, 1] @ r[active, :, None])[..., 0]
        blocked = ((here <= low) & (step < 0)) | ((here >= high) & (step > 0))
        if blocked.any():
            inverses = _damped_inverses(jacobian * ~blocked[:, None, :], dampings)

        rows, shape = np.repeat(active, len(_DAMPINGS)), (count, len(_DAMPINGS), -1)
        plain = _move(here[:, None], (inverses @ r[active, None, :, None])[..., 0], low, high)
        trial = _along_valley(here[:, None], plain, chart)
        found = residuals(trial.reshape(len(rows), -1), rows).reshape(shape)
        surprise = found - r[active, None] - (plain - here[:, None]) @ jacobian.transpose(0, 2, 1)
        bent = _move(trial, (inverses @ surprise[..., None])[..., 0], low, high)
        after = residuals(bent.reshape(len(rows), -1), rows).reshape(shape)

        trial, found = np.concatenate([trial, bent], axis=1), np.concatenate([found, after], axis=1)
        totals = (found**2).sum(axis=2)
        pick = np.arange(count), totals.argmin(axis=1)
        gain = squares[active] - totals[pick]
        better = gain > 0
        kept = active[better]
        x[kept], r[kept], squares[kept] = (
            trial[pick][better],
            found[pick][better],
            totals[pick][better],
        )
        damping[active] *= np.where(better, _DAMPINGS[pick[1] % len(_DAMPINGS)] / 2, 1e4)
        np.maximum(damping, 1e-20, out=damping)
        # A small gain ends the descent unless less damping promises a larger one.
        settled = (gain < 0.01 + 1e-5 * squares[active]) & (
            (pick[1] % len(_DAMPINGS) > 0) | (damping[active] < 1e-12)
        )
        active = active[
            ~np.where(better, settled, (damping[active] > 1) | (squares[active] < 0.01))
        ]
        if not len(active):
            break
    return x, squares
