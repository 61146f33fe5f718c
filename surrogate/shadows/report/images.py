"""The report's ray-traced images, and their profiles."""

import functools
import math
from typing import Any

from surrogate.core.errors import InputError
from surrogate.raytrace.chart import chart_of
from surrogate.raytrace.figure import ImageRow, gallery_figure
from surrogate.raytrace.gas import gas_of
from surrogate.raytrace.simulate import rays, simulate_image
from surrogate.shadows.path_figure import reach_of, ring_grid
from surrogate.shadows.report.curves import disc_edges, flux_line
from surrogate.shadows.report.panels import (
    Line,
    Panel,
    impact_axis,
    joined,
    overlaid,
    seen_from,
    seen_label,
    slice_label,
)
from surrogate.shadows.report.subject import Member, Subject
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import metric_parts

_PIXELS = 288  # a side, for one row of images
_SMALL_PIXELS = 224  # for several rows, which are printed smaller
_WIDEST_FIELD = 200.0  # M, which is the most that `simulate_image` takes
_TILTED = math.radians(80)
_FACE_ON = {
    "disc at rest": {"flow": "disc", "motion": "static"},
    "sphere at rest": {"flow": "sphere", "motion": "static"},
    "falling sphere": {"flow": "sphere", "motion": "infall"},
}


def emissivity(subject: Subject) -> str:
    """Papers' 1/r² would be infinite at a centre that no horizon hides."""
    are_holes = all(each.kind == Surface.HORIZON for each in subject.statics().values())
    return "1/r^2" if are_holes else "exp(-r/4)"


def _face_on_settings(subject: Subject, flow: str, member: Member) -> dict[str, Any]:
    static = member.static
    if _FACE_ON[flow]["motion"] == "infall":
        chart = chart_of(static.holes, static.end, static.view.observer, False)
        if not gas_of(chart, "infall").can_move.all():
            raise InputError("gas that starts at rest by the observer does not fall all the way in")
    return _FACE_ON[flow] | member.seen | {"emission": emissivity(subject)}


def _gallery(subject: Subject, inclination: float, settings_of: Any) -> Any:
    field = 2 * reach_of(list(subject.statics().values())) * (2 if inclination else 1)
    pixels = _PIXELS if len(subject.slices) == 1 else _SMALL_PIXELS

    def traced(member: Member) -> ImageRow:
        side = max(min(field, 2 * member.static.widest, _WIDEST_FIELD), 4.0)
        settings = settings_of(member) | member.seen | {"pixels": pixels, "field": side}
        image = simulate_image(0, inclination, spacetime=member.spacetime, **settings)
        light = image.data[None] * image.peak
        return ImageRow(light, image.pixel_size, image.settings, image._source)

    made = subject.each(traced)
    rows = [
        {
            joined(seen_label(subject, member), slice_label(subject, own)): made[member]
            for member in own.members
            if member in made
        }
        for own in subject.slices
    ]
    return gallery_figure(list(filter(None, rows)), subject.title, *seen_from(subject))


def face_on(subject: Subject, flow: str) -> Any:
    return _gallery(subject, 0.0, functools.partial(_face_on_settings, subject, flow))


def novikov_thorne(subject: Subject) -> Any:
    def settings_of(member: Member) -> dict[str, Any]:
        flux_line(member)  # it says why a disc is dark
        outer = disc_edges(member)[1]
        if outer < member.static.view.observer:
            subject.remark(f"the disc ends at r = {outer:.4g}, the last stable orbit", [member])
        return {"flow": "novikov-thorne", "outer_radius": outer}

    return _gallery(subject, _TILTED, settings_of)


def profiles(subject: Subject) -> Any:
    reach, emission = reach_of(list(subject.statics().values())), emissivity(subject)

    def line(flow: str, member: Member) -> Line:
        impacts = ring_grid(member.static, reach)
        settings = _face_on_settings(subject, flow, member)
        return impacts, rays(0, 0, impacts, 0, member.spacetime, **settings).intensity

    panels = []
    for flow in _FACE_ON:
        try:
            lines = subject.each(functools.partial(line, flow))
            panels.append(Panel(impact_axis(subject), "intensity", lines, flow))
        except InputError as error:
            subject.remarks.append(f"Without the {flow}: {error}.")
    if not panels:
        raise InputError("no flow can be set up in this metric")
    details = *metric_parts(f"j = {emission}"), *seen_from(subject)
    return overlaid(subject, panels, *details, label=functools.partial(seen_label, subject))
