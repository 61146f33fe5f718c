"""The light that a flow sends along a ray from one point, and the light that it absorbs there.

Velocities are given as U = gamma v in the ZAMO's frame, where every choice is timelike. The
redshift is then g = 1 / (gamma E - U·p). Nothing here depends on the spacetime but through `point`.
"""

import math
from typing import Any

from surrogate.core.elementary import exp, log, sin_turns
from surrogate.core.jit import single
from surrogate.core.types import Array
from surrogate.raytrace.flow import MODES
from surrogate.raytrace.lanes import LANES, bundle_of
from surrogate.raytrace.polarised import polarised

GLOW = bundle_of(
    "unwound_x",
    "unwound_y",
    "ripple",  # the turbulence's share of ln(emissivity)
    "column",  # the amount of gas that the point stands for
    "light",  # sent toward the camera, before any is absorbed
    "depth",  # optical depth for each unit of the flow's `absorption`
    "over_g",
    "b_radial",  # the magnetic field
    "b_vertical",
    "b_around",
    "q",  # cos and sin of twice the EVPA
    "u",
)


@single
def _velocity(flow: Any, point: Any, k: int) -> tuple:
    """U outward and around the axis."""
    r, cos2 = point.radius[k], point.nz[k] * point.nz[k]
    orbit = max(r, flow.plunge_radius)
    momentum = flow.rotation * (orbit + flow.excess * flow.plunge_radius) / math.sqrt(orbit)
    inside = min((orbit - r) * (1.0 / (flow.plunge_radius - 1.0)), 1.0)
    falling = flow.infall + (flow.plunge - flow.infall) * inside * (2.0 - inside)
    rising = flow.outflow * cos2 * min(0.25 * (r - 1.0), 1.0)
    around = momentum * point.swing[k] * (1.0 + flow.polar_rotation * cos2)
    return rising - falling * point.free_fall[k], around


@single
def _log_profile(flow: Any, log_r: Any) -> Any:
    """A smoothly broken power law in r / peak_radius, times a Gaussian band."""
    beyond = 0.5 * (log_r + math.sqrt(log_r * log_r + flow.bend * flow.bend))
    slopes = flow.inner_slope * log_r + (flow.outer_slope - flow.inner_slope) * beyond
    return slopes - log_r * log_r * (0.5 / (flow.band * flow.band))


@single
def stir(flow: Any, waves: Array, point: Any, delay: Any, glow: Any) -> None:
    """Set `glow.ripple`: plane waves in (ln r, direction), wound into spirals."""
    for k in range(LANES):
        turns = flow.winding * point.log_radius[k]
        sine, cosine = sin_turns(turns), sin_turns(turns + 0.25)
        glow.unwound_x[k] = point.nx[k] * cosine - point.ny[k] * sine
        glow.unwound_y[k] = point.nx[k] * sine + point.ny[k] * cosine
        glow.ripple[k] = 0.0
    amplitude = flow.turbulence * math.sqrt(2.0 / 10.0)  # each of ten sines has a variance of 1/2
    for mode in range(MODES):
        wave = waves[mode]
        radial, x, y, z = wave.radial, wave.x, wave.y, wave.z
        phase = wave.phase + wave.delay * delay
        for k in range(LANES):
            turns = phase + radial * point.log_radius[k] + z * point.nz[k]
            turns += x * glow.unwound_x[k] + y * glow.unwound_y[k]
            glow.ripple[k] += amplitude * sin_turns(turns)


@single
def heat_spot(flow: Any, point: Any, glow: Any) -> None:
    """Add the hot spot to `glow.ripple`."""
    sharpness = 0.5 / (flow.spot_size * flow.spot_size)
    for k in range(LANES):
        x = point.radius[k] * point.nx[k] - flow.spot_x
        y = point.radius[k] * point.ny[k] - flow.spot_y
        z = point.radius[k] * point.nz[k] - flow.spot_z
        glow.ripple[k] += flow.spot * exp(-sharpness * (x * x + y * y + z * z))


@single
def fill_volume(flow: Any, point: Any, glow: Any) -> None:
    """Set `glow.column` for a thick disc and its jet."""
    log_peak = log(flow.peak_radius)
    for k in range(LANES):
        up = point.nz[k] + flow.tilt_x * point.nx[k] + flow.tilt_y * point.ny[k]
        height = flow.height * max(1.0 + flow.flaring * (point.log_radius[k] - log_peak), 0.5)
        disc = flow.disc * exp(-0.5 * up * up / (max(1.0 - up * up, 1e-4) * height * height))
        glow.column[k] = point.length[k] * disc
    if flow.jet > 0.0:
        for k in range(LANES):
            up = point.nz[k] + flow.tilt_x * point.nx[k] + flow.tilt_y * point.ny[k]
            log_r = point.log_radius[k] - log_peak
            from_axis = (1.0 - abs(up)) * exp(flow.collimation * log_r)
            outside = (from_axis - (1.0 - flow.jet_cosine)) * (1.0 / flow.jet_width)
            wall = exp(-0.5 * outside * outside)
            wall = max(wall, flow.jet_fill) if outside < 0.0 else wall
            glow.column[k] += point.length[k] * flow.jet * wall * exp(flow.jet_slope * log_r)
    if flow.lopsided != 0.0:
        for k in range(LANES):
            glow.column[k] *= exp(flow.lopsided * min(max(4.0 * point.nz[k], -1.0), 1.0))


@single
def fill_sheet(flow: Any, point: Any, order: int, glow: Any) -> None:
    """Set `glow.column` for a thin disc, at a ray's passage number `order`."""
    weight = flow.direct if order == 0 else flow.first_image if order == 1 else flow.higher_images
    for k in range(LANES):
        # A slab's depth along the ray is r / |p_theta|, bounded as for H/R of about 0.05.
        through = point.radius[k] / math.sqrt(point.p_theta[k] * point.p_theta[k] + 0.0025)
        column = weight * exp(flow.slant * log(through))
        glow.column[k] = column if point.length[k] > 0.0 else 0.0


@single
def shine(flow: Any, point: Any, glow: Any) -> None:
    """Set `glow.light` and `glow.depth`. The source function is g T, as for Rayleigh-Jeans."""
    log_peak = log(flow.peak_radius)
    for k in range(LANES):
        u_r, u_phi = _velocity(flow, point, k)
        gamma = math.sqrt(1.0 + u_r * u_r + u_phi * u_phi)
        along = u_r * point.p_r[k] + u_phi * point.p_phi[k]
        over_g = max(gamma * point.energy[k] - along, 0.05)

        # The photon's momentum along the field, boosted to the gas's frame.
        toward = flow.field_r * point.p_r[k] + flow.field_phi * point.p_phi[k]
        toward += flow.field_theta * point.p_theta[k]
        drift = flow.field_r * u_r + flow.field_phi * u_phi
        pitch = (toward * (gamma + 1.0) - drift * (point.energy[k] + over_g)) / (
            over_g * (gamma + 1.0)
        )

        log_r = point.log_radius[k] - log_peak
        power = max(flow.redshift_power + flow.redshift_drift * log_r, 1.0)
        log_light = _log_profile(flow, log_r) - point.radius[k] * (1.0 / flow.cut_off)
        reach = min(point.radius[k] * (1.0 / flow.outer_radius), 3.0)
        log_light -= (reach * reach * reach) * (reach * reach * reach)
        log_light += glow.ripple[k] - power * log(over_g)
        beam = 1.0 - flow.anisotropy * min(pitch * pitch, 1.0)
        light = max(glow.column[k], 1e-12) * exp(log_light) * beam
        glow.light[k] = light if glow.column[k] > 0.0 else 0.0
        glow.over_g[k] = over_g
        glow.depth[k] = glow.light[k] * over_g * exp(flow.cooling * log_r)


@single
def _magnetise(flow: Any, waves: Array, point: Any, glow: Any) -> None:
    """Set the field. Each wave of `stir` tangles it too, with phases of its own."""
    for k in range(LANES):
        glow.b_radial[k], glow.b_vertical[k] = flow.b_radial, flow.b_vertical
        glow.b_around[k] = flow.b_around
    amplitude = flow.tangle * math.sqrt(2.0 / 10.0)
    for mode in range(MODES if flow.tangle > 0.0 else 0):
        wave = waves[mode]
        for k in range(LANES):
            turns = wave.radial * point.log_radius[k] + wave.z * point.nz[k]
            turns += wave.x * glow.unwound_x[k] + wave.y * glow.unwound_y[k]
            glow.b_radial[k] += amplitude * sin_turns(turns + 7.0 * wave.phase)
            glow.b_vertical[k] += amplitude * sin_turns(turns + 13.0 * wave.phase)
            glow.b_around[k] += amplitude * sin_turns(turns + 29.0 * wave.phase)


@single
def polarise(flow: Any, waves: Array, camera: Any, ray: tuple, point: Any, glow: Any) -> None:
    """Set `glow.q` and `glow.u`, and dim the light along the field. `ray` is (pixel, state)."""
    (screen, state), a = ray, camera.spin
    _magnetise(flow, waves, point, glow)
    for k in range(LANES):
        cosine = point.nz[k]
        sine = math.sqrt(max(1.0 - cosine * cosine, 0.0))
        out, up = glow.b_radial[k], glow.b_vertical[k]
        field = out * sine + up * cosine, out * cosine - up * sine, glow.b_around[k]
        lean = a * point.x[k] * sine * math.sqrt(max(point.delta[k], 0.0))
        carter = lean / math.sqrt(max(point.p[k] * point.p[k] - lean * lean, 1e-6))
        over = 1.0 / point.energy[k]
        pitch, glow.q[k], glow.u[k] = polarised(
            (1.0, point.p_r[k] * over, point.p_theta[k] * over, point.p_phi[k] * over),
            _velocity(flow, point, k),
            field,
            carter,
            state.twist[k],
            (screen.alpha[k] + a * camera.sin_i, screen.beta[k]),
        )
        is_lit = glow.light[k] > 0.0
        glow.light[k] = glow.light[k] * pitch if is_lit else 0.0
        glow.q[k], glow.u[k] = glow.q[k] if is_lit else 0.0, glow.u[k] if is_lit else 0.0
