"""The report's figures of the metric and of light, with no spin."""

import functools
import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.figures import new_figure
from surrogate.core.types import Array
from surrogate.raytrace.chart import chart_of
from surrogate.raytrace.gas import band_of
from surrogate.raytrace.plane import polar_paths
from surrogate.raytrace.static import Static
from surrogate.shadows.orbits import orbits
from surrogate.shadows.path_figure import Fan, paths_figure, reach_of, ring_grid
from surrogate.shadows.report.panels import (
    RADIUS,
    Line,
    Panel,
    impact_axis,
    joined,
    overlaid,
    seen_from,
    seen_label,
    slice_label,
)
from surrogate.shadows.report.subject import Member, Slice, Subject
from surrogate.shadows.shadow_maps import LABELS, mark_no_horizon
from surrogate.spacetimes.metric import static_functions_at
from surrogate.spacetimes.orbits.novikov_thorne import disc_flux, disc_radii
from surrogate.spacetimes.spacetime import infinity_of
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import add_title, line_style, parameter_label

_RAYS = 45  # evenly spaced, in a panel of paths
_RAYS_IN_A_BAND = 6
_PATH_POINTS = 300
_CURVE_POINTS = 1200
_LINEAR_RANGE = 20  # a ratio of peaks, beyond which a linear axis hides the lowest
# M. A sweep over q passes cosmological horizons, so it is seen from each of these in turn.
_SWEEP_OBSERVERS = (100.0, 30.0, 10.0, 6.0, 4.0)


def _outer_radius(statics: dict[Member, Static]) -> float:
    widest = max(max([*each.spheres[0], each.end, 3.0]) for each in statics.values())
    return min(max(3 * widest, 8), max(each.view.observer for each in statics.values()))


def _f_and_h(static: Static, radii: Array) -> tuple[Array, Array]:
    """f is in the formula's own time."""
    holes = static.holes
    f, _, h = static_functions_at(holes.spacetime.metric, holes.qs, np.array([radii], float))
    return f[0, 0], h[0, 0]


def lapse(subject: Subject) -> Any:
    statics = subject.statics()
    outer, lines = _outer_radius(statics), {}
    for member, static in statics.items():
        inner = 0.01 if static.kind == Surface.HORIZON else max(static.end * (1 + 1e-9), 0.01)
        radii = np.linspace(inner, outer, _CURVE_POINTS)
        lines[member] = radii, _f_and_h(static, radii)[0]
    figure = overlaid(subject, [Panel(RADIUS, "$f(r)$", lines)])
    top = max(1.1, *(1.1 * values[-1] for _, values in lines.values()))
    low = max(min(np.nanmin(values) for _, values in lines.values()) - 0.05, -1)
    for axes in figure.axes:
        axes.set(xlim=(0, outer), ylim=(min(low, -0.05), top))
        axes.axhline(0, color="0.6", lw=0.6)
    return figure


def _swept_horizons(subject: Subject, own: Slice) -> Array:
    """(3, qs): the outer and the inner horizon, and the temperature."""
    observers: list[Any] = sorted(subject.observers, reverse=True) or [None]
    observers += [] if infinity_of(own.family).settles else _SWEEP_OBSERVERS
    qs = subject.black_hole_qs
    columns = np.full((3, len(qs)), np.nan)
    for observer in observers:
        if (is_open := np.isnan(columns[0])).any():
            found = orbits(0, own.family, qs[is_open], observer=observer)
            columns[:, is_open] = found.horizon, found.inner_horizon, found.temperature
    return columns


def horizons(subject: Subject) -> Any:
    qs, swept = subject.black_hole_qs, [_swept_horizons(subject, own) for own in subject.slices]
    is_naked = np.isnan(np.array(swept)[:, 0]).all(axis=0)
    if (~is_naked).sum() < 2:
        raise InputError("no member has a horizon, unless it spins or is seen from elsewhere")
    figure = new_figure(8.8, 3.9)
    left, right = figure.subplots(1, 2)
    for number, (outer, inner, temperature) in enumerate(swept):
        if np.isfinite(outer).sum() < 2:
            continue
        colour, name = line_style(number)["color"], slice_label(subject, subject.slices[number])
        left.plot(qs, outer, color=colour, label=joined(name, "outer"))
        if np.isfinite(inner).any():
            left.plot(qs, inner, color=colour, ls="--", label=joined(name, "inner"))
        right.plot(qs, temperature, color=colour, label=name)
    for axes, name in ((left, "horizon"), (right, "temperature")):
        axes.set(xlabel=parameter_label(subject.label), ylabel=LABELS[name], xlim=qs[[0, -1]])
        hatching = mark_no_horizon(axes, qs, np.array(axes.get_ylim()), np.array([is_naked] * 2))
    handles = [*left.get_lines(), *([hatching] if is_naked.any() else [])]
    left.legend(handles=handles, edgecolor="none", framealpha=1, fontsize=8)
    add_title(figure, subject.title)
    return figure


@np.errstate(all="ignore")
def potential(subject: Subject) -> Any:
    statics, lines = subject.statics(), {}
    for member, static in statics.items():
        inner = max(static.end * (1 + 1e-9), 0.01)
        radii = np.linspace(inner, _outer_radius(statics), _CURVE_POINTS)
        radii = np.union1d(radii, static.spheres[0])
        lines[member] = radii, np.divide(*_f_and_h(static, radii))
    figure = overlaid(subject, [Panel(RADIUS, "effective potential $f/h$ [$1/M^2$]", lines)])
    drawn, highest = [own for own in subject.slices if set(own.members) & set(lines)], 0.0
    for axes, own in zip(figure.axes, drawn, strict=True):
        for member in filter(lines.get, own.members):
            radii, heights = lines[member]
            is_peak = np.isin(radii, member.static.spheres[0])
            style = {
                "color": "black",
                "mfc": "white",
                "ms": 4,
                "clip_on": False,
                "in_layout": False,
            }
            axes.plot(radii[is_peak], heights[is_peak], "o", **style)
            highest = max([highest, *heights[is_peak]])
    figure.axes[0].set_ylim(0, 1.5 * (highest or 0.1))
    return figure


def _fan(subject: Subject, reach: float, member: Member) -> Fan:
    static = member.static
    reach = min(reach, 0.999 * static.widest)
    bands = [*member.bands["lensed"], *member.bands["photon_ring"]]
    within = [np.linspace(low, min(high, reach), _RAYS_IN_A_BAND + 2)[1:-1] for low, high in bands]
    impacts = np.concatenate([np.linspace(0.01, reach, _RAYS), *within])
    impacts = impacts[impacts <= reach]
    radii, angles = polar_paths(static.plane, impacts, _PATH_POINTS)
    turns = static.swept(impacts) / math.tau
    return Fan(static, radii * np.exp(1j * angles), turns, seen_label(subject, member))


def rays(subject: Subject) -> Any:
    reach = reach_of(list(subject.statics().values()))
    fans = subject.each(functools.partial(_fan, subject, reach))
    rows = {
        slice_label(subject, own): [fans[member] for member in own.members if member in fans]
        for own in subject.slices
    }
    shown = {heading: row for heading, row in rows.items() if row}
    return paths_figure(shown, subject.title, *seen_from(subject))


def deflection(subject: Subject) -> Any:
    statics = subject.statics()
    reach, lines = reach_of(list(statics.values())), {}
    for member, static in statics.items():
        impacts = ring_grid(static, 2 * reach)
        lines[member] = impacts, static.deflections(impacts, static.many_swept(impacts))
    panel = Panel(impact_axis(subject), "deflection [rad]", lines)
    label = functools.partial(seen_label, subject)
    figure = overlaid(subject, [panel], *seen_from(subject), label=label)
    least = min(np.fmin.reduce(values, initial=0) for _, values in lines.values())
    for axes in figure.axes:
        axes.set(xlim=(0, None), ylim=(least, 3 * math.pi))
    return figure


def disc_edges(member: Member) -> tuple[float, float]:
    """Of Novikov and Thorne's disc, which needs an ISCO at which no torque acts."""
    static = member.static
    chart = chart_of(static.holes, static.end, static.view.observer, False)
    try:
        inner, outer = band_of(chart, 1)
    except InputError:
        raise InputError("no circular orbit is stable, so there is no such disc") from None
    if inner == static.end and static.kind != Surface.HORIZON:
        raise InputError(
            "orbits are stable down to where the metric ends, so no ISCO ends the disc"
        )
    return inner, min(outer, static.view.observer)


def flux_line(member: Member) -> Line:
    """In units of 1e-5."""
    static, (inner, outer) = member.static, disc_edges(member)
    chart = chart_of(static.holes, static.end, static.view.observer, False)
    radii = disc_radii(inner, min(outer, max(8 * inner, 30)))
    if not (values := 1e5 * disc_flux(chart.metric_at(radii), 1)).max() > 0:
        raise InputError("its stable orbits turn faster outward, so such a disc gives no light")
    return radii, values


def flux(subject: Subject) -> Any:
    panel = Panel(RADIUS, r"flux $F$ [$10^{-5}\,\dot M/M^2$]", subject.each(flux_line))
    label = functools.partial(seen_label, subject)
    figure = overlaid(subject, [panel], *seen_from(subject), label=label)
    peaks = [values.max() for _, values in panel.lines.values()]
    if max(peaks) > _LINEAR_RANGE * min(peaks):
        figure.axes[0].set(yscale="log", ylim=(min(peaks) / _LINEAR_RANGE, 2 * max(peaks)))
    return figure
