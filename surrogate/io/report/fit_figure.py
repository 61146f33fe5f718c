"""The figure of a fit: the method's own panels, and the joint posterior."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from surrogate.io.report.density import levels_holding, smooth_density
from surrogate.io.report.figures import BLUE, ORANGE, SKY, new_figure
from surrogate.io.report.scene import Panel, Shown
from surrogate.io.report.sky_panel import thinned
from surrogate.io.report.wording import interval_parts
from surrogate.support.types import Array

Record = dict[str, Any]  # a fit's JSON form


class _Axis(NamedTuple):
    symbol: str
    label: str
    key: str
    unit: str
    factor: float
    top: float


_AXES = {
    "spin": _Axis("$a$", "spin $a$", "spin", "", 1, 1),
    "inclination": _Axis("$i$", "inclination $i$ [°]", "inclination_deg", "°", 180 / np.pi, 90),
    "theta_g": _Axis(r"$\theta_g$", r"$\theta_g$ [µas]", "theta_g_uas", "", 1, 1e6),
    "q": _Axis("$q$", "$q$", "q", "", 1, 10),
}


def draw_residuals(axes: Any, shown: Shown) -> None:
    """Each point's distance from the best curve."""
    scene = shown.scene
    rows, angles = thinned(scene, True), np.degrees(scene.angles) % 360
    ordered = np.sort(angles[rows])
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    start = ordered[gaps.argmax()] if gaps.max() > 30 else 0
    angles = np.where(angles < start, angles + 360, angles) - 360 * (start > 180)
    axes.axhline(0, color="black", lw=0.7)
    axes.plot(angles[rows], scene.distances[rows], ".", color=BLUE, ms=3.5)
    if scene.offsets.any():
        axes.plot(angles[rows], scene.offsets[rows], "_", color=ORANGE, ms=4, label="fitted offset")
        axes.legend(fontsize=8, frameon=False)
    axes.set(
        xlabel="angle from $+y$, counter-clockwise [°]", ylabel="distance outside the curve [$M$]"
    )


def _window(values: Array, low: float, high: float) -> tuple[float, float]:
    first, last = np.percentile(values, [0.3, 99.7])
    margin = 0.2 * (last - first) + 1e-13 * high
    return max(first - margin, low), min(last + margin, high)


def _quoted(record: Record, name: str) -> str:
    axis = _AXES[name]
    value, low, high = (part + axis.unit for part in interval_parts(record[axis.key]))
    return f"{axis.symbol} = {value} [{low}, {high}]"


def _draw_posterior(other: str, axes: Any, shown: Shown) -> None:
    """The spin against another parameter."""
    axis, record = _AXES[other], shown.record
    axes.set(xlabel="spin $a$", ylabel=axis.label)
    axes.set_box_aspect(1)
    if not shown.draws:
        text = f"{record['status'].replace('_', ' ')}:\nno posterior"
        axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
        axes.set(xlim=(0, 1), ylim=(0, axis.top))
        return
    draws = np.column_stack([shown.draws["spin"], shown.draws[other] * axis.factor]).astype(float)
    window = np.array([_window(draws[:, 0], 0, 1), _window(draws[:, 1], 0, axis.top)])
    x, y, density = smooth_density(draws, window, np.array([(0, 1), (0, axis.top)]))
    levels = np.r_[levels_holding([0.95, 0.68], draws, x, y, density), density.max()]
    axes.contourf(x, y, density, levels * (1, 1.001, 1.002), colors=[SKY, BLUE], alpha=0.8)
    if record["status"] == "uninformative":
        window = np.array([(0, 1), (0, 90) if other == "inclination" else window[1]])
    axes.set(xlim=window[0], ylim=window[1])
    axes.locator_params(nbins=5)
    title = _quoted(record, other)
    if other == "inclination":
        spin = _quoted(record, "spin") if record["status"] == "ok" else "spin not determined"
        title = f"{spin}\n{title}"
    axes.set_title(f"{title}\n68% and 95% regions", fontsize=9)


def fit_figure(shown: Shown, panels: Sequence[Sequence[Panel]]) -> Any:
    """The rows of panels. The first ends in the spin against each other parameter."""
    others = ["inclination", *(name for name in ("theta_g", "q") if len(shown.draws.get(name, ())))]
    rows: list[Sequence[Panel]] = [
        [*panels[0], *(functools.partial(_draw_posterior, name) for name in others)],
        *panels[1:],
    ]
    figure = new_figure(3.5 * len(rows[0]) + 0.7, 3.3 * len(rows) + 0.5)
    width = len(rows[0])
    grid = figure.add_gridspec(len(rows), width)
    for number, row in enumerate(rows):
        for place, panel in enumerate(row):  # a short row's last panel takes the room that is left
            end = width if place == len(row) - 1 else place + 1
            panel(figure.add_subplot(grid[number, place:end]), shown)
    return figure
