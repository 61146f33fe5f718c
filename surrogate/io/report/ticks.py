"""Ticks along the electric vector, over an image."""

from typing import Any

import numpy as np

from surrogate.support.types import Array

_ACROSS = 26  # ticks on a side
_FAINT = 0.1  # of the peak of I, and of P; below it there is no tick


def draw_ticks(
    axes: Any, light: Array, polarised: Array, extent: Any, across: int = _ACROSS
) -> None:
    """For [row up, column toward the west] arrays in this extent. A tick's length goes as |P|."""
    whole, step = len(light), max(len(light) // across, 1)
    size = len(light) // step * step
    start = (len(light) - size) // 2
    cells = slice(start, start + size)
    light, polarised = (
        each[cells, cells].reshape(size // step, step, -1, step).mean(axis=(1, 3))
        for each in (light, polarised)
    )
    shares = (start + step * (np.arange(len(light)) + 0.5)) / whole
    left, right, bottom, top = extent
    x, y = np.meshgrid(left + shares * (right - left), bottom + shares * (top - bottom))
    is_shown = (light > _FAINT * light.max()) & (abs(polarised) > _FAINT * abs(polarised).max())
    if not is_shown.any():
        return
    half = 0.6 * (shares[1] - shares[0]) * abs(polarised[is_shown]) / abs(polarised[is_shown]).max()
    evpa = np.angle(polarised[is_shown]) / 2  # from up, toward the left
    arms = -half * np.sin(evpa) * (right - left), half * np.cos(evpa) * (top - bottom)
    ends = [
        np.array([c[is_shown] - arm, c[is_shown] + arm])
        for c, arm in zip((x, y), arms, strict=True)
    ]
    for colour, width in (("black", 2.2), ("white", 1.0)):
        axes.plot(*ends, color=colour, lw=width, solid_capstyle="round", scalex=False, scaley=False)
