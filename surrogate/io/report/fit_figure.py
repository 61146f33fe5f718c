"""The figure of a fit: the trace or image, the residuals, and the joint posterior."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from surrogate.inference.image import Image
from surrogate.io.report.figures import BLUE, ORANGE, RED, SKY, new_figure
from surrogate.io.report.scene import Scene
from surrogate.io.report.summary import interval_parts
from surrogate.support.errors import require
from surrogate.support.types import Array

Record = dict[str, Any]  # a fit's JSON form
_MOST_POINTS = 3000


class _Axis(NamedTuple):
    symbol: str
    label: str
    key: str
    unit: str
    factor: float
    top: float


_AXES = {
    "spin": _Axis("$a$", "spin $a$", "spin", "", 1, 1),
    "inclination": _Axis("$i$", "inclination $i$ [°]", "inclination_deg", "°", 180 / np.pi, 90),
    "theta_g": _Axis(r"$\theta_g$", r"$\theta_g$ [µas]", "theta_g_uas", "", 1, 1e6),
    "q": _Axis("$q$", "$q$", "q", "", 1, 10),
}


def _thinned(scene: Scene, used: bool) -> Array:
    rows = np.flatnonzero(scene.used == used)
    return rows[:: len(rows) // _MOST_POINTS + 1]


def _draw_image(axes: Any, image: Image) -> None:
    image = image.binned(0.02)
    light = np.nan_to_num(image.data / np.nanmax(np.abs(image.data))).clip(min=0) ** 0.5
    turned = require("matplotlib.transforms", "plot").Affine2D().rotate(image.turn) + axes.transData
    top = max(
        np.quantile(light, 0.999), 0.3 * light.max(), 1e-30
    )  # a few pixels can be far brighter
    axes.imshow(light, "afmhot", vmax=top, origin="lower", extent=image.extent, transform=turned)
    axes.set_facecolor("black")


def _draw_sky(axes: Any, scene: Scene, record: Record) -> None:
    if scene.image:
        _draw_image(axes, scene.image)
    if record["method"] == "image":
        label = "fitted critical curve" if len(scene.points) or record["status"] == "ok" else None
        axes.plot(
            *scene.curve.T, "--", color=SKY, lw=1.2, label=label or "where the network looked"
        )
    else:
        colour, label = (SKY, "ridge") if scene.image else (BLUE, "trace")
        axes.plot(*scene.points[_thinned(scene, True)].T, ".", color=colour, ms=3.5, label=label)
        if not scene.used.all():
            left_out = scene.points[_thinned(scene, False)]
            axes.plot(*left_out.T, "x", color=RED, ms=4, label="left out")
        colour = "white" if scene.image else "black"
        axes.plot(*scene.curve.T, color=colour, lw=0.7, label="best curve")
    shown = np.r_[scene.curve, scene.points[scene.used]]
    middle = (shown.max(axis=0) + shown.min(axis=0)) / 2
    span = np.array([-1, 1]) * (0.75 if scene.image else 0.62) * np.ptp(shown, axis=0).max()
    axes.set(xlim=middle[0] + span, ylim=middle[1] + span)
    axes.set(xlabel="$x$ [$M$]", ylabel="$y$ [$M$]", aspect="equal")
    if scene.image:
        axes.legend(loc="lower right", fontsize=8, labelcolor="white", facecolor="black", ncols=3)
    else:
        axes.legend(loc="center", fontsize=8, frameon=False)


def _draw_residuals(axes: Any, scene: Scene) -> None:
    rows, angles = _thinned(scene, True), np.degrees(scene.angles) % 360
    ordered = np.sort(angles[rows])
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    start = ordered[gaps.argmax()] if gaps.max() > 30 else 0
    angles = np.where(angles < start, angles + 360, angles) - 360 * (start > 180)
    axes.axhline(0, color="black", lw=0.7)
    axes.plot(angles[rows], scene.distances[rows], ".", color=BLUE, ms=3.5)
    if scene.offsets.any():
        axes.plot(angles[rows], scene.offsets[rows], "_", color=ORANGE, ms=4, label="fitted offset")
        axes.legend(fontsize=8, frameon=False)
    axes.set(
        xlabel="angle from $+y$, counter-clockwise [°]", ylabel="distance outside the curve [$M$]"
    )


def _window(values: Array, low: float, high: float) -> tuple[float, float]:
    first, last = np.percentile(values, [0.3, 99.7])
    margin = 0.2 * (last - first) + 1e-13 * high
    return max(first - margin, low), min(last + margin, high)


def _quoted(record: Record, name: str) -> str:
    axis = _AXES[name]
    value, low, high = (part + axis.unit for part in interval_parts(record[axis.key]))
    return f"{axis.symbol} = {value} [{low}, {high}]"


def _draw_posterior(axes: Any, record: Record, samples: dict[str, Array], other: str) -> None:
    """The spin against another parameter."""
    axis = _AXES[other]
    axes.set(xlabel="spin $a$", ylabel=axis.label)
    if not len(samples.get("spin", ())):
        text = f"{record['status'].replace('_', ' ')}:\nno posterior"
        axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
        axes.set(xlim=(0, 1), ylim=(0, axis.top))
        return
    spin, values = samples["spin"], samples[other] * axis.factor
    limits = _window(spin, 0, 1), _window(values, 0, axis.top)
    if record["status"] == "uninformative":
        limits = (0, 1), (0, 90) if other == "inclination" else limits[1]
    counts, xs, ys = np.histogram2d(spin, values, 70, limits)
    # A thin ridge is smoothed less, so that its contours are not much wider than it is.
    density = ndimage.gaussian_filter(counts, np.clip((counts > 0).sum() / 230, 1, 6))
    levels = np.quantile(np.repeat(density.ravel(), counts.ravel().astype(int)), [0.05, 0.32])
    xs, ys = np.linspace(xs[0], xs[-1], 70), np.linspace(ys[0], ys[-1], 70)
    levels = np.r_[levels, density.max()] * (1, 1.001, 1.002)
    axes.contourf(xs, ys, density.T, levels, colors=[SKY, BLUE], alpha=0.7)
    axes.plot(spin[:500], values[:500], ".", color="black", ms=0.8, alpha=0.4)
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.locator_params(nbins=4)
    title = _quoted(record, other)
    if other == "inclination":
        title = (
            f"{_quoted(record, 'spin')}\n{title}" if record["status"] == "ok" else "uninformative"
        )
    axes.set_title(f"{title}\n68% and 95% regions", fontsize=9)


def fit_figure(record: Record, samples: dict[str, Array], scene: Scene) -> Any:
    """The sky, a trace's residuals, and the spin against each other parameter that was fitted."""
    others = ["inclination", *(name for name in ("theta_g", "q") if len(samples.get(name, ())))]
    residuals = record["method"] != "image"
    count = 1 + residuals + len(others)
    figure = new_figure(3.5 * count + 0.4 * (count == 2), 3.7)
    panels = list(figure.subplots(1, count, gridspec_kw={"wspace": 0.05}))
    _draw_sky(panels.pop(0), scene, record)
    if residuals:
        _draw_residuals(panels.pop(0), scene)
    for axes, other in zip(panels, others, strict=True):
        _draw_posterior(axes, record, samples, other)
    return figure
