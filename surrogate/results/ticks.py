"""Ticks along the electric vector, over an image."""

from typing import Any

import numpy as np

from surrogate.core.types import Array

_ACROSS = 26  # ticks on a side
_FAINT = 0.1  # of the peak of I, and of P; below it there is no tick
# For a legend over an image, so that no tick shows through its words.
ON_IMAGE: dict[str, Any] = {
    "labelcolor": "white",
    "facecolor": "black",
    "edgecolor": "none",
    "framealpha": 1,
}


def _blocks(plane: Array, step: int) -> Array:
    rows, columns = (count // step for count in plane.shape)
    return (
        plane[: rows * step, : columns * step].reshape(rows, step, columns, step).mean(axis=(1, 3))
    )


def draw_ticks(
    axes: Any, light: Array, polarised: Array, extent: Any, across: int = _ACROSS, **style: Any
) -> None:
    """For [row up, column toward the west] arrays in this extent. A tick's length goes as |P|."""
    step, (left, right, bottom, top) = max(len(light) // across, 1), extent
    width, height = step * (right - left) / light.shape[1], step * (top - bottom) / len(light)
    light, polarised = _blocks(light, step), _blocks(polarised, step)
    is_shown = (light > _FAINT * light.max()) & (abs(polarised) > _FAINT * abs(polarised).max())
    if not is_shown.any():
        return
    (rows, columns), polarised = np.nonzero(is_shown), polarised[is_shown]
    half = 0.6 * abs(height) * abs(polarised) / abs(polarised).max()
    evpa, sides = np.angle(polarised) / 2, np.array([[-1], [1]])  # from up, toward the left
    x = left + (columns + 0.5) * width - sides * half * np.sin(evpa) * np.sign(width)
    y = bottom + (rows + 0.5) * height + sides * half * np.cos(evpa) * np.sign(height)
    style |= {"solid_capstyle": "round", "scalex": False, "scaley": False}
    for colour, thickness in (("black", 2.2), ("white", 1.0)):
        axes.plot(x, y, color=colour, lw=thickness, **style)
