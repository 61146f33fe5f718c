"""Radiative transfer: the intensity at screen points, for several flows around one hole."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.physics.rays import geodesics
from surrogate.physics.rays.emission import GLOW, fill_sheet, fill_volume, heat_spot, shine, stir
from surrogate.physics.rays.flow import Flow, as_records
from surrogate.physics.rays.frames import POINT, observe
from surrogate.physics.rays.geodesics import LANES, ORDERS, STATE, bundle_of, cross_equator, march
from surrogate.physics.segments.coordinates import SPIN_MAX
from surrogate.physics.segments.exact import closed_curve
from surrogate.support.jit import single
from surrogate.support.types import Array

ANGLE_STEP = 0.09  # radians; resolves a Gaussian disc down to H/R = 0.06
_SEEN = bundle_of("intensity", "depth", "absorbed")


class Light(NamedTuple):
    """(flows, points) arrays."""

    intensity: Array
    depth: Array
    """Optical depth of the whole ray, for each unit of the flow's `absorption`."""


class _Scratch(NamedTuple):
    path: Array
    crossings: Array
    point: Array
    glow: Array


@single
def _gather(flow: Any, glow: Any, seen: Any) -> None:
    """Add one point's light, dimmed by the gas between it and the camera."""
    for k in range(LANES):
        depth = min(flow.absorption * glow.depth[k], 1e6)
        # With e^-depth as 1 / (1 + depth + depth²/2), thick steps stay bounded and thin ones exact.
        escaping = (1.0 + 0.5 * depth) / (1.0 + depth * (1.0 + 0.5 * depth))
        clear = 1.0 - seen.absorbed[k]
        seen.intensity[k] += clear * glow.light[k] * escaping
        seen.absorbed[k] += clear * depth * escaping
        seen.depth[k] += glow.depth[k]


@single
def _emit(flow: Any, waves: Array, point: Any, delay: Any, glow: Any, seen: Any) -> None:
    if flow.turbulence > 0.0:
        stir(flow, waves, point, delay, glow)
    else:
        for k in range(LANES):
            glow.ripple[k] = 0.0
    if flow.spot > 0.0:
        heat_spot(flow, point, glow)
    shine(flow, point, glow)
    _gather(flow, glow, seen)


@single
def _trace(
    bundles: Array, hole: tuple, flows: Array, waves: Array, scratch: _Scratch, seen: Array
) -> None:
    a, x_horizon, sin_i, cos_i, angle_step = hole
    point, glow, thick = scratch.point[0], scratch.glow[0], 0
    for f in range(len(flows)):
        thick += flows[f].height > 0.0
    for b in range(len(bundles)):
        rays = bundles[b]
        count = march(rays, a, x_horizon, sin_i, cos_i, scratch.path)
        for s in range(1, count - 1 if thick else 0):
            observe(rays, a, x_horizon, scratch.path[s], point)
            for f in range(len(flows)):
                if flows[f].height > 0.0:
                    fill_volume(flows[f], point, glow)
                    _emit(flows[f], waves[f], point, np.float32(s) * angle_step, glow, seen[f, b])
        if thick < len(flows):
            cross_equator(rays, scratch.path, count, scratch.crossings)
            for n in range(ORDERS):
                observe(rays, a, x_horizon, scratch.crossings[n], point)
                for f in range(len(flows)):
                    if flows[f].height == 0.0:
                        fill_sheet(flows[f], point, n, glow)
                        _emit(flows[f], waves[f], point, np.float32(n) * 3.14, glow, seen[f, b])


def trace(
    spin: float,
    inclination: float,
    screen: Array,
    flows: Sequence[Flow],
    angle_step: float = ANGLE_STEP,
) -> Light:
    """The light at the points alpha + i beta. The flows share one set of geodesics."""
    points = screen.ravel().astype(np.complex64)
    bundles, order = geodesics.launch(spin, inclination, points.real, points.imag, angle_step)
    angles = math.sin(inclination), math.cos(inclination), angle_step
    hole = tuple(np.array([spin, 1 / geodesics.horizon(spin), *angles], np.float32))
    scratch = _Scratch(
        np.zeros(geodesics.most_steps(angle_step), STATE),
        np.zeros(ORDERS, STATE),
        np.zeros(1, POINT),
        np.zeros(1, GLOW),
    )
    seen = np.zeros((len(flows), len(bundles)), _SEEN)
    _trace(bundles, hole, *as_records(flows), scratch, seen)
    out = np.empty((2, len(flows), len(points)), np.float32)
    out[0][:, order], out[1][:, order] = seen["intensity"], seen["depth"]
    return Light(*out.reshape(2, len(flows), *screen.shape))


def with_depths(
    spin: float, inclination: float, flows: Sequence[Flow], depths: Sequence[float]
) -> list[Flow]:
    """The flows with these mean optical depths, along rays just outside the critical curve."""
    curve = closed_curve(min(spin, SPIN_MAX), inclination, LANES) @ [1, 1j]
    probes = curve.mean() + 1.03 * (curve - curve.mean())
    unit = trace(spin, inclination, probes, flows).depth.mean(axis=1)
    return [
        replace(flow, absorption=depth / max(float(each), 1e-20))
        for flow, depth, each in zip(flows, depths, unit, strict=True)
    ]


def pixel_centres(count: int, pixel: float, position_angle: float, middle: complex = 0j) -> Array:
    """alpha + i beta of a square image's pixels, [row up, column right].

    The spin axis points `position_angle` counter-clockwise from up, and the image's middle is
    `middle`, as x + iy, from the line of sight to the hole.
    """
    axis = (np.arange(count) - (count - 1) / 2) * pixel
    return (middle + axis + 1j * axis[:, None]) * np.exp(-1j * position_angle)
