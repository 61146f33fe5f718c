"""What a measured deviation allows: the shadow's size against q, and the region in spin and q."""

import functools
import math
from typing import Any

import numpy as np

from surrogate.core.figures import BLUE, RED, new_figure
from surrogate.core.types import Array
from surrogate.shadows.allowed import Sizes
from surrogate.shadows.deviations import Deviation
from surrogate.shadows.limit_notes import is_isolated
from surrogate.shadows.shadow_maps import LABELS, NO_HORIZON, mark_no_horizon
from surrogate.spacetimes.curves.parameter_box import fastest
from surrogate.spacetimes.spacetime import infinity_of, label_of
from surrogate.spacetimes.titles import add_title, parameter_label
from surrogate.spacetimes.view import FROM_AFAR

SHADES = ("#5FA5D3", "#BFDDF0")  # within 1 and 2 sigma
_Q_STEPS = 61
_SPIN_STEPS = 31
_SLIVER = 1e-3  # a share of the range; less is too thin to see
_ALL_HATCHED = 0.95  # a share of an axis; hatching would then mark nothing off
_FAR = 3.0  # sigmas; all that is further is drawn alike


def _sigmas(least: Array, greatest: Array, measured: Deviation) -> Array:
    """How far the nearest deviation in each range is from the measured one."""
    above, below = least - measured.value, measured.value - greatest
    return np.maximum(above / measured.above, below / measured.below)


def measure_title(measured: Deviation) -> str:
    value = str(measured).replace("-", "−")
    return rf"$\delta$ = {value}, {measured.origin.partition(',')[0]}"


def _sizes_panel(
    axes: Any, sizes: Sizes, qs: Array, values: Array | None, measured: Deviation
) -> None:
    """`values` are by curve, q, spin and inclination."""
    for sigmas in (2, 1):
        axes.axhspan(*measured.band(sigmas), color=SHADES[sigmas - 1], lw=0)
    spin = sizes.spin or 0.0
    chosen = sizes.at(np.array(spin), qs)
    if values is not None:
        for number, curve in enumerate(values):
            ends = (each.reduce(curve, axis=(1, 2)) for each in (np.fmin, np.fmax))
            label = None if number else "any spin"
            axes.fill_between(qs, *ends, color="0.2", alpha=0.25, lw=0, label=label)
    colour = "black" if sizes.spin is None else RED
    axes.plot(qs, chosen[0, :, 0], color=colour, lw=1.3, label=f"$a$ = {spin:g}")
    if is_isolated(sizes.considered):
        points = np.ravel(sizes.considered)
        axes.plot(
            points, sizes.at(np.array(spin), points)[0, :, 0], "o", color=colour, clip_on=False
        )
    axes.fill_between(qs, chosen[0].min(axis=1), chosen[0].max(axis=1), color=colour, lw=1.3)
    for number, curve in enumerate(chosen[1:]):
        label = None if number else "further critical curves"
        axes.plot(qs, curve[:, 0], color=colour, lw=1.1, ls="--", label=label)
    axes.set(
        xlabel=parameter_label(label_of(sizes.family)),
        ylabel=LABELS["schwarzschild_deviation"],
        xlim=qs[[0, -1]],
    )
    axes.legend(frameon=False, fontsize=9, loc="best")
    axes.set_title(measure_title(measured), fontsize=10)


def _region_panel(axes: Any, sizes: Sizes, qs: Array, spins: Array, sigmas: Array) -> None:
    """The grid is cut at the largest spin, so that the horizon's boundary is smooth."""
    right = max(float(np.nanmax(spins)), sizes.spin or 0.0, 0.1)
    grid = np.broadcast_to(qs[:, None], spins.shape)
    axes.fill_betweenx(qs, spins[:, -1], right, **NO_HORIZON)
    mark_no_horizon(axes, spins, grid, np.isnan(sigmas))
    sigmas = sigmas.clip(-_FAR, _FAR)
    axes.contourf(spins, grid, sigmas, [-_FAR - 1, 1, 2], colors=SHADES)
    axes.contour(spins, grid, sigmas, [1, 2], colors=BLUE, linewidths=1, linestyles=["-", "--"])
    if sizes.spin is not None:
        axes.axvline(sizes.spin, color=RED, lw=1.3, clip_on=False)
    axes.set(
        xlabel=LABELS["spin"],
        ylabel=parameter_label(label_of(sizes.family)),
        xlim=(0, right),
        ylim=qs[[0, -1]],
    )
    tilt = "any inclination"
    if sizes.inclination is not None:
        tilt = f"$i$ = {math.degrees(sizes.inclination):g}°"
    axes.set_title(f"allowed at {tilt}", fontsize=10)


def _one_panel(sizes: Sizes, qs: Array, measured: Deviation) -> tuple[Any, bool]:
    """For a metric that can have no spin. Also whether some q has no horizon."""
    figure = new_figure(5.2, 4.3)
    axes = figure.subplots()
    _sizes_panel(axes, sizes, qs, None, measured)
    naked = np.array([not any(low <= q <= high for low, high in sizes.with_horizon) for q in qs])
    naked &= naked.mean() < _ALL_HATCHED
    mark_no_horizon(axes, qs, np.array(axes.get_ylim()), np.array([naked, naked]), opacity=0.4)
    return figure, bool(naked.any())


@functools.lru_cache(maxsize=1)
def _over_spins(sizes: Sizes, steps: tuple[float, ...]) -> tuple[Array, Array]:
    """The spins at these values of q, and the deviations there. Each source's figure has them."""
    qs = np.array(steps)
    limits = np.nan_to_num(fastest(sizes.family, qs))
    spins = np.minimum(np.linspace(0, limits.max(), _SPIN_STEPS), limits[:, None])
    # The cut repeats each extremal hole, whose shadow is the slowest to find.
    holes, which = np.unique(qs[:, None] + 1j * spins, return_inverse=True)
    return spins, sizes.at(holes.imag, holes.real)[:, which.reshape(spins.shape)]


def _two_panels(sizes: Sizes, qs: Array, measured: Deviation) -> tuple[Any, bool]:
    spins, values = _over_spins(sizes, tuple(qs))
    least, greatest = (each.reduce(values, axis=3) for each in (np.fmin, np.fmax))
    figure = new_figure(8.6, 4.3)
    left, right = figure.subplots(1, 2)
    _sizes_panel(left, sizes, qs, values, measured)
    _region_panel(right, sizes, qs, spins, np.fmin.reduce(_sigmas(least, greatest, measured)))
    return figure, bool(np.ptp(spins[:, -1]))


def shown_range(families: list[Sizes]) -> tuple[float, float]:
    """The family's own, unless only a sliver of it is considered."""
    assert families[0].family.q_range
    ends = [end for each in families for pair in each.considered for end in pair]
    if not 0 < np.ptp(ends) < _SLIVER * np.ptp(families[0].family.q_range):
        return families[0].family.q_range
    return min(ends), max(ends)


def assumed_in_title(families: list[Sizes]) -> list[str]:
    """What a figure must say if it is not the usual."""
    parts = ["with or without a horizon"] if families[0].view.horizonless else []
    if any(each.mass.own_at is not None for each in families):
        return [*parts, r"$\delta$ at each member's own mass"]
    return parts if families[0].mass.value == 1 else [*parts, f"mass {families[0].mass.value:g}"]


def add_legend(figure: Any, has_naked: bool) -> None:
    from matplotlib.patches import Patch

    handles = [Patch(color=shade, label=f"within {n}σ") for n, shade in enumerate(SHADES, 1)]
    handles.append(Patch(facecolor="white", edgecolor="0.6", label="excluded"))
    if has_naked:
        handles.append(Patch(**NO_HORIZON, label="no horizon"))
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def limits_figure(sizes: Sizes, measured: Deviation) -> Any:
    """The size against q; and beside it the allowed region, if the metric can spin."""
    qs = np.union1d(np.linspace(*shown_range([sizes]), _Q_STEPS), np.concatenate(sizes.grids))
    is_flat = not infinity_of(sizes.family).departure
    is_static = sizes.view != FROM_AFAR or not is_flat or is_isolated(sizes.considered)
    figure, has_naked = (_one_panel if is_static else _two_panels)(sizes, qs, measured)
    add_legend(figure, has_naked)
    add_title(figure, sizes.family, *assumed_in_title([sizes]))
    return figure
