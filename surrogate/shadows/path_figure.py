"""A static metric's rays in their plane, and their count of turns."""

import math
from typing import Any

import numpy as np

from surrogate.core.figures import BLUE, ORANGE, RED, new_figure
from surrogate.core.types import Array
from surrogate.raytrace.static import BANDS, Static
from surrogate.spacetimes.spacetime import label_of, whole_family
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import add_title, line_style, parameter_label

_KINDS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("direct", {"color": "0.62", "lw": 0.45}),
    ("lensed", {"color": ORANGE, "lw": 0.7}),
    ("photon ring", {"color": "#8B0000", "lw": 0.9}),
)
_ENDS = {Surface.THROAT: "wormhole", Surface.SINGULARITY: "naked singularity"}
_TURNS_SHOWN = 2.0


def member_label(static: Static) -> str:
    """Its value of q, and what it is if it has no horizon."""
    spacetime = static.holes.spacetime
    parts = (
        []
        if spacetime.q is None
        else [f"{parameter_label(label_of(spacetime))} = {spacetime.q:.4g}"]
    )
    if static.kind != Surface.HORIZON:
        parts.append(_ENDS.get(static.kind, "no horizon"))
    return ", ".join(parts)


def reach_of(statics: list[Static]) -> float:
    """An impact beyond all their rings, and inside the observer's sky."""
    rings = [max(each.spheres[1], default=5.0) for each in statics]
    return min(2 * max(rings), 0.999 * min(each.widest for each in statics))


def ring_grid(static: Static, reach: float) -> Array:
    """Impacts from 0, which crowd about each critical one."""
    beside = np.geomspace(1e-7, 0.3, 120)
    near = static.spheres[1][:, None] * (1 + np.r_[beside, -beside])
    return np.union1d(np.linspace(1e-3, reach, 400), near[near < reach])


def _draw_rays(axes: Any, static: Static, places: Array, turns: Array, half: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Circle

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
    axes.set_ylabel("$y$ [$M$]")
    axes.set_title(member_label(static), fontsize=10)


def draw_turns(axes: Any, statics: list[Static]) -> None:
    reach = reach_of(statics)
    for number, static in enumerate(statics):
        impacts = ring_grid(static, reach)
        turns = static.swept(impacts) / math.tau
        axes.plot(impacts, turns, label=member_label(static), **line_style(number))
    for name, colour in (("lensed", ORANGE), ("photon_ring", RED)):
        axes.axhline(BANDS[name], color=colour, lw=0.6)
        axes.text(0.01 * reach, BANDS[name] + 0.02, name.replace("_", " "), fontsize=8)
    axes.set(xlabel="impact parameter $b$ [$M$]", ylabel=r"turns, $\varphi / 2\pi$")
    axes.set(xlim=(0, reach), ylim=(0, _TURNS_SHOWN), box_aspect=1)
    if len(statics) > 1:
        axes.legend(fontsize=8, loc="upper right", edgecolor="none", framealpha=1)


def paths_figure(statics: list[Static], places: list[Array], turns: list[Array]) -> Any:
    """A panel of rays for each member, and one of all their turns."""
    columns = min(len(statics) + 1, 4)
    rows = math.ceil((len(statics) + 1) / columns)
    figure = new_figure(3.5 * columns + 0.2, 3.5 * rows + 0.9)
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    for k, static in enumerate(statics):
        _draw_rays(grid[k], static, places[k], turns[k], reach_of(statics))
    draw_turns(grid[len(statics)], statics)
    for axes in grid[len(statics) + 1 :]:
        axes.remove()
    handles = grid[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    spacetime = statics[0].holes.spacetime
    add_title(figure, spacetime if len(statics) == 1 else whole_family(spacetime))
    return figure
