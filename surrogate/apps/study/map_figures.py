"""Figures over parameter space: isosurfaces of z, and maps of the local error."""

from typing import Any

import numpy as np

from surrogate import api
from surrogate.apps.study.protocol import DOMAIN_HIGH, DOMAIN_LOW, TO_REPORTED_UNITS
from surrogate.io.report.figures import BLUE, GREEN, RED, new_figure
from surrogate.support.errors import require
from surrogate.support.types import Array

_LABELS = ("$a$", "$i$ [°]", "$r_{nl}$")
_COLOURS = (BLUE, GREEN, RED)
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
    panel.zaxis.set_rotate_label(False)
    panel.view_init(22, -125)
    panel.set_box_aspect(None, zoom=0.88)
    return panel


def isosurfaces(axes: Array, grid: Array) -> tuple[Any, Any]:
    """The surfaces of z1, z2 and z3 through one point: singly, and together."""
    levels = api.forward(*MEETING_POINT, method="exact")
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


def local_rmse(truth: Array, errors: Array, title: str) -> Any:
    """RMSE of each parameter in 10 x 10 bins of each plane; empty bins are white."""
    figure = new_figure(11, 9)
    figure.suptitle(title)
    places = truth * TO_REPORTED_UNITS
    edges = (
        np.linspace(np.array(DOMAIN_LOW) - 1e-9, np.array(DOMAIN_HIGH) + 1e-9, 11)
        * TO_REPORTED_UNITS
    )
    for k, row in enumerate(figure.subplots(3, 3)):
        maps = []
        for x, y in ((0, 1), (0, 2), (1, 2)):
            where = places[:, x], places[:, y], (edges[:, x], edges[:, y])
            squares = np.histogram2d(*where, weights=errors[:, k] ** 2)[0]
            counts = np.ma.masked_equal(np.histogram2d(*where)[0], 0)
            maps.append((x, y, np.ma.maximum((squares / counts) ** 0.5, 1e-16)))
        limits = {"vmin": min(m.min() for *_, m in maps), "vmax": max(m.max() for *_, m in maps)}
        for panel, (x, y, rmse) in zip(row, maps, strict=True):
            mesh = panel.pcolormesh(edges[:, x], edges[:, y], rmse.T, norm="log", **limits)
            panel.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
        figure.colorbar(mesh, ax=row, label=f"RMSE of {_LABELS[k]}")
    return figure
