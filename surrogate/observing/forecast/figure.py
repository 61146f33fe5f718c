"""An array's expected errors against the number of nights."""

import math
from typing import Any

from surrogate.core.figures import BLUE, ORANGE, RED, new_figure
from surrogate.spacetimes.titles import parameter_label

_PANELS = (
    ("spin", "error of the spin", 1.0),
    ("inclination", "error of the inclination [°]", 180 / math.pi),
)


def forecast_figure(found: Any) -> Any:
    """Of an `ArrayForecast`."""
    shown = [*_PANELS]
    if found.q_sd is not None:
        shown.append(("q", f"error of {parameter_label(found.q_name)}", 1.0))
    figure = new_figure(4 * len(shown), 3.7)
    nights = [row.nights for row in found.by_nights]
    panels = figure.subplots(1, len(shown))
    for axes, (name, label, unit) in zip(panels, shown, strict=True):
        sds, errors = (
            [unit * getattr(row, f"{name}_{kind}") for row in found.by_nights]
            for kind in ("sd", "error")
        )
        axes.plot(nights, sds, "o-", color=BLUE, label="SD of the posterior")
        axes.plot(nights, errors, "s:", color=ORANGE, ms=4, label="median miss of the truth")
        axes.set(xscale="log", xlabel="nights", ylabel=label, ylim=(0, 1.15 * max(*sds, *errors)))
        axes.set_xticks(nights, map(str, nights))
        axes.minorticks_off()
    if found.spin_floor:
        panels[0].axhline(found.spin_floor, color=BLUE, ls="--", lw=1, label="endless nights")
    if found.want_spin:
        panels[0].axhline(found.want_spin, color=RED, lw=1, label="wanted")
        panels[0].set_ylim(top=max(panels[0].get_ylim()[1], 1.1 * found.want_spin))
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure
