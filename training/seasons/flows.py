"""A source through a season: the image that lasts, and that of each night."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.image import centred
from surrogate.core.types import Array
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.raytrace.turbulence import draw_waves
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.images.variety import Variety, draw_flows

FINE = 2  # traced pixels along each of the imager's
_PLACES = centred(np.empty((FINE * SIDE, FINE * SIDE)), PIXEL / FINE).positions()
_CALM = 0.2  # the share of its turbulence that is left in a flow's mean over a long time
_RIPPLES = 24


class Source(NamedTuple):
    """Its images are on the imager's field, about the middle of the critical curve."""

    spin: float
    inclination: float
    position_angle: float
    scale: float
    """The true theta_g over the field's."""
    photon_ring: bool
    flows: list[Flow]
    image_of: Callable[[list[Flow]], Array]
    lasting: Array
    """What the mean of endless nights would be."""


def draw_source(
    rng: np.random.Generator,
    variety: Variety,
    inclination: float,
    scale: float,
    photon_ring: bool,
    is_calm: bool,
) -> Source:
    """One flow, or the sum of two. One that is not calm keeps all its turbulence for ever."""
    spin, angle = rng.random(2) * (1, math.tau)
    middle = outline(spin, inclination).centre * np.exp(1j * angle)
    screen = pixel_centres(FINE * SIDE, PIXEL / FINE / scale, angle, middle)
    radii = abs(_PLACES) / scale
    taper = np.exp(-((radii / rng.uniform(10, 14)) ** 6)).astype(np.float32)
    is_lit = taper > 1e-3

    def planes_of(flows: list[Flow]) -> Array:
        planes = np.zeros((len(flows), *screen.shape), np.float32)
        light = trace(spin, inclination, screen[is_lit], flows, photon_ring=photon_ring)
        planes[:, is_lit] = light.intensity * taper[is_lit]
        return planes

    while True:
        flows = with_depths(spin, inclination, *draw_flows(rng, variety, 1 + (rng.random() < 0.3)))
        if is_calm:
            flows = [replace(each, turbulence=_CALM * each.turbulence, spot=0.0) for each in flows]
        planes = planes_of(flows)
        shares = np.array([1, rng.random()])[: len(flows)] / (planes.sum(axis=(1, 2)) + 1e-30)
        lasting = np.tensordot(shares, planes, 1)
        # M87* is compact, so flows that fill the field are made rarer.
        outside = lasting[radii > 9].sum() / (lasting.sum() + 1e-30)
        if lasting.sum() > 0.5 and rng.random() < max(1 - (outside / 0.3) ** 2, 0.15):
            break

    def image_of(stirred: list[Flow]) -> Array:
        return np.tensordot(shares, planes_of(stirred), 1)

    return Source(spin, inclination, angle, scale, photon_ring, flows, image_of, lasting)


def stirred(rng: np.random.Generator, source: Source, turbulence: float) -> Array:
    """A night on which the gas has new turbulence, in three dimensions."""
    flows = [replace(each, turbulence=turbulence, waves=draw_waves(rng)) for each in source.flows]
    return source.image_of(flows)


def rippled(rng: np.random.Generator, source: Source, sd: float, winding: float) -> Array:
    """A night on which spirals cross the lasting image. `sd` is that of ln(brightness)."""
    orders = rng.integers(1, 11, _RIPPLES)
    radial = orders * winding + rng.normal(0, 2, _RIPPLES)
    phases = rng.uniform(0, math.tau, _RIPPLES)
    sizes = orders ** -rng.uniform(0, 1)
    angle, log_radius = np.angle(_PLACES).ravel(), np.log(abs(_PLACES) + 1).ravel()
    waves = np.outer(orders, angle) + np.outer(radial, log_radius) + phases[:, None]
    field = sizes @ np.cos(waves.astype(np.float32)) * math.sqrt(2 / (sizes @ sizes))
    return source.lasting * np.exp(sd * field).reshape(_PLACES.shape)


def on_the_imagers_pixels(light: Array) -> Array:
    """With a sum of 1."""
    binned = light.reshape(SIDE, FINE, SIDE, FINE).sum(axis=(1, 3))
    return binned / binned.sum()
