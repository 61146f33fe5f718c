"""Figures over parameter space: isosurfaces of z, and maps of the local error."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from surrogate.core.errors import require
from surrogate.core.figures import BLUE, GREEN, RED, new_figure
from surrogate.core.types import Array
from surrogate.segments import observables
from surrogate.segments.grid import DOMAIN_HIGH, DOMAIN_LOW, TO_REPORTED_UNITS

_LABELS = ("$a$", "$i$ [°]", "$r_{nl}$")
_COLOURS = (BLUE, GREEN, RED)
_PLANES = ([0, 1], [0, 2], [1, 2])
_POINTS_A_BIN = 5  # on average, in a map of the error
_BORROWED = 3  # nearest points, whose error an empty bin takes
MEETING_POINT = (0.8, 0.927, 0.3)


def _draw_surface(panel: Any, axes: Array, values: Array, level: float, colour: str) -> None:
    """An isosurface as its contours in slices across all three axes."""
    contour_generator = require("contourpy", "plot").contour_generator
    for across in range(3):
        first, second = (k for k in range(3) if k != across)
        for index in range(0, len(axes[across]), 1 if across == 1 else 3):
            sheet = contour_generator(axes[second], axes[first], values.take(index, across))
            for line in sheet.lines(level):
                points = np.insert(line[:, ::-1], across, axes[across][index], axis=1)
                panel.plot(*(points * TO_REPORTED_UNITS).T, color=colour, lw=0.5, alpha=0.7)


def _box(figure: Any, *place: int) -> Any:
    panel = figure.add_subplot(*place, projection="3d", computed_zorder=False)
    panel.set(xlabel=_LABELS[0], ylabel=_LABELS[1], zlabel=_LABELS[2])
    panel.set(xlim=(0, 1), ylim=(0, 90), zlim=(0, 1), yticks=(0, 30, 60, 90))
    panel.set(
        xticks=(0.25, 0.5, 0.75, 1), zticks=(0.25, 0.5, 0.75, 1)
    )  # zeros would meet at corners
    panel.zaxis.set_rotate_label(False)
    panel.view_init(22, -125)
    panel.set_box_aspect(None, zoom=0.88)
    return panel


def isosurfaces(axes: Array, grid: Array) -> tuple[Any, Any]:
    """The surfaces of z1, z2 and z3 through one point: singly, and together."""
    levels = observables.forward(*MEETING_POINT, method="exact")
    single, combined = new_figure(12, 4.2), new_figure(7, 6)
    single.set_layout_engine(None)  # automatic layout clips the labels of 3-D axes
    single.subplots_adjust(left=0.04, right=0.98, bottom=0.05, top=0.92, wspace=0.12)
    together = _box(combined, 1, 1, 1)
    for j, colour in enumerate(_COLOURS):
        panel = _box(single, 1, 3, j + 1)
        panel.set_title(f"$z_{j + 1}$ = {levels[j]:.5f}")
        for target in (panel, together):
            _draw_surface(target, axes, grid[..., j], levels[j], colour)
        together.plot([], [], [], color=colour, label=f"$z_{j + 1}$")
    together.plot(*(TO_REPORTED_UNITS * MEETING_POINT)[:, None], "ko", ms=8, label="the solution")
    together.legend(frameon=False)
    return single, combined


def _plane_rmse(places: Array, errors: Array, bins: int) -> Array:
    """(bins, bins) for places in the unit square. An empty bin borrows its nearest points."""
    cells = np.minimum((places * bins).astype(int), bins - 1) @ (bins, 1)
    counts, squares = (np.bincount(cells, weights, bins**2) for weights in (None, errors**2))
    centres = (np.stack(np.divmod(np.arange(bins**2), bins), axis=1) + 0.5) / bins
    nearest = (errors[KDTree(places).query(centres, _BORROWED)[1]] ** 2).mean(axis=1)
    means = np.where(counts > 0, squares / np.maximum(counts, 1), nearest)
    return np.sqrt(means).clip(min=1e-16).reshape(bins, bins)


def local_rmse(truth: Array, errors: Array, title: str) -> tuple[Any, str]:
    """The RMSE of each parameter over each plane, and the caption."""
    figure, bins = new_figure(11, 9), int(np.clip(np.sqrt(len(truth) / _POINTS_A_BIN), 2, 10))
    figure.suptitle(title)
    places = (truth - DOMAIN_LOW) / np.subtract(DOMAIN_HIGH, DOMAIN_LOW)
    edges = np.linspace(DOMAIN_LOW, DOMAIN_HIGH, bins + 1) * TO_REPORTED_UNITS
    maps = np.array(
        [[_plane_rmse(places[:, plane], column, bins) for plane in _PLANES] for column in errors.T]
    )
    for row, rmses, label in zip(figure.subplots(3, 3), maps, _LABELS, strict=True):
        # Whole decades keep the colour bar's labels apart.
        least, most = np.floor(np.log10(rmses.min())), np.floor(np.log10(rmses.max())) + 1
        colours = {"norm": "log", "vmin": 10 ** min(least, most - 2), "vmax": 10**most}
        for panel, (x, y), rmse in zip(row, _PLANES, rmses, strict=True):
            mesh = panel.pcolormesh(edges[:, x], edges[:, y], rmse.T, **colours)
            panel.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
        figure.colorbar(mesh, ax=row, label=f"RMSE of {label}")
    spin = maps[0, 0]
    a, i = np.unravel_index(spin.argmax(), spin.shape)
    return figure, (
        f"{title}, from {len(truth)} points in {bins} × {bins} bins; an empty bin takes its "
        f"{_BORROWED} nearest points. Over the plane of a and i, the RMSE of a runs from "
        f"{spin.min():.1e} to {spin.max():.1e}, and is largest for a from {edges[a, 0]:.2f} to "
        f"{edges[a + 1, 0]:.2f} and i from {edges[i, 1]:.0f}° to {edges[i + 1, 1]:.0f}°."
    )
