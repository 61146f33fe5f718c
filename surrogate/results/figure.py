"""The figure of a fit: the method's own panels, and the joint posterior."""

import functools
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import printable
from surrogate.core.figures import BLUE, ORANGE, SKY, new_figure
from surrogate.core.types import Array
from surrogate.results.density import levels_holding, smooth_density
from surrogate.results.scene import Panel, Row, Shown
from surrogate.results.sky_panel import draw_sky, thinned
from surrogate.results.wording import date_of, interval_parts, is_quoted, q_name
from surrogate.spacetimes.titles import parameter_label

Record = dict[str, Any]  # a fit's JSON form
_FIRST_ROW = 3.6  # inches: a square panel under a title of three lines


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
    margin = 0.2 * (last - first) + 1e-13 * (high - low)
    return max(first - margin, low), min(last + margin, high)


def _axis(record: Record, name: str) -> _Axis:
    label = parameter_label(q_name(record))
    return _AXES[name]._replace(symbol=label, label=label) if name == "q" else _AXES[name]


def _quoted(record: Record, name: str) -> str:
    """As the text has it: with no value where that says "not determined"."""
    axis = _axis(record, name)
    value, low, high = (part + axis.unit for part in interval_parts(record[axis.key]))
    if is_quoted(record, axis.key):
        return f"{axis.symbol} = {value} [{low}, {high}]"
    if name == "q" and record["q_determined"]:
        return f"{axis.symbol} below {high}"
    return f"{axis.symbol if name == 'q' else name} not determined"


def _draw_posterior(other: str, axes: Any, shown: Shown) -> None:
    """The spin against another parameter."""
    axis, record = _axis(shown.record, other), shown.record
    bounds = np.array([shown.bounds["spin"], shown.bounds.get(other, (0, axis.top))])
    axes.set(xlabel="spin $a$", ylabel=axis.label)
    axes.set_box_aspect(1)
    if not shown.draws:
        text = f"{record['status'].replace('_', ' ')}:\nno posterior"
        axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
        axes.set(xlim=bounds[0], ylim=bounds[1])
        return
    draws = np.column_stack([shown.draws["spin"], shown.draws[other] * axis.factor]).astype(float)
    window = np.array([_window(draws[:, k], *bounds[k]) for k in range(2)])
    x, y, density = smooth_density(draws, window, bounds)
    levels = np.r_[levels_holding([0.95, 0.68], draws, x, y, density), density.max()]
    axes.contourf(x, y, density, levels * (1, 1.001, 1.002), colors=[SKY, BLUE], alpha=0.8)
    if record["status"] == "uninformative":
        window = np.array([bounds[0], bounds[1] if other == "inclination" else window[1]])
    if other == "q" and not record["q_determined"]:
        window[1] = bounds[1]
    if other == "q":
        qs = np.linspace(window[1][0], window[1][1], 200)
        tops = np.nan_to_num(shown.fastest(qs))
        if (tops < window[0, 1]).any():
            axes.fill_betweenx(qs, tops, window[0, 1] + 1, color="0.85", lw=0, label="no horizon")
            axes.legend(fontsize=7, frameon=False, loc="upper right")
    axes.set(xlim=window[0], ylim=window[1])
    axes.locator_params(nbins=5)
    title = _quoted(record, other)
    if other == "inclination":
        title = f"{_quoted(record, 'spin')}\n{title}"
    axes.set_title(f"{title}\n68% and 95% regions", fontsize=9)


def _draw_theta_g(axes: Any, shown: Shown) -> None:
    """The posterior over its prior, and the interval from the data alone."""
    record, prior = shown.record, shown.record["priors"]["theta_g_uas"]
    alone, draws = record["theta_g_alone_uas"], shown.draws.get("theta_g", np.empty(0))
    ends = [alone["low"], alone["high"]] + ([prior["mean"]] if prior else [])
    margin = 0.4 * np.ptp(ends)
    grid = np.linspace(max(min(ends) - margin, 0), max(ends) + margin, 400)
    if prior and prior["sd"]:
        height = np.exp(-0.5 * ((grid - prior["mean"]) / prior["sd"]) ** 2)
        axes.fill_between(grid, height, color="0.8", lw=0, label="prior")
    elif prior:
        axes.axvline(prior["mean"], color="0.5", label="prior")
    else:
        height = 0.2 * alone["value"] / np.maximum(grid, 0.2 * alone["value"])
        axes.fill_between(grid, height, color="0.8", lw=0, label="prior, flat in ln")
    if len(draws):
        density = np.exp(-0.5 * ((grid[:, None] - draws) / (0.2 * draws.std())) ** 2).sum(axis=1)
        axes.fill_between(grid, density / density.max(), color=BLUE, alpha=0.7, label="posterior")
        axes.set_title(_quoted(record, "theta_g") + " µas", fontsize=9)
    reach = [[alone["value"] - alone["low"]], [alone["high"] - alone["value"]]]
    axes.errorbar(alone["value"], 1.08, None, reach, "o", color=ORANGE, label="data alone (95%)")
    axes.set(xlabel=_AXES["theta_g"].label, xlim=grid[[0, -1]], ylim=(0, 1.55), yticks=[])
    axes.set_box_aspect(1)
    axes.legend(fontsize=7, frameon=False, loc="upper right")


def _rows(shown: Shown) -> list[Row]:
    record = shown.record
    first: list[Panel] = [draw_sky] if len(shown.scene.curve) else []
    if record["method"] in ("arc", "segments"):
        first.append(draw_residuals)
    others = [name for name in ("theta_g", "q") if len(shown.draws.get(name, ()))]
    if record["method"] == "visibilities":  # its theta_g has a panel of its own
        others = [name for name in others if name != "theta_g"]
    first += [functools.partial(_draw_posterior, name) for name in ("inclination", *others)]
    if record["theta_g_alone_uas"]:
        first.append(_draw_theta_g)
    return [Row(first, _FIRST_ROW), *shown.scene.rows(record)]


def _heading(record: Record) -> str:
    """The source, the date and the frequency."""
    source = record["source"]
    times = [night["mjd"] for night in record.get("epochs", ()) if night["used"]]
    days = sorted({date_of(mjd) for mjd in times or [source["mjd"]]})
    when = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
    parts = (
        printable(source["name"]),
        when,
        "" if times else f"{source['frequency_hz'] / 1e9:.0f} GHz",
    )
    return ", ".join(filter(None, parts))


def fit_figure(shown: Shown) -> Any:
    """The sky and the posteriors, over the data or the nights."""
    rows = _rows(shown)
    heights = [row.height for row in rows]
    figure = new_figure(3.5 * max(len(row.panels) for row in rows) + 0.7, sum(heights) + 0.8)
    strips = figure.subfigures(len(rows), 1, False, height_ratios=heights)[:, 0]
    for strip, (row, _) in zip(strips, rows, strict=True):
        for axes, panel in zip(strip.subplots(1, len(row), squeeze=False)[0], row, strict=True):
            panel(axes, shown)
    if "source" in shown.record:
        figure.suptitle(_heading(shown.record), parse_math=False)
    return figure
