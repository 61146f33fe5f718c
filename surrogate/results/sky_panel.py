"""The panel that shows the sky: an image or a trace, with the fitted curve."""

import math
from typing import Any

import numpy as np

from surrogate.core.errors import require
from surrogate.core.figures import BLUE, RED, SKY
from surrogate.core.image import FULL_WIDTH, Image
from surrogate.core.types import Array
from surrogate.results.scene import Scene, Shown
from surrogate.results.ticks import ON_IMAGE, draw_ticks

_MOST_POINTS = 3000  # of a trace that are drawn
_TICKS = 20  # of polarisation, across the panel
_SURE_AXIS = 90.0  # degrees; an axis whose interval is wider is not drawn


def thinned(scene: Scene, used: bool) -> Array:
    """The rows to draw, of the points that were used or of the others."""
    rows = np.flatnonzero(scene.used == used)
    return rows[:: len(rows) // _MOST_POINTS + 1]


def draw_image(axes: Any, image: Image, in_mass: Any) -> None:
    """With a colour bar. `in_mass` is the transform from the image's lengths to the display."""
    image = image.binned(min(image.pixel) * max(image.data.shape) / 1024)
    light = np.nan_to_num(image.data / np.nanmax(np.abs(image.data))).clip(min=0)
    # A few pixels can be far brighter than the rest.
    top = max(np.quantile(light, 0.999), 0.1 * light.max(), 1e-30)
    stretch = require("matplotlib.colors", "plot").PowerNorm(0.5, 0, top)
    turned = require("matplotlib.transforms", "plot").Affine2D().rotate(image.turn) + in_mass
    drawn = axes.imshow(
        light, "afmhot", stretch, origin="lower", extent=image.extent, transform=turned
    )
    axes.set_facecolor("black")
    bar = axes.figure.colorbar(drawn, cax=axes.inset_axes((1.03, 0, 0.045, 1)))
    bar.set_label("intensity / peak (square-root stretch)", fontsize=8)
    bar.ax.tick_params(labelsize=8)


def sky_axes(axes: Any, theta_g: float | None) -> tuple[Any, complex]:
    """Label the axes. Returns the transform from M, and the factors on x and y as x + iy."""
    factors = complex(-theta_g, theta_g) if theta_g else 1 + 1j
    if theta_g:
        axes.set(xlabel="east offset [µas]", ylabel="north offset [µas]")
    else:
        axes.set(xlabel="$x$ [$M$]", ylabel="$y$ [$M$]")
    scaled = require("matplotlib.transforms", "plot").Affine2D().scale(factors.real, factors.imag)
    return scaled + axes.transData, factors


def show_square(axes: Any, factors: complex, middle: complex, half: float) -> None:
    """Set the limits, which are in M."""
    span = np.array([-half, half])
    axes.set(xlim=factors.real * (middle.real + span), ylim=factors.imag * (middle.imag + span))
    axes.set_aspect("equal")


def draw_compass(axes: Any, colour: str) -> None:
    """North and east, in the upper right corner."""
    corner = np.array([0.94, 0.81])
    arrow = {"arrowstyle": "<-", "color": colour, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    for name, step in (("N", (0, 0.14)), ("E", (-0.14, 0))):
        words = {"color": colour, "fontsize": 8, "ha": "center", "va": "center"}
        axes.annotate(name, corner, corner + step, "axes fraction", arrowprops=arrow, **words)


def _draw_beam(axes: Any, shown: Shown, in_mass: Any, corner: complex, half: float) -> None:
    beam = shown.scene.beam
    if beam is None:
        return
    width, height = FULL_WIDTH * beam.minor, FULL_WIDTH * beam.major
    place = corner + (0.6 * height + 0.4) * (1 + 1j)
    style = {"angle": math.degrees(beam.angle), "fc": "0.4", "ec": "white", "lw": 0.6}
    patches = require("matplotlib.patches", "plot")
    axes.add_patch(
        patches.Ellipse((place.real, place.imag), width, height, transform=in_mass, **style)
    )
    name = "beam" if shown.scene.image and shown.scene.image.beam else "resolution"
    words = {"color": "white", "fontsize": 7, "va": "center", "transform": in_mass}
    if width > 0.3 * half:
        axes.text(place.real, place.imag, name, ha="center", **words)
    else:
        axes.text(place.real + 0.6 * height + 0.2, place.imag, name, **words)


def _draw_axis(axes: Any, shown: Shown, in_mass: Any, colour: str) -> None:
    angle, scene = shown.record["position_angle_deg"], shown.scene
    if not angle or angle["high"] - angle["low"] > _SURE_AXIS:
        return
    reach = 0.6 * np.ptp(scene.curve, axis=0).max() * 1j * np.exp(1j * math.radians(angle["value"]))
    tip, tail = ((end.real, end.imag) for end in (scene.centre + reach, scene.centre - reach))
    arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tip, tail, in_mass, arrowprops=arrow)
    axes.plot([], [], color=colour, lw=0.8, label="spin axis")


def _draw_fit(axes: Any, shown: Shown, in_mass: Any, colour: str) -> None:
    scene = shown.scene
    if scene.draws:  # a network's fit, in which the ridge took no part
        label = "critical curve" if shown.draws else "where the network looked"
        axes.plot(*scene.curve.T, "--", color=SKY, lw=1.2, label=label, transform=in_mass)
        return
    tint, label = (SKY, "ridge") if scene.image else (BLUE, "trace")
    style = {"ms": 3.5, "transform": in_mass}
    axes.plot(*scene.points[thinned(scene, True)].T, ".", color=tint, label=label, **style)
    if not scene.used.all():
        axes.plot(*scene.points[thinned(scene, False)].T, "x", color=RED, label="left out", **style)
    axes.plot(*scene.curve.T, color=colour, lw=0.7, label="best curve", transform=in_mass)


def _draw_polarisation(
    axes: Any, image: Image, polarised: Image, in_mass: Any, half: float
) -> None:
    """The EVPA is from north, and the ticks are drawn along the image's own axes."""
    turned = require("matplotlib.transforms", "plot").Affine2D().rotate(image.turn) + in_mass
    across = round(_TICKS * image.data.shape[0] * image.pixel[1] / (2 * half))
    plane = polarised.data * np.exp(-2j * image.turn)
    draw_ticks(axes, np.nan_to_num(image.data), plane, image.extent, across, transform=turned)


def _has_angles(polarisation: dict[str, Any]) -> bool:
    """Ticks along a ring may be sure, though they cancel and leave no net EVPA."""
    return bool(polarisation["evpa_deg"] or polarisation["beta2_deg"])


def _window(shown: Shown) -> tuple[complex, float]:
    """The middle and half the side in M: about the ring, or the whole of a refused image."""
    scene = shown.scene
    if scene.image and not shown.draws:
        left, right, bottom, top = scene.image.extent
        corners = np.array([left, right]) + 1j * np.array([[bottom], [top]])
        places, margin = corners.ravel() * np.exp(1j * scene.image.turn), 0.5
    else:
        used = scene.points[scene.used].reshape(-1, 2) if len(scene.points) else scene.curve
        places = np.r_[scene.curve, used] @ [1, 1j]
        margin = 1.1 if scene.is_reconstructed else 0.85 if scene.image else 0.72
    middle = complex(*((part.max() + part.min()) / 2 for part in (places.real, places.imag)))
    half = margin * max(np.ptp(places.real), np.ptp(places.imag))
    if scene.image and shown.draws and not scene.image.turn:  # keep within the image
        left, right, bottom, top = scene.image.extent
        half = min(half, max(right - left, top - bottom) / 2)
        x, y = (
            min(max(middle.real, left + half), right - half),
            min(max(middle.imag, bottom + half), top - half),
        )
        middle = complex(x, y)
    return middle, half


def draw_sky(axes: Any, shown: Shown) -> None:
    """In µas with east to the left if theta_g is known, and else in M."""
    scene, (middle, half) = shown.scene, _window(shown)
    in_mass, factors = sky_axes(axes, scene.frame.theta_g)
    colour = "white" if scene.image else "black"
    if scene.image:
        draw_image(axes, scene.image, in_mass)
    if scene.image and scene.polarised and _has_angles(shown.record["polarisation"]):
        _draw_polarisation(axes, scene.image, scene.polarised, in_mass, half)
    _draw_fit(axes, shown, in_mass, colour)
    _draw_axis(axes, shown, in_mass, colour)
    _draw_beam(axes, shown, in_mass, middle - half * (1 + 1j), half)
    draw_compass(axes, colour)
    show_square(axes, factors, middle, half)
    backing = ON_IMAGE if scene.image else {"frameon": False}
    axes.legend(loc="upper left", fontsize=7, borderaxespad=0.2, **backing)
