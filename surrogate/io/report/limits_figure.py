"""What a measured deviation allows: the shadow's size against q, and the region in spin and q."""

import math
from typing import Any

import numpy as np

from surrogate.inference.shadows.allowed import Sizes
from surrogate.inference.shadows.holes import fastest
from surrogate.io.report.figures import BLUE, RED, new_figure, parameter_label
from surrogate.io.report.shadow_maps import LABELS, NO_HORIZON, add_title, mark_no_horizon
from surrogate.physics.spacetimes.spacetime import infinity_of, label_of
from surrogate.physics.spacetimes.view import FROM_AFAR
from surrogate.physics.telescope.deviations import Deviation
from surrogate.support.types import Array

_SHADES = ("#7DB8DE", "#D3E8F5")  # within 1 and 2 sigma
_Q_STEPS, _SPIN_STEPS = 81, 41
_FAR = 3.0  # sigmas; all that is further is drawn alike


def _sigmas(least: Array, greatest: Array, measured: Deviation) -> Array:
    """How far the nearest deviation in each range is from the measured one."""
    above, below = least - measured.value, measured.value - greatest
    return np.maximum(above / measured.above, below / measured.below)


def _sizes_panel(
    axes: Any, sizes: Sizes, qs: Array, values: Array | None, measured: Deviation
) -> None:
    """`values` are by q, spin and inclination."""
    for sigmas in (2, 1):
        axes.axhspan(*measured.band(sigmas), color=_SHADES[sigmas - 1], lw=0)
    spin = sizes.spin or 0.0
    chosen = sizes.at(np.array(spin), qs)
    if values is not None:
        least, greatest = (each.reduce(values, axis=(1, 2)) for each in (np.fmin, np.fmax))
        axes.fill_between(qs, least, greatest, color="0.2", alpha=0.25, lw=0, label="any spin")
    colour = "black" if sizes.spin is None else RED
    axes.plot(qs, chosen[:, 0], color=colour, lw=1.3, label=f"$a$ = {spin:g}")
    axes.fill_between(qs, chosen.min(axis=1), chosen.max(axis=1), color=colour, lw=1.3)
    axes.set(
        xlabel=parameter_label(label_of(sizes.family)),
        ylabel=LABELS["schwarzschild_deviation"],
        xlim=qs[[0, -1]],
    )
    axes.legend(frameon=False, fontsize=9, loc="best")
    axes.set_title(rf"$\delta$ = {measured}, {measured.origin.partition(',')[0]}", fontsize=10)


def _region_panel(axes: Any, sizes: Sizes, qs: Array, spins: Array, sigmas: Array) -> None:
    """The grid is cut at the largest spin, so that the horizon's boundary is smooth."""
    right = max(float(np.nanmax(spins)), sizes.spin or 0.0, 0.1)
    grid = np.broadcast_to(qs[:, None], spins.shape)
    axes.fill_betweenx(qs, spins[:, -1], right, **NO_HORIZON)
    mark_no_horizon(axes, spins, grid, np.isnan(sigmas))
    sigmas = sigmas.clip(-_FAR, _FAR)
    axes.contourf(spins, grid, sigmas, [-_FAR - 1, 1, 2], colors=_SHADES)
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
    mark_no_horizon(axes, qs, np.array(axes.get_ylim()), np.array([naked, naked]), opacity=0.4)
    return figure, bool(naked.any())


def _two_panels(sizes: Sizes, qs: Array, measured: Deviation) -> tuple[Any, bool]:
    limits = np.nan_to_num(fastest(sizes.family, qs))
    spins = np.minimum(np.linspace(0, limits.max(), _SPIN_STEPS), limits[:, None])
    # The cut repeats each extremal hole, whose shadow is the slowest to find.
    holes, which = np.unique(qs[:, None] + 1j * spins, return_inverse=True)
    values = sizes.at(holes.imag, holes.real)[which.reshape(spins.shape)]
    least, greatest = (each.reduce(values, axis=2) for each in (np.fmin, np.fmax))
    figure = new_figure(8.6, 4.3)
    left, right = figure.subplots(1, 2)
    _sizes_panel(left, sizes, qs, values, measured)
    _region_panel(right, sizes, qs, spins, _sigmas(least, greatest, measured))
    return figure, bool(limits.min() < limits.max())


def limits_figure(sizes: Sizes, measured: Deviation) -> Any:
    """The size against q; and beside it the allowed region, if the metric can spin."""
    from matplotlib.patches import Patch

    assert sizes.family.q_range
    qs = np.union1d(np.linspace(*sizes.family.q_range, _Q_STEPS), np.concatenate(sizes.grids))
    is_static = sizes.view != FROM_AFAR or infinity_of(sizes.family).departure
    figure, has_naked = (_one_panel if is_static else _two_panels)(sizes, qs, measured)
    handles = [Patch(color=shade, label=f"within {n}σ") for n, shade in enumerate(_SHADES, 1)]
    handles.append(Patch(facecolor="white", edgecolor="0.6", label="excluded"))
    if has_naked:
        handles.append(Patch(**NO_HORIZON, label="no horizon"))
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    add_title(figure, str(sizes.family))
    return figure
