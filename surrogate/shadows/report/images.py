"""The report's ray-traced images, and its shadows with a spin."""

import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.figures import new_figure
from surrogate.core.types import Array
from surrogate.raytrace.simulate import rays, simulate_image
from surrogate.raytrace.simulated_image import figure_of
from surrogate.shadows.path_figure import reach_of, ring_grid
from surrogate.shadows.report.curves import IMPACT, overlaid
from surrogate.shadows.report.subject import Subject
from surrogate.shadows.shadow import shadow
from surrogate.shadows.shadow_figure import outline_of, shadow_figure
from surrogate.shadows.shadow_maps import LABELS, NO_HORIZON, map_figure
from surrogate.spacetimes.curves.parameter_box import fastest
from surrogate.spacetimes.spacetime import label_of, require_flat
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import add_title, parameter_label
from surrogate.spacetimes.view import FROM_AFAR

_PIXELS = 320
_MAPPED = ("areal_radius", "distortion", "oblateness")
_SPINS = (0.0, 0.5, 0.9)  # shares of the largest that the first member with a horizon can have
_SPHERE = {"flow": "sphere"}
_FLOWS: dict[str, tuple[float, dict[str, Any]]] = {
    "disc at rest": (0.0, {"flow": "disc", "motion": "static"}),
    "sphere at rest": (0.0, _SPHERE | {"motion": "static"}),
    "falling sphere": (0.0, _SPHERE | {"motion": "infall"}),
    "novikov-thorne": (math.radians(80), {"flow": "novikov-thorne"}),
}


def _settings(subject: Subject, flow: str) -> tuple[float, dict[str, Any]]:
    """Papers' 1/r² would be infinite at a centre that no horizon hides."""
    inclination, settings = _FLOWS[flow]
    if settings["flow"] != "novikov-thorne":
        are_holes = all(each.kind == Surface.HORIZON for each in subject.statics().values())
        settings = settings | {"emission": "1/r^2" if are_holes else "exp(-r/4)"}
    return inclination, settings | subject.seen


def image(subject: Subject, flow: str) -> Any:
    inclination, settings = _settings(subject, flow)
    statics = list(subject.statics().values())
    field = 2 * reach_of(statics) * (2 if inclination else 1)
    settings |= {
        "pixels": _PIXELS,
        "field": min(field, 2 * min(each.widest for each in statics), 200),
    }
    made = subject.each(lambda member: simulate_image(0, inclination, spacetime=member, **settings))
    return figure_of(list(made.values()))


def profiles(subject: Subject) -> Any:
    statics = subject.statics()
    reach, panels = reach_of(list(statics.values())), []
    for flow in list(_FLOWS)[:3]:
        settings = _settings(subject, flow)[1]

        def line(member: Any, settings: dict = settings) -> tuple[Array, Array]:
            impacts = ring_grid(statics[member], reach)
            return impacts, rays(0, 0, impacts, 0, member, **settings).intensity

        try:
            panels.append((IMPACT, f"intensity, {flow}", subject.each(line)))
        except InputError as error:
            subject.left_out.append(f"Without the {flow}: {error}.")
    if not panels:
        raise InputError("no flow can be set up in this metric")
    return overlaid(subject, panels)


def _fastest(subject: Subject, qs: Array) -> Array:
    require_flat(subject.family)
    if not (limits := np.nan_to_num(fastest(subject.family, qs))).max() > 1e-6:
        raise InputError("no member has a horizon once it spins")
    return limits


def shadows(subject: Subject) -> Any:
    limits = _fastest(subject, np.array([each.q or 0.0 for each in subject.members]))
    top, outlines = min(limits[limits > 1e-6][len(limits[limits > 1e-6]) // 2], 1), []
    for spin in (math.floor(100 * share * top) / 100 for share in _SPINS):
        for member in subject.members:
            label = (
                f"{parameter_label(label_of(member))} = {member.q:.4g}"
                if member.q is not None
                else ""
            )
            outlines.append(outline_of(member, label, spin, 90.0, FROM_AFAR))
    return shadow_figure(outlines, subject.title)


def shadow_maps(subject: Subject) -> Any:
    spins = np.linspace(0, _fastest(subject, subject.qs).max(), 121)
    found = shadow(spins[:, None], math.pi / 2, subject.family, q=subject.qs)
    maps, ranges = {name: found[name] for name in _MAPPED}, {"spin": spins, "q": subject.qs}
    title = [subject.title, "$i$ = 90°"]
    return map_figure(ranges, maps, found.status == "no_horizon", title, label_of(subject.family))


def horizon_region(subject: Subject) -> Any:
    qs = np.linspace(subject.qs[0], subject.qs[-1], 601)
    limits, figure = _fastest(subject, qs), new_figure(4.8, 4.1)
    axes, right = figure.subplots(), 1.1 * limits.max()
    axes.fill_betweenx(qs, limits, right, label="no horizon", **NO_HORIZON)
    axes.plot(np.where(limits > 0, limits, np.nan), qs, color="black", label="largest spin")
    axes.set(xlabel=LABELS["spin"], ylabel=parameter_label(label_of(subject.family)))
    axes.set(xlim=(0, right), ylim=qs[[0, -1]])
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    add_title(figure, subject.title)
    return figure
