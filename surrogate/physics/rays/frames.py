"""Points of a ray as the zero-angular-momentum observer (ZAMO) there sees them.

This is all that a flow needs to know of the spacetime. With A = (r² + a²)² - a² Delta sin²(theta),
the ZAMO has the lapse sqrt(Delta Sigma / A) and turns at omega = 2 a r / A. A photon of unit energy
at infinity has, for it, the energy (1 - omega lambda) / lapse.
"""

import math
from typing import Any

from surrogate.physics.rays.geodesics import LANES, bundle_of
from surrogate.support.elementary import log, sin_turns
from surrogate.support.jit import single

POINT = bundle_of(
    "radius",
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
)


@single
def observe(rays: Any, a: Any, x_horizon: Any, state: Any, point: Any) -> None:
    """Fill `point` from one state of a bundle."""
    for k in range(LANES):
        outside = (state.x[k] > 0.004) & (state.x[k] < 0.998 * x_horizon)  # within 250 M
        x = state.x[k] if outside else 0.1
        r, nx, ny, nz = 1.0 / x, state.nx[k], state.ny[k], state.nz[k]
        sin2 = nx * nx + ny * ny + 1e-8
        sigma, delta = r * r + a * a * nz * nz, max(r * (r - 2.0) + a * a, 1e-6)
        big_a = (r * r + a * a) * (r * r + a * a) - a * a * delta * sin2
        root_a, sine, root_sigma = math.sqrt(big_a), math.sqrt(sin2), math.sqrt(sigma)
        over_a, over_sine = 1.0 / root_a, 1.0 / (sine * root_sigma)
        over_radial = 1.0 / math.sqrt(delta * sigma)
        turns = state.drag[k] * 0.15915494
        sin_drag, cos_drag = sin_turns(turns), sin_turns(turns + 0.25)
        point.radius[k], point.log_radius[k] = r, log(r)
        point.nx[k], point.ny[k] = nx * cos_drag - ny * sin_drag, nx * sin_drag + ny * cos_drag
        point.nz[k] = nz
        point.length[k] = sigma * rays.step[k] if outside else 0.0
        point.energy[k] = (root_a - 2.0 * a * r * rays.momentum[k] * over_a) * over_radial
        # The ray was followed backward, so the photon moves the other way.
        point.p_r[k] = state.dx[k] * r * r * over_radial if outside else 0.0
        point.p_theta[k] = state.dnz[k] * over_sine
        point.p_phi[k] = rays.momentum[k] * sigma * over_a * over_sine
        point.free_fall[k] = math.sqrt(2.0 * r * (r * r + a * a)) * over_radial
        point.swing[k] = sine * root_sigma * over_a
