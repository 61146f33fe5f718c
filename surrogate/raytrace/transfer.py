"""Radiative transfer: the intensity at screen points, for several flows around one hole."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import single
from surrogate.core.types import Array
from surrogate.raytrace import geodesics
from surrogate.raytrace.crossings import LONGEST_TURN, MOST_ORDERS
from surrogate.raytrace.emission import (
    GLOW,
    fill_sheet,
    fill_volume,
    heat_spot,
    polarise,
    shine,
    stir,
)
from surrogate.raytrace.flow import Flow, as_records
from surrogate.raytrace.frames import POINT, add_drag, add_twist, observe, place_in_azimuth
from surrogate.raytrace.geodesics import ORDERS, Bundle, Camera, cross_equator, march
from surrogate.raytrace.hole import ANGLE_STEP, TracedHole, traced_hole
from surrogate.raytrace.lanes import LANES, bundle_of
from surrogate.raytrace.optics import Frame
from surrogate.raytrace.polarised import SHARE
from surrogate.spacetimes.coordinates import SPIN_MAX
from surrogate.spacetimes.holes import most_spin

_KERR_TERMS = 3
_PLAIN_TURN = 18.0  # radians; six half orbits at a = 0, and three beside an extremal horizon
_PROBES = 32  # rays that measure a flow's optical depth
_SEEN = bundle_of("intensity", "depth", "absorbed", "q", "u")


class Light(NamedTuple):
    """(flows, points) arrays."""

    intensity: Array
    depth: Array
    """Optical depth of the whole ray, for each unit of the flow's `absorption`."""
    polarised: Array
    """Q + iU, with the spin axis for north; empty unless a flow is magnetised."""
    at_crossings: Array
    """(1 or 3, ORDERS, points) for the last thin disc, if asked for: the redshift, and q and u."""


class _Scratch(NamedTuple):
    point: Array
    glow: Array


@single
def _escaping(flow: Any, glow: Any, k: int) -> tuple:
    """A point's optical depth, and the share of its light that leaves it."""
    depth = min(flow.absorption * glow.depth[k], 1e6)
    # With e^-depth as 1 / (1 + depth + depth²/2), thick steps stay bounded and thin ones exact.
    return depth, (1.0 + 0.5 * depth) / (1.0 + depth * (1.0 + 0.5 * depth))


@single
def _gather(flow: Any, glow: Any, seen: Any) -> None:
    """Add one point's light, dimmed by the gas between it and the camera."""
    for k in range(LANES):
        depth, escaping = _escaping(flow, glow, k)
        clear = 1.0 - seen.absorbed[k]
        seen.intensity[k] += clear * glow.light[k] * escaping
        seen.absorbed[k] += clear * depth * escaping
        seen.depth[k] += glow.depth[k]


@single
def _gather_polarised(flow: Any, glow: Any, seen: Any) -> None:
    """Before `_gather`. Gas absorbs both polarisations alike, and turns neither."""
    for k in range(LANES):
        light = (1.0 - seen.absorbed[k]) * glow.light[k] * _escaping(flow, glow, k)[1]
        seen.q[k] += light * glow.q[k]
        seen.u[k] += light * glow.u[k]


@single
def _emit(flow: Any, waves: Array, point: Any, delay: Any, glow: Any) -> None:
    if flow.turbulence > 0.0 or flow.tangle > 0.0:
        stir(flow, waves, point, delay, glow)
    else:
        for k in range(LANES):
            glow.ripple[k] = 0.0
    if flow.spot > 0.0:
        heat_spot(flow, point, glow)
    shine(flow, point, glow)


@single
def _keep(point: Any, glow: Any, order: int, b: int, kept: Array) -> None:
    for k in range(LANES):
        kept[0, order, b, k] = 1.0 / glow.over_g[k] if point.length[k] > 0.0 else 0.0
        if len(kept) > 1:
            kept[1, order, b, k], kept[2, order, b, k] = glow.q[k], glow.u[k]


@single
def _trace(
    camera: Camera,
    frame: Frame,
    screen: Array,
    bundle: Bundle,
    gas: tuple,
    scratch: _Scratch,
    out: tuple,
) -> None:
    (flows, waves, thick, is_dragged, is_magnetised, photon_ring), (seen, kept) = gas, out
    rays, point, glow = bundle.rays[0], scratch.point[0], scratch.glow[0]
    for b in range(len(screen)):
        count = march(camera, screen[b], bundle)
        if is_dragged:
            add_drag(camera, frame, bundle, count, point)
        if is_magnetised:
            add_twist(camera, frame, bundle, count, point)
        if not photon_ring:
            geodesics.end_behind_the_hole(camera, bundle, count)
        # A ray's points are its steps, for thick flows, and then its crossings, for thin ones.
        steps, found = max(count - 2, 0) if thick else 0, 0
        for n in range(steps + (MOST_ORDERS if thick < len(flows) else 0)):
            is_step, order = n < steps, n - steps
            if not is_step and order % ORDERS == 0:
                found += cross_equator(bundle, count, order)
            if order >= found:
                break
            state = bundle.path[n + 1] if is_step else bundle.crossings[order % ORDERS]
            delay = np.float32(n + 1) * camera.angle_step if is_step else np.float32(order) * 3.14
            observe(camera, frame, rays, state, point)
            if is_dragged:
                place_in_azimuth(state, point)
            for f in range(len(flows)):
                if is_step != (flows[f].height > 0.0):
                    continue
                if is_step:
                    fill_volume(flows[f], point, glow)
                else:
                    fill_sheet(flows[f], point, order, glow)
                _emit(flows[f], waves[f], point, delay, glow)
                if is_magnetised:
                    polarise(flows[f], waves[f], camera, (screen[b], state), point, glow)
                    _gather_polarised(flows[f], glow, seen[f, b])
                _gather(flows[f], glow, seen[f, b])
            if 0 <= order < ORDERS and kept.shape[2]:
                _keep(point, glow, order, b, kept)


def _as_traced(hole: TracedHole | float) -> TracedHole:
    return hole if isinstance(hole, TracedHole) else traced_hole(float(hole))


def _by_radius(points: Array, middle: float) -> Array:
    """A bundle runs until its last ray ends, and rays on one circle about the shadow are alike."""
    squares = np.square(points.real - middle) + np.square(points.imag)
    return np.argsort(np.minimum(2 * squares, 255).astype(np.uint8), kind="stable")


def trace(
    hole: TracedHole | float,
    inclination: float,
    screen: Array,
    flows: Sequence[Flow],
    angle_step: float = ANGLE_STEP,
    with_crossings: bool = False,
    photon_ring: bool = True,
) -> Light:
    """The light at the points alpha + i beta, about a hole or a Kerr spin.

    The flows share one set of geodesics. Without `photon_ring`, the lensed images are left out.
    """
    hole = _as_traced(hole)
    camera = geodesics.camera_of(hole.optics, inclination, angle_step / hole.fineness)
    order = _by_radius(screen.ravel(), 2 * hole.spin * math.sin(inclination))
    points = geodesics.screen_of(screen.ravel()[order])
    # Rays linger beside a small horizon, and between two photon spheres, which Kerr's series lack.
    is_plain = hole.optics.radial.series.shape[1] <= _KERR_TERMS and not hole.chart.shift
    bundle = geodesics.new_bundle(camera, _PLAIN_TURN if is_plain else LONGEST_TURN)
    scratch = _Scratch(np.zeros(1, POINT), np.zeros(1, GLOW))
    seen = np.zeros((len(flows), len(points)), _SEEN)
    is_magnetised = any(flow.is_magnetised for flow in flows)
    shape = 1 + 2 * is_magnetised, ORDERS, len(points) * with_crossings, LANES
    kept = np.zeros(shape, np.float32)
    thick = sum(flow.height > 0 for flow in flows)
    is_dragged = not all(flow.is_axisymmetric for flow in flows)
    gas = *as_records(flows), int(thick), is_dragged, is_magnetised, photon_ring
    _trace(camera, hole.frame, points, bundle, gas, scratch, (seen, kept))

    def on_screen(values: Array) -> Array:
        out = np.empty((len(values), screen.size), np.float32)
        out[:, order] = values.reshape(len(values), -1)[:, : screen.size]
        return out.reshape(len(values), *screen.shape)

    polarised: Array = np.empty(0)
    if is_magnetised:
        polarised = SHARE * (on_screen(seen["q"]) + 1j * on_screen(seen["u"]))
    at_crossings = np.array([on_screen(each) for each in kept]) if with_crossings else kept
    return Light(on_screen(seen["intensity"]), on_screen(seen["depth"]), polarised, at_crossings)


def with_depths(
    hole: TracedHole | float, inclination: float, flows: Sequence[Flow], depths: Sequence[float]
) -> list[Flow]:
    """The flows with these mean optical depths, along rays just outside the critical curve."""
    if not any(depths):
        return [replace(flow, absorption=0.0) for flow in flows]
    from surrogate.spacetimes.curves.points import closed_curve

    hole = _as_traced(hole)
    spin = min(hole.spin, SPIN_MAX * most_spin(hole.spacetime))
    curve = closed_curve(spin, inclination, _PROBES, hole.spacetime, hole.view) @ [1, 1j]
    probes = curve.mean() + 1.03 * (curve - curve.mean())
    unit = trace(hole, inclination, probes, flows).depth.mean(axis=1)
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
