"""The figure's panels on a campaign's nights."""

import functools
from typing import Any

import numpy as np

from surrogate.core.errors import require
from surrogate.core.figures import BLUE, SKY
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.results.scene import Panel, Shown
from surrogate.results.ticks import draw_ticks
from surrogate.results.wording import NO_SIDE, date_of, night_label

_HALF_SIDE = 10.0  # M, of each image
_PROFILE = np.linspace(0, _HALF_SIDE, 101)  # M; the radii of the mean image's profile
_TICKS = 14  # of polarisation, across that square
_MOST_LABELS = 12
_GAP = 0.012  # of the axis of time, between the points of inputs that coincide
_BAR_UAS = 20.0  # the scale bar's length
_MJD_ZERO = np.datetime64("1858-11-17")
_LABELS = {
    "diameter_uas": "ring's diameter [µas]",
    "bright_side_deg": "bright side [° east of north]",
    "asymmetry": "ring's asymmetry",
    "spin": "spin $a$",
    "inclination_deg": "inclination $i$ [°]",
}


def draw_strip(axes: Any, shown: Shown) -> None:
    """Some nights' images side by side, at one scale and each to its own peak."""
    nights = shown.scene.nights
    axes.set_axis_off()
    width = 1 / max(len(nights), 4)
    for k, (label, image, polarised) in enumerate(nights):
        inset = axes.inset_axes((0.5 + (k - len(nights) / 2) * width, 0, 0.96 * width, 1))
        light = np.sqrt(image.data.clip(min=0) / image.data.max())
        inset.imshow(light, "afmhot", origin="lower", extent=image.extent, vmin=0)
        if polarised is not None:
            across = round(_TICKS * len(light) * image.pixel[1] / (2 * _HALF_SIDE))
            draw_ticks(inset, image.data, polarised, image.extent, across)
        limits = -_HALF_SIDE, _HALF_SIDE
        inset.set(xlim=limits, ylim=limits, xticks=[], yticks=[], facecolor="black")
        inset.set_title(label, fontsize=8, parse_math=False)
        if k == 0:
            _draw_scale_bar(inset, shown.scene.frame.theta_g)


def _draw_scale_bar(axes: Any, theta_g: float | None) -> None:
    length, text = (_BAR_UAS / theta_g, f"{_BAR_UAS:g} µas") if theta_g else (5.0, "5 $M$")
    left, height = -0.9 * _HALF_SIDE, -0.88 * _HALF_SIDE
    axes.plot([left, left + length], [height, height], color="white", lw=1.5)
    axes.text(left, height + 0.5, text, color="white", fontsize=7)


def draw_profile(axes: Any, shown: Shown) -> None:
    """The mean image's brightness against the distance from the ring's centre."""
    scene = shown.scene
    spokes = scene.centre + np.outer(_PROFILE, np.exp(1j * np.linspace(0, 2 * np.pi, 90, False)))
    light = sample(scene.image, spokes)
    light /= light.mean(axis=1).max()
    unit, name = (scene.frame.theta_g, "µas") if scene.frame.theta_g else (1.0, "$M$")
    low, high = np.percentile(light, [16, 84], axis=1)
    axes.fill_between(unit * _PROFILE, low, high, color=SKY, alpha=0.4, lw=0, label="68% of angles")
    axes.plot(unit * _PROFILE, light.mean(axis=1), color=BLUE, label="mean over angles")
    if shown.draws:
        radius = abs(scene.curve @ [1, 1j] - scene.centre).mean()
        axes.axvline(unit * radius, color="0.3", ls="--", lw=0.8, label="critical curve")
    axes.set(xlabel=f"radius [{name}]", ylabel="brightness / peak", xlim=(0, unit * _HALF_SIDE))
    axes.set_ylim(0, 1.35 * max(high.max(), 1))
    axes.legend(fontsize=7, frameon=False, loc="upper right")
    title = "the mean image"
    if found := shown.record["photon_ring"]:
        title += f": photon ring {'detected' if found['detected'] else 'not detected'}"
    axes.set_title(title, fontsize=9)


def _side_by_side(days: Array, gap: float) -> Array:
    """Moved apart where they would hide each other, as the bands of one night do."""
    if len(days) > _MOST_LABELS:
        return days
    order, steps = np.argsort(days, kind="stable"), gap * np.arange(len(days))
    moved = np.empty_like(days)
    moved[order] = np.maximum.accumulate(days[order] - steps) + steps
    return moved


def _places(axes: Any, nights: list[dict]) -> Array:
    """Along the lower axis, which this labels: their times, or else their order."""
    if all(date_of(night["mjd"]) for night in nights):
        dates = require("matplotlib.dates", "plot")
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        days = np.array([night["mjd"] for night in nights]) + dates.date2num(_MJD_ZERO)
        margin = max(0.05 * np.ptp(days), 0.5)
        days = _side_by_side(days, _GAP * (np.ptp(days) + 2 * margin))
        axes.set(xlabel="date", xlim=(days.min() - margin, days.max() + margin))
        return days
    places = np.arange(len(nights))
    ticks = places[:: len(places) // _MOST_LABELS + 1]
    style = {"rotation": 40, "ha": "right", "fontsize": 7, "parse_math": False}
    labels = [night_label(*(nights[k][key] for key in ("file", "frame", "mjd"))) for k in ticks]
    axes.set_xticks(ticks, labels, **style)
    axes.set_xlim(-0.6, len(nights) - 0.4)
    return places


def _draw_series(key: str, axes: Any, shown: Shown) -> None:
    """One quantity, night by night."""
    nights = [night for night in shown.record["epochs"] if night["used"]]
    estimates = [(night.get("ring") or night)[key] for night in nights]
    value, low, high = np.array([[e["value"], e["low"], e["high"]] for e in estimates]).T
    if key == "bright_side_deg":  # unwrapped about their mean
        middle = np.degrees(np.angle(np.exp(1j * np.radians(value)).sum())) % 360
        value, low, high = np.array([value, low, high]) - 360 * np.rint((value - middle) / 360)
        value, low, high = np.where(high - low < NO_SIDE, [value, low, high], np.nan)
    places = _places(axes, nights)
    axes.vlines(places, low, high, color=BLUE, alpha=0.5)
    axes.plot(places, value, "o", color=BLUE, ms=4)
    axes.set_ylabel(_LABELS[key])
    axes.set_title("each input alone, with its 95% interval", fontsize=9)


def against_time(record: dict[str, Any]) -> list[Panel]:
    """Two panels. If no night has a bright side, their asymmetries show why."""
    if record["method"] != "visibilities":
        keys = "spin", "inclination_deg"
    else:
        sides = (night["ring"]["bright_side_deg"] for night in record["epochs"] if night["used"])
        has_side = any(side["high"] - side["low"] < NO_SIDE for side in sides)
        keys = "diameter_uas", "bright_side_deg" if has_side else "asymmetry"
    return [functools.partial(_draw_series, key) for key in keys]
