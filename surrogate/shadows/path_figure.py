"""A static metric's rays in their plane, and their count of turns."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.figures import BLUE, ORANGE, RED, new_figure
from surrogate.core.types import Array
from surrogate.raytrace.static import BANDS, Static
from surrogate.spacetimes.spacetime import label_of
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import add_title, impact_label, line_style, parameter_label

_KINDS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("direct", {"color": "0.62", "lw": 0.45}),
    ("lensed", {"color": ORANGE, "lw": 0.7}),
    ("photon ring", {"color": "#8B0000", "lw": 0.9}),
)
OBJECTS = {
    Surface.HORIZON: "black hole",
    Surface.THROAT: "wormhole",
    Surface.SINGULARITY: "naked singularity",
    Surface.CENTRE: "no horizon",
}
_TURNS_SHOWN = 2.0
_COLUMNS = 4  # of panels, for one row of members


class Fan(NamedTuple):
    """Some rays of one metric."""

    static: Static
    places: Array
    """(rays, points): x + iy"""
    turns: Array
    label: str


def member_label(static: Static) -> str:
    """Its value of q, and what it is if it has no horizon."""
    spacetime = static.holes.spacetime
    parts = (
        []
        if spacetime.q is None
        else [f"{parameter_label(label_of(spacetime))} = {spacetime.q:.4g}"]
    )
    if static.kind != Surface.HORIZON:
        parts.append(OBJECTS[static.kind])
    return ", ".join(parts)


def reach_of(statics: list[Static]) -> float:
    """An impact beyond all their rings, and inside the widest of their observers' skies."""
    rings = [max(each.spheres[1], default=5.0 * math.sqrt(each.plane.clock)) for each in statics]
    return min(2 * max(rings), 0.999 * max(each.widest for each in statics))


def ring_grid(static: Static, reach: float) -> Array:
    """Impacts from 0, which crowd about each critical one."""
    beside, reach = np.geomspace(1e-7, 0.3, 120), min(reach, 0.999 * static.widest)
    near = static.spheres[1][:, None] * (1 + np.r_[beside, -beside])
    return np.union1d(np.linspace(1e-3, reach, 400), near[near < reach])


def _draw_rays(axes: Any, fan: Fan, half: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Circle

    static, places, turns, _ = fan
    kinds = np.digitize(np.ravel(turns), [BANDS["lensed"], BANDS["photon_ring"]])
    places = np.where(abs(places) < 1e3 * half, places, np.nan)
    for kind, (name, style) in enumerate(_KINDS):
        lines = [np.column_stack([ray.real, ray.imag]) for ray in places[kinds == kind]]
        axes.add_collection(LineCollection(lines, label=name, **style))
    is_hole = static.kind == Surface.HORIZON
    end = {"fc": "black" if is_hole else "white", "ec": "black", "zorder": 3}
    axes.add_patch(Circle((0, 0), max(static.end, 0.008 * half), **end))
    for number, radius in enumerate(static.spheres[0]):
        label = None if number else "photon sphere"
        axes.add_patch(Circle((0, 0), radius, fill=False, ec=BLUE, ls="--", zorder=4, label=label))
    axes.set(xlim=(-half, half), ylim=(-half, half), aspect="equal", xlabel="$x$ [$M$]")
    axes.locator_params(nbins=5)


def _draw_turns(axes: Any, fans: list[Fan], reach: float) -> None:
    for number, fan in enumerate(fans):
        impacts = ring_grid(fan.static, reach)
        turns = np.minimum(fan.static.swept(impacts) / math.tau, 2 * _TURNS_SHOWN)
        axes.plot(impacts, turns, label=fan.label.partition(",")[0], **line_style(number))
    for name, colour in (("lensed", ORANGE), ("photon_ring", RED)):
        axes.axhline(BANDS[name], color=colour, lw=0.6)
        axes.text(0.01 * reach, BANDS[name] + 0.02, name.replace("_", " "), fontsize=8)
    is_apparent = any(fan.static.plane.clock != 1 for fan in fans)
    axes.set(xlabel=impact_label(is_apparent), ylabel=r"turns, $\varphi / 2\pi$")
    axes.set(xlim=(0, reach), ylim=(0, _TURNS_SHOWN), box_aspect=1)
    axes.locator_params(nbins=5)
    if len(fans) > 1:
        axes.legend(fontsize=8, loc="upper right", edgecolor="none", framealpha=1)


def paths_figure(groups: dict[str, list[Fan]], *title: Any) -> Any:
    """For each group by its heading: a panel of rays for each fan, and one of all their turns."""
    fans = [fan for group in groups.values() for fan in group]
    reach = reach_of([fan.static for fan in fans])
    half = max(reach, *(2 * max([*fan.static.spheres[0], fan.static.end]) for fan in fans))
    panels = max(map(len, groups.values())) + 1
    columns = min(panels, _COLUMNS) if len(groups) == 1 else panels
    rows = len(groups) * math.ceil(panels / columns)
    figure = new_figure(3.5 * columns + 0.2, 3.4 * rows + 0.9)
    grid = figure.subplots(rows, columns, squeeze=False).reshape(len(groups), -1)
    for row, (heading, group) in zip(grid, groups.items(), strict=True):
        for axes, fan in zip(row, group, strict=False):
            _draw_rays(axes, fan, half)
            axes.set_title(", ".join(filter(None, [fan.label, heading])), fontsize=10)
        row[0].set_ylabel("$y$ [$M$]")
        _draw_turns(row[len(group)], group, reach)
        row[len(group)].set_title(heading, fontsize=10)
        for axes in row[len(group) + 1 :]:
            axes.remove()
    drawn = (axes.get_legend_handles_labels() for axes in grid[:, :1].flat)
    handles = max(drawn, key=lambda pair: len(pair[0]))
    figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    add_title(figure, *title)
    return figure
