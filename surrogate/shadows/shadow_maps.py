"""A shadow's observables over one or two of spin, inclination and q."""

import math
from typing import Any

import numpy as np

from surrogate.core.figures import BLUE, new_figure
from surrogate.core.types import Array
from surrogate.spacetimes.titles import add_title, parameter_label

LABELS = {
    "spin": "spin $a$",
    "inclination_deg": "inclination $i$ [°]",
    "radius": "radius $R_s$ [$M$]",
    "distortion": r"distortion $\delta_s$",
    "area": "area [$M^2$]",
    "areal_radius": "areal radius [$M$]",
    "oblateness": "oblateness",
    "schwarzschild_deviation": r"deviation $\delta$ from Schwarzschild",
    "circularity": r"circularity $\Delta C$",
    "horizon": "horizon [$M$]",
    "inner_horizon": "inner horizon [$M$]",
    "ergosphere": "ergosphere on the equator [$M$]",
    "inner_orbit": "inner photon orbit [$M$]",
    "outer_orbit": "outer photon orbit [$M$]",
    "diameter_uas": "diameter [µas]",
    "temperature": "temperature [$1/M$]",
    "photon_orbit": "equatorial photon orbit [$M$]",
    "frequency": r"photon orbit's frequency $\Omega$ [$1/M$]",
    "lyapunov": r"Lyapunov exponent $\lambda$ [$1/M$]",
    "isco": "ISCO [$M$]",
    "efficiency": "efficiency $1 - E$ at the ISCO",
    "deflection_a": r"strong deflection $\bar a$",
    "deflection_b": r"strong deflection $\bar b$",
}
NO_HORIZON: dict[str, Any] = {
    "facecolor": "0.88",
    "edgecolor": "0.65",
    "hatch": "///",
    "linewidth": 0,
}
_COLUMNS = 3


def mark_no_horizon(axes: Any, x: Array, y: Array, naked: Array, opacity: float = 1.0) -> Any:
    """Hatch where the (y, x) array is true. Returns a handle for a legend."""
    from matplotlib.patches import Patch

    if naked.any():
        fill = {"colors": [NO_HORIZON["facecolor"]], "hatches": [NO_HORIZON["hatch"]]}
        region = axes.contourf(x, y, naked.astype(float), [0.5, 2], **fill)
        region.set(edgecolor=NO_HORIZON["edgecolor"], linewidth=0, alpha=opacity)
    return Patch(**NO_HORIZON, label="no horizon")


def _contours(axes: Any, x: Array, y: Array, values: Array) -> Any:
    """The colours leave out the last half percent, which crowds next to extremality."""
    from matplotlib.ticker import MaxNLocator

    low, high = np.nanquantile(values, [0.005, 0.995])
    levels = MaxNLocator(9).tick_values(low, max(high, low + 1e-9))
    extend = {(0, 0): "neither", (1, 0): "min", (0, 1): "max", (1, 1): "both"}[
        int(np.nanmin(values) < levels[0] - 1e-9), int(np.nanmax(values) > levels[-1] + 1e-9)
    ]
    clipped = values.clip(levels[0], levels[-1]) if extend == "neither" else values
    filled = axes.contourf(x, y, clipped, levels, cmap="viridis", extend=extend)
    axes.contour(x, y, values, levels[1:-1], colors="white", linewidths=0.5, linestyles="-")
    return filled


def draw_contours(axes: Any, x: Array, y: Array, values: Array, naked: Array, label: str) -> Any:
    """Of (y, x) arrays, with a colour bar. Returns the hatching's handle for a legend."""
    handle = mark_no_horizon(axes, x, y, naked)
    axes.figure.colorbar(_contours(axes, x, y, values), label=label)
    axes.locator_params(nbins=5)
    return handle


def map_figure(
    ranges: dict[str, Array], maps: dict[str, Array], naked: Array, title: list, *parameters: str
) -> Any:
    """A panel for each map, whose axes are in the order of `ranges`; with one range, a line.

    `title` is as for `add_title`, and `parameters` are the names of "q" and of any "second".
    """
    rows, columns = math.ceil(len(maps) / _COLUMNS), min(len(maps), _COLUMNS)
    figure = new_figure(4.3 * columns, 3.4 * rows + 0.6)
    grid = figure.subplots(rows, columns, squeeze=False)
    across, *up = ranges
    labels = LABELS | dict(zip(("q", "second"), map(parameter_label, parameters), strict=False))
    x = ranges[across]
    for axes, (name, values) in zip(grid.flat, maps.items(), strict=False):
        if up:
            handle = draw_contours(axes, x, ranges[up[0]], values.T, naked.T, labels[name])
        else:
            axes.plot(x, values, color=BLUE)
            handle = mark_no_horizon(axes, x, np.array(axes.get_ylim()), np.array([naked, naked]))
        axes.set(xlabel=labels[across], ylabel=labels[up[0] if up else name], xlim=x[[0, -1]])
    for axes in grid.flat[len(maps) :]:
        axes.remove()
    if naked.any():
        figure.legend(handles=[handle], loc="outside lower center", frameon=False)
    add_title(figure, *title)
    return figure
