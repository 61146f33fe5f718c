"""Random flows, more varied than real ones, so that only the lensing is common to them all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate.raytrace.flow import Flow
from surrogate.raytrace.turbulence import draw_waves, log_uniform

Range = tuple[float, float]
# The widest ranges over which the tracer's steps and its float32 arithmetic hold.
LIMITS = {
    "height": (0.05, 2.0),
    "tilt": (0.0, 0.3),
    "rotation": (0.0, 1.5),
    "infall": (0.0, 1.0),
    "peak_radius": (1.0, 12.0),
    "inner_slope": (-6.0, 15.0),
    "outer_slope": (-12.0, 0.0),
    "redshift_power": (1.0, 7.0),
    "turbulence": (0.0, 2.5),
    "optical_depth": (0.001, 1e4),
}


@dataclass(frozen=True)
class Variety:
    """Shares of the flows that have each feature, and ranges of the main parameters of `Flow`."""

    thin_share: float
    jet_share: float
    tilted_share: float
    retrograde_share: float
    outflow_share: float
    turbulent_share: float
    absorbing_share: float
    banded_share: float
    funnel_share: float
    distant_share: float
    halo_share: float
    compact_share: float
    lopsided_share: float
    spot_share: float
    height: Range
    tilt: Range
    rotation: Range
    infall: Range
    peak_radius: Range
    inner_slope: Range
    outer_slope: Range
    redshift_power: Range
    turbulence: Range
    optical_depth: Range


def _geometry(rng: np.random.Generator, variety: Variety, flow: Flow) -> Flow:
    if rng.random() < variety.thin_share:
        boost = log_uniform(rng, 0.5, 1.7) if rng.random() < 0.6 else 1.0
        return replace(
            flow,
            height=0.0,
            slant=float(rng.choice([0, 0, rng.random(), 1])),
            first_image=boost,
            higher_images=boost * (rng.random() < 0.85),
        )
    low, high = variety.height
    return replace(
        flow,
        height=rng.uniform(math.sqrt(low), math.sqrt(high)) ** 2,
        flaring=rng.uniform(-0.15, 0.5) * (rng.random() < 0.5),
        jet=log_uniform(rng, 0.03, 2.0) * (rng.random() < variety.jet_share),
        jet_cosine=rng.uniform(0.55, 0.97),
        jet_width=rng.uniform(0.05, 0.16),
        jet_slope=rng.uniform(-1, 0.8),
    )


def _funnel(rng: np.random.Generator, flow: Flow) -> Flow:
    """Light from the funnel's wall, as in weakly magnetised flows with cold discs."""
    opening = rng.uniform(0.08, 0.6)  # 1 - cos(theta) at the peak radius
    return replace(
        flow,
        height=flow.height or 0.3,
        disc=log_uniform(rng, 0.005, 0.5) * (rng.random() < 0.5),
        jet=1.0,
        jet_cosine=1 - opening,
        jet_width=max(opening * rng.uniform(0.1, 0.45), 0.035),
        jet_slope=0.0,
        jet_fill=rng.random() * (rng.random() < 0.6),
        collimation=rng.uniform(0, 0.9),
        peak_radius=log_uniform(rng, 1.8, 9),
        inner_slope=rng.uniform(-1.5, 6),
        outer_slope=rng.uniform(-5, -1),
        cut_off=log_uniform(rng, 5, 60),
        band=100.0,
        rotation=flow.rotation * rng.uniform(-0.5, 1.2),
        outflow=rng.uniform(0, 1.5) * (rng.random() < 0.7),
    )


def _compact(rng: np.random.Generator, flow: Flow) -> Flow:
    """Light that rises steeply toward the horizon, as in magnetically arrested flows."""
    return replace(
        flow,
        peak_radius=rng.uniform(1, 3),
        inner_slope=rng.uniform(-3, 3),
        outer_slope=rng.uniform(-9, -4),
        cut_off=log_uniform(rng, 2, 14),
        band=100.0,
        jet=0.2 * flow.jet,
        plunge=rng.uniform(0.1, 1),
    )


def _spread(rng: np.random.Generator, variety: Variety, flow: Flow) -> Flow:
    """Now and then a funnel, a disc that starts far out, a wide halo, or a compact flow."""
    kinds = variety.funnel_share, variety.distant_share, variety.halo_share, variety.compact_share
    shares = np.cumsum(kinds)
    choice = rng.random()
    if choice < shares[0]:
        return _funnel(rng, flow)
    wide = replace(flow, cut_off=log_uniform(rng, 8, 60), band=100.0)
    if choice < shares[1]:
        return replace(wide, peak_radius=rng.uniform(6, 14), inner_slope=rng.uniform(-0.5, 6))
    if choice < shares[2]:
        wide = replace(wide, inner_slope=rng.uniform(-2.5, 1), outer_slope=rng.uniform(-2.7, -1))
        return replace(wide, height=log_uniform(rng, 0.5, 3))
    if choice < shares[3]:
        return _compact(rng, flow)
    return flow


def _uneven(rng: np.random.Generator, variety: Variety, flow: Flow) -> Flow:
    """Now and then concentric ripples, unequal light about the equator, or a hot spot."""
    if rng.random() < 0.25:  # as in a time average, or an axisymmetric simulation
        waves = flow.waves.copy()
        waves["x"] = waves["y"] = waves["delay"] = 0
        waves["radial"] *= rng.uniform(1, 2.5)
        flow = replace(flow, waves=waves, turbulence=flow.turbulence * rng.uniform(0.3, 1))
    if rng.random() < variety.lopsided_share * (2 if flow.disc < 1 else 1):
        flow = replace(flow, lopsided=rng.normal(0, 0.6))
    if rng.random() < variety.spot_share:
        radius, turn = rng.uniform(2.5, 9), 2 * math.pi * rng.random()
        flow = replace(
            flow,
            spot=rng.uniform(1.5, 5),
            spot_x=radius * math.cos(turn),
            spot_y=radius * math.sin(turn),
            spot_z=radius * flow.height * rng.normal(0, 0.6),
            spot_size=radius * rng.uniform(0.12, 0.35),
        )
    return flow


def draw_flows(
    rng: np.random.Generator, variety: Variety, count: int
) -> tuple[list[Flow], list[float]]:
    """Flows that share a sense of rotation and a tilt, and the optical depth that each should have.

    Sharing those two makes any sum of their images a plausible image too.
    """
    sense = -1 if rng.random() < variety.retrograde_share else 1
    tilt = rng.uniform(*variety.tilt) * (rng.random() < variety.tilted_share)
    axis = tilt * np.exp(2j * math.pi * rng.random())
    flows, depths = [], []
    for _ in range(count):
        field = rng.normal(size=3) * rng.random(3) ** 2
        field /= np.linalg.norm(field)
        outer, (least, most) = rng.uniform(*variety.outer_slope), variety.inner_slope
        # A shallow profile needs a cut-off, or the light would come from far outside the field.
        near = outer > -2.7 or rng.random() < 0.35
        kepler = rng.random() < 0.25  # close to circular orbits, with a plunge inside them
        slowest, fastest = variety.rotation
        flow = Flow(
            tilt_x=axis.real,
            tilt_y=axis.imag,
            peak_radius=log_uniform(rng, *variety.peak_radius),
            inner_slope=least + (most - least) * rng.random() ** 1.6,
            outer_slope=outer,
            bend=log_uniform(rng, 0.05, 1.0),
            cut_off=log_uniform(rng, 2.5, 14) if near else log_uniform(rng, 15, 60),
            band=log_uniform(rng, 0.12, 0.9) if rng.random() < variety.banded_share else 100.0,
            rotation=sense
            * (fastest - (fastest - slowest) * rng.random() * (0.2 if kepler else 1)),
            excess=rng.uniform(0.3, 0.45) if kepler else rng.uniform(-0.4, 0.45),
            polar_rotation=rng.uniform(-0.6, 1.0),
            plunge_radius=rng.uniform(1.3, 6.5 if sense > 0 else 9.0),
            infall=variety.infall[0] if kepler else rng.uniform(*variety.infall),
            plunge=rng.uniform(0.7, 1.05) if kepler or rng.random() < 0.7 else rng.random(),
            outflow=rng.uniform(0.2, 1.8) * (rng.random() < variety.outflow_share),
            redshift_power=rng.uniform(*variety.redshift_power),
            redshift_drift=rng.uniform(-0.3, 1.2) * (rng.random() < 0.5),
            anisotropy=rng.random() ** 0.5 * 0.97 * (rng.random() < 0.6),
            field_r=field[0],
            field_theta=field[1],
            field_phi=field[2],
            turbulence=rng.uniform(*variety.turbulence) * (rng.random() < variety.turbulent_share),
            winding=sense * rng.uniform(-0.1, 0.8),
            waves=draw_waves(rng),
            cooling=rng.uniform(0, 1.3),
        )
        if flow.band < 1:  # a band centred inside the horizon would leave next to no light
            flow = replace(flow, peak_radius=max(flow.peak_radius, rng.uniform(2, 4)))
        flow = _spread(rng, variety, _geometry(rng, variety, flow))
        flows.append(_uneven(rng, variety, flow))
        absorbs = rng.random() < variety.absorbing_share
        depths.append(log_uniform(rng, *variety.optical_depth) * absorbs)
    return flows, depths
