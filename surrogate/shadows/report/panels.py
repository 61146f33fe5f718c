"""The layout that the report's figures share: members overlaid, and a panel for each slice."""

from collections.abc import Callable
from typing import Any, NamedTuple

from surrogate.core.figures import new_figure
from surrogate.core.types import Array
from surrogate.shadows.path_figure import member_label
from surrogate.shadows.report.subject import Member, Slice, Subject
from surrogate.spacetimes.titles import add_title, impact_label, line_style, parameter_label

RADIUS = "$r$ [$M$]"
Line = tuple[Array, Array]


class Panel(NamedTuple):
    across: str
    up: str
    lines: dict[Member, Line]
    heading: str = ""


def slice_label(subject: Subject, own: Slice) -> str:
    """The second constant's value; empty if there is none."""
    if not subject.constants:
        return ""
    return f"{parameter_label(subject.constants[1].label)} = {own.second:.4g}"


def q_label(subject: Subject, member: Member) -> str:
    q = member.spacetime.q
    return "" if q is None else f"{parameter_label(subject.label)} = {q:.4g}"


def seen_label(subject: Subject, member: Member) -> str:
    """Its q, what it is, and its observer if that is not everyone's."""
    observer = f"$r_O$ = {member.observer:g}" if len(subject.observers) > 1 else ""
    return joined(member_label(member.static), observer)


def joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def seen_from(subject: Subject) -> list[str]:
    """For the title of a figure that depends on the observer."""
    is_shared = len(subject.observers) == 1
    return [f"seen from $r_O$ = {min(subject.observers):g}"] if is_shared else []


def impact_axis(subject: Subject) -> str:
    return impact_label(any(each.plane.clock != 1 for each in subject.statics().values()))


def overlaid(
    subject: Subject,
    panels: list[Panel],
    *details: str,
    label: Callable[[Member], str] = lambda member: member_label(member.static),
) -> Any:
    """A row of these panels for each slice; or one panel's slices side by side.

    All have one quantity upward.
    """
    slices = [own for own in subject.slices if any(set(own.members) & {*p.lines} for p in panels)]
    rows, columns = (1, len(slices)) if len(panels) == 1 else (len(slices), len(panels))
    figure = new_figure(4.2 * columns + 0.6, 3.5 * rows + 0.4)
    grid = figure.subplots(rows, columns, squeeze=False, sharey=len(panels) == 1)
    explained: list[str] = []
    for row, own in zip(grid.reshape(len(slices), len(panels)), slices, strict=True):
        for axes, panel in zip(row, panels, strict=True):
            for number, member in enumerate(own.members):
                if member in panel.lines:
                    axes.plot(*panel.lines[member], label=label(member), **line_style(number))
            axes.set(xlabel=panel.across, ylabel=panel.up)
            axes.set_title(joined(slice_label(subject, own), panel.heading), fontsize=10)
            axes.margins(x=0)
            axes.locator_params(nbins=6)
            labels = axes.get_legend_handles_labels()[1]
            if any(labels) and labels != explained:  # a panel with the same lines needs no legend
                axes.legend(frameon=False, fontsize=8)
                explained = labels
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    add_title(figure, subject.title, *details)
    return figure
