"""Critical curves side by side."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.io.report.figures import BLUE, GREEN, ORANGE, RED, SKY, new_figure
from surrogate.support.types import Array

MOST_CURVES = 96
_COLOURS = ("black", BLUE, RED, GREEN, ORANGE, SKY)
_DASHES = ("-", "--", ":", "-.")
_COLUMNS = 4


class Outline(NamedTuple):
    spacetime: str
    spin: float
    degrees: float
    points: Array


def shadow_figure(outlines: list[Outline]) -> Any:
    """A panel for each inclination, and for each spin if the spacetime varies too."""
    by_spacetime = len({outline.spacetime for outline in outlines}) > 1
    panels: dict[str, dict[str, Array]] = {}
    for outline in sorted(outlines, key=lambda outline: outline.degrees):
        spin, tilt = f"$a$ = {outline.spin:g}", f"$i$ = {outline.degrees:g}°"
        title = f"{spin if by_spacetime else outline.spacetime}, {tilt}"
        panels.setdefault(title, {})[outline.spacetime if by_spacetime else spin] = outline.points
    labels = list(dict.fromkeys(label for curves in panels.values() for label in curves))
    rows, columns = math.ceil(len(panels) / _COLUMNS), min(len(panels), _COLUMNS)
    figure = new_figure(3.0 * columns + 1.9, 3.0 * rows + 0.4)
    grid, lines = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False), {}
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=False):
        for label, points in curves.items():
            dash, colour = divmod(labels.index(label), len(_COLOURS))
            style = {"color": _COLOURS[colour], "ls": _DASHES[dash % len(_DASHES)], "lw": 1.2}
            (lines[label],) = axes.plot(*np.r_[points, points[:1]].T, **style)
        axes.plot(0, 0, "+", color="grey")
        axes.set(xlabel=r"$\alpha$ [$M$]", aspect="equal")
        axes.locator_params(nbins=6, integer=True)
        axes.set_title(title, fontsize=10)
    for axes in grid[:, 0]:
        axes.set_ylabel(r"$\beta$ [$M$]")
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    figure.legend(
        [lines[label] for label in labels],
        labels,
        loc="outside right center",
        frameon=False,
        fontsize=9,
    )
    return figure
