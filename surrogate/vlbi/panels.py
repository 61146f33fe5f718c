"""The figure's panels on the data."""

from typing import Any

import numpy as np

from surrogate.core.figures import BLUE, ORANGE
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.results.scene import Shown

_MOST_POINTS = 5000
_DATA = {"fmt": "o", "color": BLUE, "ms": 3, "elinewidth": 0.5, "alpha": 0.6, "mew": 0}


def _baselines(shown: Shown) -> tuple[Array, slice]:
    """u + iv in Gλ, and the rows to draw."""
    points = shown.scene.reconstruction.points * shown.scene.frame.factor / RADIANS_PER_UAS / 1e9
    return -points.conj(), slice(None, None, len(points) // _MOST_POINTS + 1)


def draw_coverage(axes: Any, shown: Shown) -> None:
    """The (u, v) plane, with east to the left as in the image."""
    points, rows = _baselines(shown)
    both, reach = np.r_[points[rows], -points[rows]], 1.08 * abs(points).max()
    axes.plot(both.real, both.imag, ".", color=BLUE, ms=2)
    axes.set(xlim=(reach, -reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel="$u$ [Gλ]", ylabel="$v$ [Gλ]")


def draw_amplitudes(axes: Any, shown: Shown) -> None:
    """The calibrated amplitudes against the image's."""
    (points, rows), reconstruction = _baselines(shown), shown.scene.reconstruction
    lengths, sizes = abs(points[rows]), abs(reconstruction.calibrated[rows])
    axes.errorbar(
        lengths, sizes, reconstruction.errors[rows], label="data, with solved gains", **_DATA
    )
    label = f"image (χ² = {reconstruction.misfit:.2g})"
    axes.plot(
        lengths, abs(reconstruction.model[rows]), ".", color=ORANGE, ms=2, label=label, zorder=3
    )
    axes.set(xlabel="baseline [Gλ]", ylabel="amplitude [Jy]", yscale="log", xlim=(0, None))
    axes.set_ylim(0.5 * np.quantile(sizes, 0.005), 2.5 * sizes.max())
    axes.legend(fontsize=8, frameon=False, markerscale=2, loc="upper right")


def draw_closure_phases(axes: Any, shown: Shown) -> None:
    """The data's against the image's, over their difference in standard errors."""
    from surrogate.vlbi.ring_test.closure_cost import closure_phases

    closures = closure_phases(shown.scene.reconstruction)
    rows = slice(None, None, len(closures.perimeter) // _MOST_POINTS + 1)
    x, measured, model, errors = (values[rows] for values in closures)
    axes.set_axis_off()
    upper = axes.inset_axes((0, 0.34, 1, 0.66))
    lower = axes.inset_axes((0, 0, 1, 0.3), sharex=upper)
    upper.errorbar(x / 1e9, np.degrees(measured), np.degrees(errors), **_DATA)
    upper.plot(x / 1e9, np.degrees(model), ".", color=ORANGE, ms=2, zorder=3)
    upper.set(ylabel="closure phase [°]", ylim=(-190, 190), yticks=(-180, -90, 0, 90, 180))
    upper.tick_params(labelbottom=False)
    misses = wrapped(measured - model) / errors
    lower.axhline(0, color="black", lw=0.7)
    lower.plot(x / 1e9, misses, ".", color=BLUE, ms=2)
    reach = max(3.5, 1.1 * abs(misses).max(initial=0))
    lower.set(xlabel="triangle's perimeter [Gλ]", ylabel="residual [σ]", ylim=(-reach, reach))


def draw_cross_hands(axes: Any, shown: Shown) -> None:
    """RL and LR, without the gains and the leakage, against the polarised image's."""
    hands = shown.scene.hands
    assert hands is not None
    rows = slice(None, None, len(hands.lengths) // _MOST_POINTS + 1)
    lengths, sizes = hands.lengths[rows] / 1e9, 1e3 * abs(hands.measured[rows])
    label = "data, without leakage"
    axes.errorbar(lengths, sizes, 1e3 * hands.errors[rows], label=label, **_DATA)
    style = {"color": ORANGE, "ms": 2, "label": f"image (χ² = {hands.misfit:.2g})", "zorder": 3}
    axes.plot(lengths, 1e3 * abs(hands.model[rows]), ".", **style)
    axes.set(xlabel="baseline [Gλ]", ylabel="cross hands' amplitude [mJy]", xlim=(0, None))
    axes.set_ylim(0, 1.5 * np.quantile(sizes, 0.99))
    axes.legend(fontsize=8, frameon=False, markerscale=2, loc="upper right")


PANELS = (draw_coverage, draw_amplitudes, draw_closure_phases)
