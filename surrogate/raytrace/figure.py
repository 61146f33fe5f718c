"""The figure of ray-traced images: for each, the image, its profile, and a disc's optics."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from surrogate.core.errors import require
from surrogate.core.figures import ORANGE, RED, SKY, new_figure
from surrogate.core.types import Array
from surrogate.raytrace.pixels import image_of
from surrogate.raytrace.sources import Disc, LightSource, Plasma
from surrogate.raytrace.static import static_of
from surrogate.raytrace.transfer import pixel_centres
from surrogate.results.ticks import ON_IMAGE, draw_ticks
from surrogate.spacetimes.curves.points import critical_curves
from surrogate.spacetimes.spacetime import label_of, whole_family
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import (
    add_title,
    impact_label,
    line_style,
    metric_parts,
    parameter_label,
)

_FACE_ON = math.sin(math.radians(1))
_FAINTEST = 0.1  # of the brightest row, for one that shares its scale
_TALLEST = 3.0  # of the brightest pixel; a profile can grow without bound
_MAP_PIXELS = 400  # a side of a map of redshifts
_PRINT_PIXELS = 400  # too small to show in print
_NEAR_EDGE = np.geomspace(1e-4, 1.5, 500)  # M from the critical curve, where the rings are
_BANDS = (("direct", "black"), ("lensed", ORANGE), ("photon ring", RED))
_FLOWS = {"disc": "thin disc", "sphere": "sphere", "novikov-thorne": "Novikov-Thorne disc"}
_MOTIONS = {
    "kepler": "orbiting",
    "retrograde": "retrograde",
    "static": "at rest",
    "infall": "falling",
}


@dataclass(frozen=True)
class ImageRow:
    """One image, in the emissivity's unit."""

    stokes: Array
    """I, and perhaps Q and U."""
    pixel: float
    settings: dict[str, Any]
    source: LightSource

    @property
    def intensity(self) -> Array:
        return self.stokes[0]

    @property
    def half(self) -> float:
        return self.pixel * len(self.intensity) / 2

    @property
    def is_face_on(self) -> bool:
        return abs(math.sin(self.source.inclination)) < _FACE_ON

    @property
    def impact_axis(self) -> str:
        return impact_label(bool(self.source.hole.chart.holes.clocks[0] != 1))

    @property
    def is_beamed(self) -> bool:
        """Whether one side is so bright that the colours need a square-root scale."""
        return not self.is_face_on and isinstance(self.source, Disc | Plasma)

    def finer(self) -> "ImageRow":
        """Traced again, with pixels too small to show in print."""
        pixel = 2 * self.half / _PRINT_PIXELS
        stokes = image_of(self.source, _PRINT_PIXELS, pixel, self.settings["position_angle"])
        return replace(self, stokes=stokes, pixel=pixel)

    @cached_property
    def curves(self) -> list[Array]:
        """alpha + i beta of each critical curve."""
        hole = self.source.hole
        return critical_curves(hole.spacetime, hole.spin, self.source.inclination, hole.view)[0]

    def cut(self, direction: complex) -> Array:
        """Distances along a line through the hole, which crowd where it meets a curve."""
        places = np.linspace(-self.half, self.half, 2000)
        for turned in (curve / direction for curve in self.curves):
            ends = np.interp([0, math.pi], np.angle(turned), abs(turned), period=math.tau) * [1, -1]
            places = np.union1d(places, ends[:, None] + np.r_[_NEAR_EDGE, -_NEAR_EDGE])
        return places[(abs(places) <= self.half) & (places >= (0 if self.is_face_on else -np.inf))]


def _screen_panel(axes: Any, row: ImageRow, values: Array, colour: str, **style: Any) -> Any:
    drawn = axes.imshow(values, origin="lower", extent=np.array([-1, 1, -1, 1]) * row.half, **style)
    angle = row.settings["position_angle"]
    for number, curve in enumerate(each * np.exp(1j * angle) for each in row.curves):
        label = None if number else "critical curve"
        axes.plot(curve.real, curve.imag, color=colour, lw=0.7, dashes=(4, 6), label=label)
    x, y = ("x", "y") if angle else (r"\alpha", r"\beta")
    limits = -row.half, row.half
    axes.set(xlabel=f"${x}$ [$M$]", ylabel=f"${y}$ [$M$]", xlim=limits, ylim=limits)
    axes.locator_params(nbins=5)
    return drawn


def _colour_bar(axes: Any, drawn: Any, label: str) -> None:
    bar = axes.figure.colorbar(drawn, cax=axes.inset_axes((1.03, 0, 0.045, 1)))
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)


def _intensity_label(power: int) -> str:
    return f"intensity [$10^{{{power}}}$]" if power else "intensity"


def _draw_image(axes: Any, row: ImageRow, top: float, power: int, has_bar: bool = True) -> None:
    stretch = require("matplotlib.colors", "plot").PowerNorm(0.5 if row.is_beamed else 1, 0, top)
    light = row.intensity.clip(min=0) / 10.0**power
    drawn = _screen_panel(axes, row, light, SKY, cmap="afmhot", norm=stretch)
    if has_bar:
        scale = ", square-root scale" if row.is_beamed else ""
        _colour_bar(axes, drawn, _intensity_label(power) + scale)
    if len(row.stokes) > 1:
        draw_ticks(axes, row.intensity, row.stokes[1] + 1j * row.stokes[2], drawn.get_extent())


def _draw_profile(axes: Any, row: ImageRow, power: int) -> None:
    cuts = [(1, 0, r"along $\alpha$"), (1j, 1, r"along $\beta$")]
    for direction, style, label in cuts[:1] if row.is_face_on else cuts:
        places = row.cut(direction)
        light = row.source.light(places * (direction + 0j))[0]
        axes.plot(places, light / 10.0**power, label=label, **line_style(style) | {"lw": 0.9})
    across = row.impact_axis if row.is_face_on else "distance from the hole [$M$]"
    axes.set(xlabel=across, ylabel=_intensity_label(power), xlim=places[[0, -1]])
    axes.set_box_aspect(1)
    if not row.is_face_on:
        axes.legend(fontsize=8, frameon=False)


def _has_horizon(row: ImageRow) -> bool:
    hole = row.source.hole
    return not hole.view.horizonless or static_of(hole.spacetime, hole.view).kind == Surface.HORIZON


def _draw_transfer_functions(axes: Any, row: ImageRow) -> None:
    places = row.cut(1)
    radii, top = row.source.crossings(places + 0j).radius, 1.5 * row.half
    for order, (name, colour) in enumerate(_BANDS):
        style = line_style(order) | {"color": colour, "lw": 1.1}
        axes.plot(places, radii[order], label=f"$n$ = {order}, {name}", **style)
        if order:
            axes.fill_between(
                places, 0, top, np.isfinite(radii[order]), color=colour, alpha=0.2, lw=0
            )
    if _has_horizon(row):
        axes.axhline(row.source.hole.chart.horizon, color="0.5", lw=0.7, label="horizon")
    axes.set(xlabel=row.impact_axis, ylabel="radius of the crossing [$M$]")
    axes.set(xlim=(0, row.half), ylim=(0, top))
    axes.set_box_aspect(1)
    axes.locator_params(nbins=5)


def _explain_curves(axes: Any, row: ImageRow) -> None:
    if row.curves:
        axes.legend(loc="lower left", fontsize=7, **ON_IMAGE)


def _explain_orders(axes: Any) -> None:
    axes.legend(fontsize=7, frameon=False, loc="upper left")


def _redshifts(row: ImageRow) -> Array:
    """Where each ray first meets gas that shines."""
    assert isinstance(row.source, Disc)
    screen = pixel_centres(_MAP_PIXELS, 2 * row.half / _MAP_PIXELS, row.settings["position_angle"])
    found = row.source.crossings(screen.ravel())
    hits = row.source.hits(found)
    hits[hits] = row.source.emissivity(found.radius[hits].astype(float)) > 0
    first = np.take_along_axis(found.redshift, hits.argmax(axis=0)[None], axis=0)
    return np.where(hits.any(axis=0), first, np.nan).reshape(screen.shape)


def _draw_redshifts(panels: list[Any], rows: list[ImageRow], has_one_bar: bool = False) -> None:
    maps = [_redshifts(row) for row in rows]
    reach = float(np.nanquantile(abs(np.array(maps) - 1), 0.998))
    for axes, row, values in zip(panels, rows, maps, strict=True):
        style = {"cmap": "RdBu", "vmin": 1 - reach, "vmax": 1 + reach, "interpolation": "nearest"}
        drawn = _screen_panel(axes, row, values, "white", **style)
        if axes is panels[-1] or not has_one_bar:
            _colour_bar(axes, drawn, "redshift factor $g$")
        axes.set_facecolor("0.2")


def _flow_parts(row: ImageRow) -> list[str]:
    """For a title: the spin, the inclination, and the gas."""
    source, settings = row.source, row.settings
    parts = [f"$a$ = {source.hole.spin:g}", f"$i$ = {math.degrees(source.inclination):.4g}°"]
    parts.append(_FLOWS.get(settings["flow"], f"{settings['flow']} flow"))
    if gas := getattr(source, "gas", None):
        parts.append(_MOTIONS[gas.motion])
    if isinstance(settings.get("emission"), str):
        emission = settings["emission"]
        parts += metric_parts(emission if "=" in emission.partition(";")[0] else f"j = {emission}")
    return parts


def _title(rows: list[ImageRow]) -> list:
    spacetime, settings = rows[0].source.hole.spacetime, rows[0].settings
    seen = [f"seen from $r$ = {settings['observer']:g}"] if "observer" in settings else []
    return [spacetime if len(rows) == 1 else whole_family(spacetime), *_flow_parts(rows[0]), *seen]


def _scales(rows: list[ImageRow]) -> tuple[list[tuple[float, int]], bool]:
    """Each one's peak and its power of ten; and whether they are shared, as none is too faint."""
    own = np.array([row.intensity.max() for row in rows], float)
    is_shared = bool(own.min() > _FAINTEST * own.max())
    peaks = np.where(is_shared | (own == 0), own.max(), own).tolist()
    powers = [0 if 0.01 <= peak < 1000 else math.floor(math.log10(peak)) for peak in peaks]
    return list(zip(peaks, powers, strict=True)), is_shared


def image_figure(rows: list[ImageRow]) -> Any:
    """The rows differ in q alone. They share their scales, unless that would leave one black."""
    has_third = isinstance(rows[0].source, Disc)
    figure = new_figure(13.2 if has_third else 8.4, 3.5 * len(rows) + 0.5)
    grid = figure.subplots(len(rows), 2 + has_third, squeeze=False)
    figure.get_layout_engine().set(wspace=0.07)
    scales, is_shared = _scales(rows)
    for panels, row, (peak, power) in zip(grid, rows, scales, strict=True):
        _draw_image(panels[0], row, peak / 10.0**power, power)
        _explain_curves(panels[0], row)
        _draw_profile(panels[1], row, power)
        panels[1].set_ylim(0, min(panels[1].get_ylim()[1], _TALLEST * peak / 10.0**power))
        spacetime, marks = row.source.hole.spacetime, [] if _has_horizon(row) else ["no horizon"]
        if spacetime.q is not None:
            marks.insert(0, f"{parameter_label(label_of(spacetime))} = {spacetime.q:g}")
        place = {"va": "top", "transform": panels[0].transAxes}
        panels[0].text(0.04, 0.96, ", ".join(marks), color="white", **place)
        if has_third and row.is_face_on:
            _draw_transfer_functions(panels[2], row)
            _explain_orders(panels[2])
    highest = max(axes.get_ylim()[1] for axes in grid[:, 1])
    for axes in grid[:, 1] if is_shared else ():
        axes.set_ylim(0, highest)
    if has_third and not rows[0].is_face_on:
        _draw_redshifts(list(grid[:, 2]), rows)
    add_title(figure, *_title(rows))
    return figure


def gallery_figure(groups: list[dict[str, ImageRow]], spacetime: object, *details: str) -> Any:
    """A row of images for each group, by their headings. One row of discs has its optics below."""
    images = [image for group in groups for image in group.values()]
    has_optics = len(groups) == 1 and isinstance(images[0].source, Disc)
    rows, columns = len(groups) + has_optics, max(map(len, groups))
    scales, is_shared = _scales(images)
    figure = new_figure((3.4 if is_shared else 4.2) * columns + 1.0, 3.4 * rows + 0.5)
    grid, own_scales = figure.subplots(rows, columns, squeeze=False), iter(scales)
    for panels, group in zip(grid, groups, strict=False):
        for axes, (heading, image) in zip(panels, group.items(), strict=False):
            (peak, power), is_last = next(own_scales), axes is panels[len(group) - 1]
            _draw_image(axes, image, peak / 10.0**power, power, is_last or not is_shared)
            axes.set_title(heading, fontsize=10)
        for axes in panels[len(group) :]:
            axes.remove()
    if has_optics and images[0].is_face_on:
        for axes, image in zip(grid[1], images, strict=True):
            _draw_transfer_functions(axes, image)
        _explain_orders(grid[1, 0])
    elif has_optics:
        _draw_redshifts(list(grid[1]), images, has_one_bar=True)
    _explain_curves(grid[0, 0], images[0])
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    add_title(figure, spacetime, *_flow_parts(images[0]), *details)
    return figure
