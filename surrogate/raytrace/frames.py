"""Points of a ray as the zero-angular-momentum observer (ZAMO) there sees them.

This is all that a flow needs to know of the spacetime. With Sigma = h + a² cos²(theta) and
A = P² - a² Delta sin²(theta), the ZAMO has the lapse sqrt(Delta Sigma / A) and turns at
omega = a (P - Delta) / A. A photon of unit energy at the camera has, for it, the energy
(1 - omega xi) / lapse. Below, P, Delta and Sigma are times x², and A is times x⁴.
"""

import math
from typing import Any

from surrogate.core.elementary import log, sin_turns
from surrogate.core.jit import single
from surrogate.raytrace.geodesics import Bundle, Camera, step_from
from surrogate.raytrace.lanes import LANES, bundle_of
from surrogate.raytrace.optics import Frame
from surrogate.raytrace.series import sum_series

POINT = bundle_of(
    "radius",  # R of the chart, so that no horizon lies inside 1
    "log_radius",
    "nx",  # the unit vector to the point, in Boyer-Lindquist angles
    "ny",
    "nz",
    "length",  # the affine length Sigma dtau that the point stands for; 0 once the ray has ended
    "energy",  # the photon's, with its momentum, in the ZAMO's frame
    "p_r",
    "p_theta",
    "p_phi",
    "free_fall",  # gamma v of a particle that fell from rest at infinity
    "swing",  # gamma v around the axis, for each unit of angular momentum / sin²(theta)
    "x",  # held to where the series are good
    "p",
    "delta",
    "h",
)


@single
def add_drag(camera: Camera, frame: Frame, bundle: Bundle, count: int, point: Any) -> None:
    """Set the drag along a bundle's path. Its rate is a (P - Delta - a xi) / Delta."""
    rays, a = bundle.rays[0], camera.spin
    for s in range(1, count):
        now, then = bundle.path[s - 1], bundle.path[s]
        sum_series(frame.p, frame.span, then.middle, point.p)
        sum_series(frame.delta, frame.span, then.middle, point.delta)
        for k in range(LANES):
            x, delta = then.middle[k], point.delta[k]
            rate = a * (point.p[k] - delta - a * rays.momentum[k] * x * x) / max(delta, 1e-3)
            then.drag[k] = now.drag[k] - step_from(camera.radial, rays, now, k) * rate


@single
def add_twist(camera: Camera, frame: Frame, bundle: Bundle, count: int, point: Any) -> None:
    """Set the integral of `polarised` along a bundle's path, by the midpoint rule."""
    a = camera.spin
    for s in range(1, count):
        now, then = bundle.path[s - 1], bundle.path[s]
        sum_series(frame.p, frame.span, then.middle, point.p)
        sum_series(frame.p_slope, frame.span, then.middle, point.h)
        for k in range(LANES):
            x, p, nz = then.middle[k], point.p[k], 0.5 * (now.nz[k] + then.nz[k])
            change = nz * (then.x[k] - now.x[k])
            change += x * (p - 0.5 * x * point.h[k]) * (then.nz[k] - now.nz[k])
            rho2 = max(p - a * a * x * x * (1.0 - nz * nz), 1e-3)
            then.twist[k] = now.twist[k] - a * change / rho2


@single
def place_in_azimuth(state: Any, point: Any) -> None:
    """Set `point.nx` and `point.ny`, which only a flow that is not axisymmetric needs."""
    for k in range(LANES):
        nx, ny, turns = state.nx[k], state.ny[k], state.drag[k] * 0.15915494
        sine, cosine = sin_turns(turns), sin_turns(turns + 0.25)
        point.nx[k], point.ny[k] = nx * cosine - ny * sine, nx * sine + ny * cosine


@single
def observe(camera: Camera, frame: Frame, rays: Any, state: Any, point: Any) -> None:
    """Fill `point`, but for its azimuth, from one state. Only within 250 M has it a length."""
    a, radial = camera.spin, camera.radial
    for k in range(LANES):
        point.x[k] = min(max(state.x[k], max(radial.low, 1e-5)), 0.998 * radial.high)
    sum_series(frame.p, frame.span, point.x, point.p)
    sum_series(frame.delta, frame.span, point.x, point.delta)
    sum_series(frame.h, frame.span, point.x, point.h)
    for k in range(LANES):
        x, nx, ny, nz = point.x[k], state.nx[k], state.ny[k], state.nz[k]
        p, delta, h = point.p[k], max(point.delta[k], 1e-6), point.h[k]
        r, sin2, a2 = 1.0 / x, nx * nx + ny * ny + 1e-8, a * a * x * x
        sigma, big_a = h + a2 * nz * nz, p * p - a2 * delta * sin2
        root_a, sine, root_sigma = math.sqrt(big_a), math.sqrt(sin2), math.sqrt(sigma)
        over_a, over_sine = 1.0 / root_a, x / (sine * root_sigma)
        over_radial = 1.0 / math.sqrt(delta * sigma)
        point.radius[k], point.log_radius[k] = r, log(r)
        point.nz[k] = nz
        is_lit = (state.x[k] > max(radial.low, 0.004)) & (state.x[k] < 0.998 * radial.high)
        point.length[k] = sigma * r * r * rays.step[k] if is_lit else 0.0
        frame_drag = a * x * x * (p - delta) * rays.momentum[k] * over_a
        point.energy[k] = (root_a - frame_drag) * over_radial
        # The ray was followed backward, so the photon moves the other way.
        point.p_r[k] = state.dx[k] * over_radial
        point.p_theta[k] = state.dnz[k] * over_sine
        rho2 = p - a2 * sin2
        point.p_phi[k] = rays.momentum[k] * rho2 * over_a * over_sine
        point.free_fall[k] = math.sqrt(max(big_a - delta * sigma, 0.0)) * over_radial
        point.swing[k] = sin2 * rho2 * over_a * over_sine
