"""The flows of theory papers: spherical gas, gas that is nearly so, and discs with a sharp edge.

Each is made from an ordinary random flow. None is tied to the spin, so an edge is not at the ISCO.
"""

from dataclasses import replace

import numpy as np

from surrogate.raytrace.flow import Flow
from surrogate.raytrace.turbulence import log_uniform
from training.images.variety import Variety, draw_flows

_SPHERE_HEIGHT = 1e3  # an H/R at which the emissivity no longer depends on the latitude
_NO_BAND = 100.0  # a width in ln r that leaves the profile as it is
_FARTHEST = (25.0, 250.0)  # M; where a power law ends. The tracer gathers no light beyond 250 M
_SHARP_BEND = 0.01  # in ln r
_EDGE_SLOPES = (15.0, 150.0)  # powers of r with which the light rises at a sharp inner edge
_KEPLER_EXCESS = 0.41  # see `Flow.excess`
_TURBULENT_SHARE = 0.2  # of the turbulent flows stay so


def _plain(rng: np.random.Generator, flow: Flow) -> Flow:
    """With no jet, spot or magnetic field, and mostly with a whole power of the redshift."""
    return replace(
        flow,
        disc=1.0,
        jet=0.0,
        tilt_x=0.0,
        tilt_y=0.0,
        lopsided=0.0,
        spot=0.0,
        outflow=0.0,
        anisotropy=0.0,
        redshift_drift=0.0,
        redshift_power=float(rng.choice([2, 3, 4, flow.redshift_power])),
        turbulence=flow.turbulence * (rng.random() < _TURBULENT_SHARE),
    )


def _power_law(rng: np.random.Generator, flow: Flow, slope: float) -> Flow:
    """Light that goes as r^slope, from the horizon to far outside the field."""
    return replace(
        flow,
        inner_slope=slope,
        outer_slope=slope,
        band=_NO_BAND,
        cut_off=log_uniform(rng, 10, 1000),
        outer_radius=log_uniform(rng, *_FARTHEST),
    )


def _with_edge(rng: np.random.Generator, flow: Flow, radius: float) -> Flow:
    """With next to no light from inside this radius."""
    slope = log_uniform(rng, *_EDGE_SLOPES)
    return replace(flow, peak_radius=radius, inner_slope=slope, bend=_SHARP_BEND)


def _moving_radially(rng: np.random.Generator, flow: Flow) -> Flow:
    """At rest, in free fall, falling more slowly, or blowing outward."""
    speeds = 0.0, 1.0, rng.random(), -0.5 * rng.random()  # shares of free fall
    speed = float(rng.choice(speeds, p=[0.35, 0.35, 0.24, 0.06]))
    return replace(flow, rotation=0.0, infall=speed, plunge=speed)


def sphere(rng: np.random.Generator, flow: Flow) -> Flow:
    """Gas with no axis, so that only the shadow's shape and the dragging tell the inclination."""
    flow = _moving_radially(rng, replace(_plain(rng, flow), height=_SPHERE_HEIGHT, flaring=0.0))
    if rng.random() < 0.3:
        return flow
    flow = _power_law(rng, flow, -log_uniform(rng, 1.5, 6))
    return _with_edge(rng, flow, rng.uniform(1.5, 7)) if rng.random() < 0.12 else flow


def nearly_round(rng: np.random.Generator, flow: Flow) -> Flow:
    """Between a thick flow and a sphere, in shape and in rotation."""
    flow = _plain(rng, flow) if rng.random() < 0.6 else replace(flow, disc=1.0)
    if rng.random() < 0.4:
        flow = _power_law(rng, flow, -log_uniform(rng, 1.5, 6))
    infall = rng.random() * (rng.random() < 0.8)
    return replace(
        flow,
        height=log_uniform(rng, 0.4, 10),
        rotation=flow.rotation * rng.random() ** 2,
        infall=infall,
        plunge=rng.uniform(infall, 1),
    )


def edged_disc(rng: np.random.Generator, flow: Flow) -> Flow:
    """A thin, transparent disc that is brightest at its inner edge, or reaches the horizon."""
    edge = rng.uniform(1, 8)
    flow = _power_law(rng, _plain(rng, flow), -log_uniform(rng, 1.5, 9))
    flow = _with_edge(rng, flow, edge) if rng.random() < 0.75 else flow
    flow = replace(flow, height=0.0, first_image=1.0, higher_images=1.0)
    if rng.random() < 0.25:
        return _moving_radially(rng, flow)
    return replace(
        flow,
        rotation=float(np.sign(flow.rotation)),
        excess=_KEPLER_EXCESS,
        plunge_radius=max(edge, 1.3),
        infall=0.0,
        plunge=1.0,
    )


_SHARES = {sphere: 0.42, nearly_round: 0.33, edged_disc: 0.25}


def draw_toy_flows(rng: np.random.Generator, variety: Variety, count: int) -> list[Flow]:
    """Transparent flows, each of any of the three sorts."""
    makers = list(_SHARES)
    choices = rng.choice(len(makers), count, p=list(_SHARES.values()))
    flows, _ = draw_flows(rng, variety, count)
    return [makers[choice](rng, flow) for choice, flow in zip(choices, flows, strict=True)]
