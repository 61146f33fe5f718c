"""The report's figures of holes that spin, and their radiation."""

import functools
import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.figures import BLUE, RED, SKY, new_figure
from surrogate.core.types import Array
from surrogate.shadows.orbits import orbits
from surrogate.shadows.report.panels import Panel, joined, overlaid, q_label, slice_label
from surrogate.shadows.report.subject import Member, Subject
from surrogate.shadows.shadow import shadow
from surrogate.shadows.shadow_figure import outline_of, shadow_figure
from surrogate.shadows.shadow_maps import LABELS, NO_HORIZON, draw_contours
from surrogate.spacetimes.curves.parameter_box import fastest
from surrogate.spacetimes.horizon import FASTEST_SPIN
from surrogate.spacetimes.inner_surfaces import ergosurfaces
from surrogate.spacetimes.orbits.light import emission_rate
from surrogate.spacetimes.spacetime import infinity_of, own_q
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import add_title, line_style, parameter_label
from surrogate.spacetimes.view import FROM_AFAR

_MAPPED = ("areal_radius", "distortion", "oblateness")
_SHARES = (0.5, 0.9)  # of the largest spin that the middle member can have
_SLOWEST = 0.02  # a spin below which nothing would show
_MAP_QS = 61
_MAP_SHARES = np.sin(np.linspace(0, 1.56, 41))  # of the largest spin, crowded toward it
_POLAR_ANGLES = np.linspace(0, math.tau, 241)
_HOTTEST = 14  # ω/T, where the emission rate is down to 0.2% of its peak


def _require_spin(subject: Subject) -> None:
    if any(infinity_of(own.family).departure for own in subject.slices):
        raise InputError("the metric is not flat at infinity, so it is not given a spin")


def _fastest_of(member: Member) -> float:
    spacetime = member.spacetime
    return float(np.nan_to_num(fastest(spacetime, np.array(float(own_q(spacetime))))))


def require_hole(member: Member) -> None:
    """Every piece gives one reason for an object with no horizon, so that it is said once."""
    if member.static.kind != Surface.HORIZON and not _fastest_of(member):
        raise InputError("it has no horizon")


def _two_digits(spin: float) -> float:
    return math.floor(100 * spin + 1e-9) / 100


def shown_spins(subject: Subject) -> list[float]:
    """Two that at least half of the members that can spin can have."""
    _require_spin(subject)
    limits = sorted(filter(lambda spin: spin > _SLOWEST, map(_fastest_of, subject.members)))
    if not limits:
        raise InputError("no member has a horizon once it spins")
    return [_two_digits(share * min(limits[len(limits) // 2], 1)) for share in _SHARES]


def _fastest_by_slice(subject: Subject, steps: int) -> tuple[Array, Array]:
    """Values of q, and each slice's largest spin at them."""
    _require_spin(subject)
    qs = np.linspace(subject.black_hole_qs[0], subject.black_hole_qs[-1], steps)
    limits = np.nan_to_num([fastest(own.family, qs) for own in subject.slices])
    if (limits > _SLOWEST).sum() < 2:
        raise InputError("no member has a horizon once it spins")
    return qs, limits


def shadows(subject: Subject) -> Any:
    spins, outlines = [0.0, *shown_spins(subject)], []
    for own in subject.slices:
        for spin in spins:
            drawn = [
                outline_of(member.spacetime, q_label(subject, member), spin, 90.0, FROM_AFAR)
                for member in own.members
            ]
            if any(each.curves for each in drawn):
                outlines += [each._replace(group=slice_label(subject, own)) for each in drawn]
    return shadow_figure(outlines, subject.title, len(spins))


def _draw_ergoregion(axes: Any, member: Member, spin: float) -> None:
    spacetime, count = member.spacetime, len(_POLAR_ANGLES)
    hole, turn = orbits(spin, spacetime), np.sin(_POLAR_ANGLES) + 1j * np.cos(_POLAR_ANGLES)
    spins, qs, outer = (
        np.full(count, float(each)) for each in (spin, own_q(spacetime), hole.horizon)
    )
    limit = turn * ergosurfaces(spacetime.metric, spins, turn.real.copy(), qs, outer)
    axes.fill(limit.real, limit.imag, fc=SKY, ec=BLUE, label="ergoregion")
    axes.fill(outer * turn.real, outer * turn.imag, fc="0.85", ec="black", label="outer horizon")
    if np.isfinite(hole.inner_horizon):
        inner = hole.inner_horizon * turn
        axes.plot(inner.real, inner.imag, color=RED, ls="--", lw=1.1, label="inner horizon")
    axes.set(xlabel=r"$r\,\sin\theta$ [$M$]", aspect="equal")
    axes.tick_params(labelbottom=True)
    axes.locator_params(nbins=5)


def ergoregion(subject: Subject) -> Any:
    shared = shown_spins(subject)[-1]

    def spin_of(member: Member) -> float:
        require_hole(member)
        if (limit := _fastest_of(member)) <= _SLOWEST:
            raise InputError(f"it has no horizon at a spin of {_SLOWEST}")
        return shared if shared < limit else _two_digits(_SHARES[-1] * limit)

    spins = subject.each(spin_of)
    rows = {own: [each for each in own.members if each in spins] for own in subject.slices}
    rows = {own: members for own, members in rows.items() if members}
    columns = max(map(len, rows.values()))
    figure = new_figure(2.9 * columns + 1.9, 2.8 * len(rows) + 0.6)
    grid = figure.subplots(len(rows), columns, sharex=True, sharey=True, squeeze=False)
    for row, (own, members) in zip(grid, rows.items(), strict=True):
        for axes, member in zip(row, members, strict=False):
            _draw_ergoregion(axes, member, spins[member])
            names = q_label(subject, member), slice_label(subject, own), f"$a$ = {spins[member]:g}"
            axes.set_title(joined(*names), fontsize=10)
        row[0].set_ylabel(r"$r\,\cos\theta$ [$M$]")
        for axes in row[len(members) :]:
            axes.remove()
    handles = max(
        (each.get_legend_handles_labels() for each in figure.axes), key=lambda pair: len(pair[0])
    )
    figure.legend(*handles, loc="outside right center", frameon=False, fontsize=9)
    add_title(figure, subject.title)
    return figure


def _radiator(spin: float, member: Member) -> tuple[float, float]:
    """R_s and the temperature. With no spin, both go with the time that `orbits` uses."""
    require_hole(member)
    spacetime = member.spacetime
    hole = orbits([spin], spacetime, observer=member.observer)
    if hole.status[0] != "ok":
        raise InputError(f"it has no horizon at a = {spin:g}")
    if not hole.temperature[0] > 0:
        raise InputError("it is extremal, and does not radiate")
    radius = shadow(spin, math.pi / 2, spacetime).radius if spin else 1 / hole.frequency[0]
    return float(radius), float(hole.temperature[0])


def emission(subject: Subject) -> Any:
    if all(each.kind != Surface.HORIZON for each in subject.statics().values()):
        raise InputError("no member has a horizon")
    found = {"$a$ = 0": subject.each(functools.partial(_radiator, 0.0))}
    try:
        spin = shown_spins(subject)[0]
        found[f"$a$ = {spin:g}, $i$ = 90°"] = subject.each(functools.partial(_radiator, spin))
    except InputError:
        pass  # the figures with a spin say why there is none
    if subject.observers:
        subject.remarks.append(
            "Here R_s is L/E, and not an apparent radius, since ω is in the formula's t."
        )
    hottest = max(temperature for own in found.values() for _, temperature in own.values())
    frequencies = np.linspace(0, _HOTTEST * hottest, 400)
    panels = [
        Panel(
            r"frequency $\omega$ [$1/M$]",
            r"emission rate $d^2E/d\omega\,dt$ [$1/M$]",
            {one: (frequencies, emission_rate(frequencies, *hole)) for one, hole in own.items()},
            heading,
        )
        for heading, own in found.items()
    ]
    figure = overlaid(subject, panels, label=functools.partial(q_label, subject))
    top = max(axes.get_ylim()[1] for axes in figure.axes)
    for axes in figure.axes:
        axes.set_ylim(0, top)
    return figure


def shadow_maps(subject: Subject) -> Any:
    """Each q's spins end at its largest, so that the edge of the map is smooth."""
    qs, limits = _fastest_by_slice(subject, _MAP_QS)
    rows = dict(zip(subject.slices, limits, strict=True))
    rows = {own: row for own, row in rows.items() if (row > 0).sum() > 1}
    figure = new_figure(4.3 * len(_MAPPED), 3.3 * len(rows) + 0.7)
    grid, has_naked = figure.subplots(len(rows), len(_MAPPED), squeeze=False), False
    for panels, (own, fastest_spins) in zip(grid, rows.items(), strict=True):
        spins, values = np.broadcast_arrays(fastest_spins[:, None] * _MAP_SHARES, qs[:, None])
        found = shadow(spins, math.pi / 2, own.family, q=values)
        is_naked = found.status == "no_horizon"
        has_naked |= is_naked.any() or fastest_spins.min() < limits.max()
        for axes, name in zip(panels, _MAPPED, strict=True):
            axes.fill_betweenx(qs, fastest_spins, limits.max(), **NO_HORIZON)
            hatching = draw_contours(axes, spins, values, found[name], is_naked, LABELS[name])
            axes.set(xlabel=LABELS["spin"], xlim=(0, limits.max()), ylim=qs[[0, -1]])
            axes.set_title(slice_label(subject, own), fontsize=10)
        panels[0].set_ylabel(parameter_label(subject.label))
    if has_naked:
        figure.legend(handles=[hatching], loc="outside lower center", frameon=False)
    add_title(figure, subject.title, "$i$ = 90°")
    return figure


def horizon_region(subject: Subject) -> Any:
    qs, limits = _fastest_by_slice(subject, 401)
    is_limit = limits < FASTEST_SPIN - 1e-9  # the search stops there, and the horizon need not
    if not is_limit.any():
        raise InputError(f"every member has a horizon at every spin up to {FASTEST_SPIN:g}")
    figure, right = new_figure(4.8, 4.1), min(1.1 * limits.max(), FASTEST_SPIN)
    axes = figure.subplots()
    axes.fill_betweenx(qs, limits.max(axis=0), right, label="no horizon", **NO_HORIZON)
    for number, own in enumerate(subject.slices):
        edge = np.where((limits[number] > 0) & is_limit[number], limits[number], np.nan)
        if np.isfinite(edge).sum() > 1:
            label = slice_label(subject, own) or "largest spin"
            axes.plot(edge, qs, label=label, **line_style(number))
    axes.set(xlabel=LABELS["spin"], ylabel=parameter_label(subject.label))
    axes.set(xlim=(0, right), ylim=qs[[0, -1]])
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9, columnspacing=1)
    add_title(figure, subject.title)
    return figure
