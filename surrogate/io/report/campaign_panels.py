"""The figure's panels on a campaign's nights."""

from typing import Any

import numpy as np

from surrogate.io.report.figures import BLUE
from surrogate.io.report.scene import Shown
from surrogate.io.report.wording import night_label

_HALF_SIDE = 10.0  # M, of each picture
_MOST_LABELS = 12


def draw_strip(axes: Any, shown: Shown) -> None:
    """Some nights' pictures side by side, at one scale and each to its own peak."""
    nights = shown.scene.nights
    axes.set_axis_off()
    width = 1 / max(len(nights), 4)
    for k, (label, image) in enumerate(nights):
        inset = axes.inset_axes((0.5 + (k - len(nights) / 2) * width, 0, 0.96 * width, 1))
        light = np.sqrt(image.data.clip(min=0) / image.data.max())
        inset.imshow(light, "afmhot", origin="lower", extent=image.extent, vmin=0)
        limits = -_HALF_SIDE, _HALF_SIDE
        inset.set(xlim=limits, ylim=limits, xticks=[], yticks=[], facecolor="black")
        inset.set_title(label, fontsize=8, parse_math=False)


def _against_time(axes: Any, shown: Shown, key: str, label: str) -> None:
    """In the order of time, and evenly spaced, since nights come in clusters a year apart."""
    nights = [night for night in shown.record["epochs"] if night["used"]]
    nights.sort(key=lambda night: night["mjd"] or 0)
    estimates = [(night.get("ring") or night)[key] for night in nights]
    value, low, high = np.array([[e["value"], e["low"], e["high"]] for e in estimates]).T
    if key == "bright_side_deg":  # unwrapped about their mean
        middle = np.degrees(np.angle(np.exp(1j * np.radians(value)).sum())) % 360
        value, low, high = np.array([value, low, high]) - 360 * np.rint((value - middle) / 360)
    places = np.arange(len(nights))
    axes.vlines(places, low, high, color=BLUE, alpha=0.5)
    axes.plot(places, value, "o", color=BLUE, ms=4)
    ticks = places[:: len(places) // _MOST_LABELS + 1]
    style = {"rotation": 40, "ha": "right", "fontsize": 7, "parse_math": False}
    axes.set_xticks(ticks, [night_label(nights[k]) for k in ticks], **style)
    axes.set(ylabel=label, xlim=(-0.6, len(nights) - 0.4))
    axes.set_title("each input alone, with its 95% interval", fontsize=9)


def draw_diameters(axes: Any, shown: Shown) -> None:
    """The ring's diameter, night by night."""
    _against_time(axes, shown, "diameter_uas", "ring's diameter [µas]")


def draw_bright_sides(axes: Any, shown: Shown) -> None:
    """The ring's bright side, night by night."""
    _against_time(axes, shown, "bright_side_deg", "bright side [° east of north]")


def draw_spins(axes: Any, shown: Shown) -> None:
    """Each image's own spin."""
    _against_time(axes, shown, "spin", "spin $a$")


def draw_inclinations(axes: Any, shown: Shown) -> None:
    """Each image's own inclination."""
    _against_time(axes, shown, "inclination_deg", "inclination $i$ [°]")
