"""The figures in which the members' curves are laid over each other."""

import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.figures import new_figure
from surrogate.core.types import Array
from surrogate.raytrace.chart import chart_of
from surrogate.raytrace.gas import band_of
from surrogate.shadows.orbits import orbits
from surrogate.shadows.path_figure import member_label, paths_figure, reach_of, ring_grid
from surrogate.shadows.paths import paths
from surrogate.shadows.report.subject import Subject
from surrogate.shadows.shadow_maps import map_figure
from surrogate.spacetimes.orbits.novikov_thorne import disc_flux, disc_radii
from surrogate.spacetimes.spacetime import label_of
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import add_title, line_style

RADIUS, IMPACT = "$r$ [$M$]", "impact parameter $b$ [$M$]"
_RAYS_IN_A_BAND = 6


def overlaid(subject: Subject, panels: list[tuple[str, str, dict]]) -> Any:
    """Each panel has its axes' labels, and x and y for some of the members."""
    figure = new_figure(4.4 * len(panels) + 0.4, 3.9)
    statics = subject.statics()
    for axes, (across, up, lines) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
    ):
        for member, line in lines.items():
            style = line_style(subject.members.index(member))
            axes.plot(*line, label=member_label(statics[member]), **style)
        axes.set(xlabel=across, ylabel=up)
        axes.margins(x=0)
        if any(axes.get_legend_handles_labels()[1]):
            axes.legend(frameon=False, fontsize=8)
    add_title(figure, subject.title)
    return figure


def _outer_radius(statics: dict) -> float:
    widest = max(max(each.spheres[0], default=3.0) for each in statics.values())
    return min(max(3 * widest, 8), *(each.view.observer for each in statics.values()))


@np.errstate(all="ignore")
def _lapse(static: Any, radii: Array) -> tuple[Array, Array]:
    """f in the formula's own time, and h."""
    from surrogate.spacetimes.formulas.evaluate import jets_at

    spacetime = static.holes.spacetime
    formula, q = spacetime.formula, spacetime.metric.q
    return jets_at(formula.static, radii, q, 0, formula.tables)[0], static.holes.at(radii).h[0, 0]


def lapse(subject: Subject) -> Any:
    statics = subject.statics()
    radii = np.linspace(0.01, _outer_radius(statics), 1200)
    lines = {}
    for member, static in statics.items():
        own = radii[radii >= static.end] if static.kind == Surface.THROAT else radii
        lines[member] = own, _lapse(static, own)[0]
    figure = overlaid(subject, [(RADIUS, "$f(r)$", lines)])
    top = max(1.1, *(1.1 * values[-1] for _, values in lines.values()))
    low = max(min(np.nanmin(values) for _, values in lines.values()) - 0.05, -1)
    figure.axes[0].set_ylim(min(low, -0.05), top)
    figure.axes[0].axhline(0, color="0.6", lw=0.6)
    return figure


def horizons(subject: Subject) -> Any:
    found = orbits(0, subject.family, subject.qs, observer=subject.observer)
    if np.isnan(found.horizon).all():
        raise InputError("no member has a horizon")
    maps = {name: found[name] for name in ("horizon", "temperature")}
    naked = found.status == "no_horizon"
    return map_figure({"q": subject.qs}, maps, naked, [subject.title], label_of(subject.family))


def potential(subject: Subject) -> Any:
    statics, lines, peaks = subject.statics(), {}, []
    for member, static in statics.items():
        radii = np.linspace(max(static.end * (1 + 1e-9), 0.01), _outer_radius(statics), 1200)
        lines[member] = radii, np.divide(*_lapse(static, radii))
        peaks.append([static.spheres[0], np.divide(*_lapse(static, static.spheres[0]))])
    figure = overlaid(subject, [(RADIUS, "effective potential $f/h$ [$1/M^2$]", lines)])
    radii, heights = np.hstack(peaks)
    figure.axes[0].plot(radii, heights, "o", color="black", mfc="white", ms=4, clip_on=False)
    figure.axes[0].set_ylim(0, 1.5 * max(heights, default=0.1))
    return figure


def rays(subject: Subject) -> Any:
    statics = subject.statics()
    reach, found = reach_of(list(statics.values())), []
    for member, static in statics.items():
        bands = [each for name, band in static.bands().items() if name != "direct" for each in band]
        extra = [np.linspace(low, high, _RAYS_IN_A_BAND + 2)[1:-1] for low, high in bands]
        impacts = np.concatenate([np.linspace(0.01, reach, 45), *extra])
        found.append(paths(impacts[impacts <= reach], member, **subject.seen))
    places, turns = [each.x + 1j * each.y for each in found], [each.turns for each in found]
    return paths_figure(list(statics.values()), places, turns)


def deflection(subject: Subject) -> Any:
    statics = subject.statics()
    reach, lines = reach_of(list(statics.values())), {}
    for member, static in statics.items():
        found = paths(
            ring_grid(static, min(2 * reach, 0.999 * static.widest)), member, **subject.seen
        )
        lines[member] = found.impacts, found.deflection
    figure = overlaid(subject, [(IMPACT, "deflection [rad]", lines)])
    least = min(np.nanmin(values) for _, values in lines.values())
    figure.axes[0].set(xlim=(0, None), ylim=(min(least, 0), 3 * math.pi))
    return figure


def flux(subject: Subject) -> Any:
    statics = subject.statics()

    def line(member: Any) -> tuple[Array, Array]:
        static = statics[member]
        chart = chart_of(static.holes, static.end, static.view.observer, False)
        inner, outer = band_of(chart, 1)
        radii = disc_radii(inner, min(outer, static.view.observer, max(8 * inner, 30)))
        return radii, 1e5 * disc_flux(chart.metric_at(radii), 1)

    return overlaid(subject, [(RADIUS, r"flux $F$ [$10^{-5}\,\dot M/M^2$]", subject.each(line))])
