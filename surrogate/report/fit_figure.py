"""The figure of a fit: the trace or image, the residuals, and the joint posterior."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import ndimage

from surrogate.fitting.result import DEGREES, Fit, Scene
from surrogate.report.figures import BLUE, ORANGE, RED, SKY, new_figure, save_figure
from surrogate.report.summary import interval_parts
from surrogate.support.files import PathLike
from surrogate.support.types import Array

_MOST_POINTS = 3000


def _thinned(scene: Scene, used: bool) -> Array:
    rows = np.flatnonzero(scene.used == used)
    return rows[:: len(rows) // _MOST_POINTS + 1]


def _draw_sky(axes: Any, scene: Scene) -> None:
    if scene.image:
        data = np.nan_to_num(scene.image.data).clip(min=0) ** 0.5
        axes.imshow(data, origin="lower", extent=scene.image.extent, cmap="afmhot")
        axes.set_facecolor("black")
    colour, label = (SKY, "ridge") if scene.image else (BLUE, "trace")
    axes.plot(*scene.points[_thinned(scene, True)].T, ".", color=colour, ms=3.5, label=label)
    if not scene.used.all():
        axes.plot(*scene.points[_thinned(scene, False)].T, "x", color=RED, ms=4, label="left out")
    axes.plot(*scene.curve.T, color="white" if scene.image else "black", lw=0.7, label="best curve")
    shown = np.r_[scene.curve, scene.points[scene.used]]
    middle, half = (shown.max(axis=0) + shown.min(axis=0)) / 2, 0.62 * np.ptp(shown, axis=0).max()
    axes.set(xlim=middle[0] + np.array([-half, half]), ylim=middle[1] + np.array([-half, half]))
    axes.set(xlabel="$x$ [$M$]", ylabel="$y$ [$M$]", aspect="equal")
    axes.legend(
        loc="center", fontsize=8, frameon=False, labelcolor="white" if scene.image else "black"
    )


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


def _draw_posterior(axes: Any, fit: Fit) -> None:
    axes.set(xlabel="spin $a$", ylabel="inclination $i$ [°]")
    if fit.status == "poor_fit":
        axes.text(
            0.5, 0.5, "poor fit:\nno posterior", ha="center", va="center", transform=axes.transAxes
        )
        axes.set(xlim=(0, 1), ylim=(0, 90))
        return
    spin, tilt = fit.samples["spin"], fit.samples["inclination"] * DEGREES
    limits = _window(spin, 0, 1), _window(tilt, 0, 90)
    if fit.status == "uninformative":
        limits = (0, 1), (0, 90)
    counts, xs, ys = np.histogram2d(spin, tilt, 70, limits)
    # A thin ridge is smoothed less, so that its contours are not much wider than it is.
    density = ndimage.gaussian_filter(counts, np.clip((counts > 0).sum() / 230, 1, 6))
    levels = np.quantile(np.repeat(density.ravel(), counts.ravel().astype(int)), [0.05, 0.32])
    xs, ys = np.linspace(xs[0], xs[-1], 70), np.linspace(ys[0], ys[-1], 70)
    levels = np.r_[levels, density.max()] * (1, 1.001, 1.002)
    axes.contourf(xs, ys, density.T, levels, colors=[SKY, BLUE], alpha=0.7)
    axes.plot(spin[:500], tilt[:500], ".", color="black", ms=0.8, alpha=0.4)
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.locator_params(nbins=4)
    spin_text = "$a$ = {} [{}, {}]".format(*interval_parts(asdict(fit.spin)))
    tilt_text = "$i$ = {}° [{}°, {}°]".format(
        *interval_parts(asdict(fit.inclination.scaled(DEGREES)))
    )
    title = f"{spin_text}\n{tilt_text}" if fit.status == "ok" else "uninformative"
    axes.set_title(f"{title}\n68% and 95% regions", fontsize=9)


def save_fit_figure(fit: Fit, path: PathLike) -> None:
    """Three panels, as wide as a journal's page."""
    figure = new_figure(10.5, 3.7)
    sky, residuals, joint = figure.subplots(1, 3, gridspec_kw={"wspace": 0.05})
    _draw_sky(sky, fit._scene)
    _draw_residuals(residuals, fit._scene)
    _draw_posterior(joint, fit)
    save_figure(figure, path)
