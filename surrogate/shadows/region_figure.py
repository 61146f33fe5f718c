"""What a measured deviation allows in the plane of two constants."""

from itertools import pairwise
from typing import Any

import numpy as np

from surrogate.core.figures import new_figure
from surrogate.core.ranges import Intervals
from surrogate.core.types import Array
from surrogate.shadows.allowed import Sizes
from surrogate.shadows.deviations import Deviation
from surrogate.shadows.limits_figure import (
    SHADES,
    add_legend,
    assumed_in_title,
    measure_title,
    shown_range,
)
from surrogate.shadows.shadow_maps import NO_HORIZON
from surrogate.spacetimes.spacetime import label_of
from surrogate.spacetimes.titles import add_title, parameter_label

_THIN = 0.1  # a region that takes less than this share of an axis is zoomed to
_MARGIN = 0.3  # of its width, on each side


def _tips(intervals: Intervals, ends: tuple[float, float]) -> Intervals:
    """Each as a point: at the range's end if it touches just one, and else in its middle."""
    touched = ([end for end in own if end in ends] or own for own in intervals)
    return [(sum(own) / len(own),) * 2 for own in touched]


def _fill_rows(axes: Any, values: Array, rows: list[Intervals], **style: Any) -> None:
    """Rows with as many intervals are joined; else each reaches halfway to the other."""
    from matplotlib.collections import PolyCollection

    shapes = []
    for (y0, y1), (first, second) in zip(pairwise(values), pairwise(rows), strict=True):
        middle = (y0 + y1) / 2
        strips = [
            (y0, middle, first, first if second else _tips(first, axes.get_xlim())),
            (middle, y1, second if first else _tips(second, axes.get_xlim()), second),
        ]
        for low, high, *ends in [(y0, y1, first, second)] if len(first) == len(second) else strips:
            for below, above in zip(*ends, strict=True):
                shapes.append(
                    [(below[0], low), (below[1], low), (above[1], high), (above[0], high)]
                )
    axes.add_collection(PolyCollection(shapes, antialiased=False, **style))


def _outside(intervals: Intervals, low: float, high: float) -> Intervals:
    ends = np.reshape([low, *np.ravel(intervals), high], (-1, 2)).tolist()
    return [(start, end) for start, end in ends]


def _zoomed(ends: tuple[float, float], allowed: list[float]) -> tuple[float, float]:
    """An axis's limits."""
    width = np.ptp(allowed) if allowed else 0
    if not 0 < width < _THIN * (ends[1] - ends[0]):
        return ends
    low, high = min(allowed) - _MARGIN * width, max(allowed) + _MARGIN * width
    return max(low, ends[0]), min(high, ends[1])


def region_figure(
    text: str, label: str, rows: list[Any], sizes: list[Sizes], measured: Deviation
) -> Any:
    """`label` is the second constant's name."""
    figure, values = new_figure(5.4, 4.8), np.array([row.value for row in rows])
    ends = shown_range(sizes)
    axes, naked = figure.subplots(), [_outside(row.with_horizon, *ends) for row in rows]
    if not any(low < high for row in rows for low, high in row.with_horizon):
        naked = [[] for _ in rows]  # hatching everywhere would mark nothing off
    axes.set(xlim=ends)
    _fill_rows(axes, values, [row.allowed_2_sigma for row in rows], color=SHADES[1], lw=0.5)
    _fill_rows(axes, values, [row.allowed_1_sigma for row in rows], color=SHADES[0], lw=0.5)
    hatching = NO_HORIZON | ({"facecolor": "none"} if sizes[0].view.horizonless else {})
    _fill_rows(axes, values, naked, **hatching)
    firsts = [end for row in rows for interval in row.allowed_2_sigma for end in interval]
    seconds = [row.value for row in rows if row.allowed_2_sigma]
    axes.set(xlim=_zoomed(ends, firsts), ylim=_zoomed((values[0], values[-1]), seconds))
    axes.set(xlabel=parameter_label(label_of(sizes[0].family)), ylabel=parameter_label(label))
    axes.set_title(measure_title(measured), fontsize=10)
    add_legend(figure, any(high > low for row in naked for low, high in row))
    spin = "any spin" if sizes[0].spin is None else f"$a$ = {sizes[0].spin:g}"
    add_title(figure, text, spin, *assumed_in_title(sizes))
    return figure
