"""Figures of the curve, its segments and the fold."""

from typing import Any

import numpy as np

from surrogate.core.figures import BLUE, GREEN, ORANGE, RED, SKY, new_figure
from surrogate.core.types import Array
from surrogate.segments import geometry, observables
from surrogate.segments.study.folds import orientation
from surrogate.segments.study.published import EXAMPLE_HOLE, EXAMPLE_PIECES
from surrogate.spacetimes.curves.curve import ALPHA, BETA, ORBIT_RADIUS, trace_out

TWIN = (0.988, 0.68, 0.079)


def _screen(axes: Any, *holes: tuple[float, float]) -> None:
    for hole in holes:
        curve = geometry.critical_curve(*hole)
        axes.plot(*np.r_[curve, curve[:1]].T, color="0.7", lw=1)
    axes.set(xlabel=r"$\alpha$ [$M$]", ylabel=r"$\beta$ [$M$]", aspect="equal")


def _standardized(points: Array) -> Array:
    """A segment as x + iy, with its ends at -1 and 1."""
    position = points @ [1, 1j]
    return (2 * position - position[0] - position[-1]) / (position[-1] - position[0])


def pieces() -> Any:
    """Pieces of one curve, each given by an interval of r in either half."""
    figure = new_figure(12, 3.4)
    rows = trace_out(None, EXAMPLE_HOLE[0], np.sin(EXAMPLE_HOLE[1]), np.linspace(0, np.pi, 3000))
    for axes, intervals in zip(figure.subplots(1, 4), EXAMPLE_PIECES, strict=True):
        _screen(axes, EXAMPLE_HOLE)
        for interval, sign, colour in zip(intervals, (1, -1), (BLUE, RED), strict=True):
            if interval:  # the published limits are rounded to two decimals
                part = rows[
                    (rows[:, ORBIT_RADIUS] > interval[0] - 0.005)
                    & (rows[:, ORBIT_RADIUS] < interval[1] + 0.005)
                ]
                label = f"$r$ in [{interval[0]}, {interval[1]}]"
                axes.plot(part[:, ALPHA], sign * part[:, BETA], color=colour, lw=3, label=label)
        axes.legend(loc="center", frameon=False, fontsize=9)
    return figure


def segments() -> Any:
    """One standardized segment, its family, and its polar frame."""
    figure = new_figure(12, 4)
    panels = figure.subplot_mosaic("abc;abd", width_ratios=(1, 1, 1.3))
    one = geometry.segment(*EXAMPLE_HOLE, 0.3)
    _screen(panels["a"], EXAMPLE_HOLE)
    panels["a"].plot(*one.T, color=BLUE, lw=3)
    panels["a"].plot(*one[[0, -1]].T, "k.-", lw=0.8)
    panels["a"].set_title("$r_{nl}$ = 0.3, with its chord of 2")
    _screen(panels["b"], EXAMPLE_HOLE)
    for position in (0, 0.2, 0.5, 0.8, 1):
        panels["b"].plot(*geometry.segment(*EXAMPLE_HOLE, position).T, lw=3, label=f"{position:g}")
    panels["b"].legend(title="$r_{nl}$", loc="center", frameon=False, fontsize=8)
    panels["b"].set_title("the family")
    frame = _standardized(one)
    panels["c"].plot(frame.real, frame.imag, color=BLUE, lw=2)
    for end in frame[::17]:
        panels["c"].plot([0, end.real], [0, end.imag], color="0.6", lw=0.6)
    panels["c"].set_xticks([-1, -0.5, 0, 0.5, 1])
    panels["c"].set(xlabel="$x$", ylabel="$y$", title="the polar frame (height stretched)")
    panels["d"].plot(np.degrees(abs(np.angle(frame))), abs(frame), color=BLUE)
    panels["d"].set(xlabel=r"$\varphi$ [°]", ylabel=r"$\rho$")
    return figure


def fold(bases: dict[str, Array], resolution: int) -> tuple[Any, str]:
    """The fold in each basis, and a pair of twins in the first; with the caption."""
    figure = new_figure(12, 7.5)
    (*maps,), (screen, difference) = figure.subplots(2, 2)
    spins, degrees = np.meshgrid(
        np.linspace(0.88, 0.998, resolution), np.linspace(20, 90, resolution)
    )
    for axes, (name, matrix) in zip(maps, bases.items(), strict=True):
        for position, colour in ((0.005, BLUE), (0.02, SKY), (0.04, GREEN), (0.08, ORANGE)):
            points = np.column_stack(
                [spins.ravel(), np.radians(degrees).ravel(), 0 * spins.ravel() + position]
            )
            signed = orientation(points, matrix).reshape(spins.shape)
            if signed.min() >= 0:
                continue
            axes.contourf(spins, degrees, signed, [-np.inf, 0], colors=[colour], alpha=0.25)
            axes.contour(spins, degrees, signed, [0], colors=[colour])
            axes.plot([], [], color=colour, label=f"$r_{{nl}}$ = {position}")
        axes.set(
            xlabel="spin $a$", ylabel="inclination $i$ [°]", title=f"reversed Jacobian, {name}"
        )
        axes.legend(loc="lower left", frameon=False)

    found = observables.invert(observables.forward(*TWIN, method="exact"))
    pair = [np.array([found.a, found.i, found.r_nl]), found.alternatives[0]]
    _screen(screen, *((twin[0], twin[1]) for twin in pair))
    shapes, x = [], np.linspace(-1, 1, 300)
    for twin, colour in zip(pair, (BLUE, RED), strict=True):
        points = geometry.segment(twin[0], twin[1], twin[2], 4000)
        label = f"$a$ = {twin[0]:.4f}, $i$ = {np.degrees(twin[1]):.1f}°, $r_{{nl}}$ = {twin[2]:.4f}"
        screen.plot(*points.T, color=colour, lw=3, label=label)
        maps[0].plot(twin[0], np.degrees(twin[1]), "o", color=colour, mec="black")
        shapes.append(np.interp(x, _standardized(points).real, _standardized(points).imag))
    screen.set_title("twins: the same $z_1, z_2, z_3$")
    screen.legend(loc="center", frameon=False, fontsize=8)
    difference.plot(x, shapes[1] - shapes[0], color="black")
    difference.set(xlabel="along the chord [$M$]", ylabel="difference in height [$M$]")
    difference.set_title("how the two segments differ")
    difference.ticklabel_format(axis="y", scilimits=(-2, 2), useMathText=True)
    return figure, (
        "Above: where the Jacobian is reversed (shaded), for each r_nl at which it "
        "is. Below: twins "
        f"whose spins differ by {abs(pair[0][0] - pair[1][0]):.2g} and inclinations by "
        f"{np.degrees(abs(pair[0][1] - pair[1][1])):.1f}°, and whose segments by at most "
        f"{np.abs(shapes[1] - shapes[0]).max():.1e} M."
    )
