"""Critical curves side by side."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.figures import new_figure
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.titles import add_title, line_style
from surrogate.spacetimes.view import View

MOST_CURVES = 96
_COLUMNS = 4
_MISSING = {"no_horizon": "no horizon", "undefined": "undefined", "no_edge": "no shadow"}


class DrawnShadow(NamedTuple):
    label: str
    """Of its spacetime."""
    spin: float
    degrees: float
    curves: list[Array]
    """alpha + i beta of the shadow's edge, and of any further critical curves."""
    status: str
    group: str = ""
    """More for the heading of its panel."""


def outline_of(
    spacetime: Spacetime, label: str, spin: float, degrees: float, view: View
) -> DrawnShadow:
    from surrogate.spacetimes.curves.points import critical_curves

    return DrawnShadow(
        label, spin, degrees, *critical_curves(spacetime, spin, math.radians(degrees), view)
    )


def _draw(axes: Any, outlines: dict[str, DrawnShadow], labels: list[str]) -> None:
    for label, outline in outlines.items():
        for curve in outline.curves:
            closed = np.r_[curve, curve[:1]]
            axes.plot(closed.real, closed.imag, **line_style(labels.index(label)))
    missing = [f"{label}: {_MISSING[o.status]}" for label, o in outlines.items() if not o.curves]
    place = {"ha": "center", "va": "top", "transform": axes.transAxes}
    axes.text(0.5, 0.44, "\n".join(missing), fontsize=8, **place)
    axes.plot(0, 0, "+", color="grey")
    axes.set(xlabel=r"$\alpha$ [$M$]", aspect="equal")
    axes.tick_params(labelbottom=True)
    axes.locator_params(nbins=6, integer=True)


def shadow_figure(outlines: list[DrawnShadow], title: object = None, most: int = _COLUMNS) -> Any:
    """A panel for each inclination, and for each spin if the spacetime varies too.

    A row has at most `most` panels.
    """
    from matplotlib.lines import Line2D

    by_spacetime = len({(outline.label, outline.group) for outline in outlines}) > 1
    panels: dict[str, dict[str, DrawnShadow]] = {}
    for outline in sorted(outlines, key=lambda outline: outline.degrees):
        spin, tilt = f"$a$ = {outline.spin:g}", f"$i$ = {outline.degrees:g}°"
        heading = ", ".join(filter(None, [outline.group, spin, tilt])) if by_spacetime else tilt
        panels.setdefault(heading, {})[outline.label if by_spacetime else spin] = outline
    labels = list(dict.fromkeys(label for curves in panels.values() for label in curves))
    rows, columns = math.ceil(len(panels) / most), min(len(panels), most)
    figure = new_figure(3.0 * columns + 1.9, 3.0 * rows + 0.7)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for axes, (heading, own) in zip(grid.flat, panels.items(), strict=False):
        _draw(axes, own, labels)
        axes.set_title(heading, fontsize=10)
    for axes in grid[:, 0]:
        axes.set_ylabel(r"$\beta$ [$M$]")
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    lines = [Line2D([], [], **line_style(number)) for number in range(len(labels))]
    figure.legend(lines, labels, loc="outside right center", frameon=False, fontsize=9)
    if title:
        add_title(figure, title)
    return figure
