"""Ray-traced sources on the imager's field: night by night, or many at once."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from surrogate.core.image import centred
from surrogate.core.types import Array
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.raytrace.turbulence import draw_waves
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.images.variety import Variety, draw_flows
from training.seasons import emphasis
from training.seasons.gas import Gas, spiral_fields
from training.seasons.settings import Recipe

FINE = 2  # traced pixels along each of the imager's
_PLACES = centred(np.empty((FINE * SIDE, FINE * SIDE)), PIXEL / FINE).positions()
# SDs of ln(the true theta_g over the field's). The nights themselves set the field, and are further
# off if they are blurred, or show no photon ring.
_FIELD_SDS = (0.06, 0.06, 0.22)
_OFF_CENTRE = 0.5  # M; the SD of the ring's place, which the pixels must not give away
_TRACED_TOGETHER = 6  # flows, which share the cost of their hole's geodesics
_SUMMED_SHARE = 0.3  # of the sources are the sum of two flows
_LEAST_WITH_SPOT = 0.3  # lasting turbulence; calmer gas keeps no hot spot


class Hole(NamedTuple):
    """Lengths are in the imager's M."""

    spin: float
    inclination: float
    position_angle: float
    radius: float
    centre: complex
    """Of the critical curve."""
    scale: float
    """The true theta_g over the field's."""
    photon_ring: bool


HOLE = np.dtype(list(zip(Hole._fields, "ffffFf?", strict=True)))
# An image is stored as the root of each pixel's share of the peak. `rank` is that of the source's
# turbulence among those of the observed means, from 0 to 1.
SOURCE = np.dtype([("hole", HOLE), ("rank", np.float32), ("root", np.float16, (SIDE, SIDE))])


def rooted(light: Array) -> Array:
    return np.sqrt(light.clip(min=0) / light.max())


def on_the_imagers_pixels(light: Array) -> Array:
    """With a sum of 1."""
    binned = sum(light[j::FINE, k::FINE] for j in range(FINE) for k in range(FINE))
    return binned / np.sum(binned)


def draw_hole(rng: np.random.Generator, recipe: Recipe) -> Hole:
    """Seen from above or from below."""
    spin, angle = rng.random(), math.tau * rng.random()
    inclination = rng.uniform(*recipe.inclinations)
    while recipe.is_emphasised and not emphasis.keeps(rng, inclination):
        inclination = rng.uniform(*recipe.inclinations)
    inclination = math.pi - inclination if rng.random() < 0.5 else inclination
    scale = math.exp(rng.normal(0, rng.choice(_FIELD_SDS)))
    radius = scale * float(outline(spin, inclination).radius)
    centre = complex(*rng.normal(0, _OFF_CENTRE, 2))
    return Hole(
        spin, inclination, angle, radius, centre, scale, rng.random() >= recipe.direct_share
    )


class _Camera:
    """Traces flows about one hole. Their light fades out before the field's edge."""

    def __init__(self, rng: np.random.Generator, hole: Hole) -> None:
        self.hole, angle = hole, hole.position_angle
        middle = outline(hole.spin, hole.inclination).centre * np.exp(1j * angle)
        middle = middle - hole.centre / hole.scale
        screen = pixel_centres(FINE * SIDE, PIXEL / FINE / hole.scale, angle, middle)
        radii = abs(_PLACES) / hole.scale
        taper = np.exp(-((radii / rng.uniform(10, 14)) ** 6)).astype(np.float32)
        self.is_lit, self.is_outside = taper > 1e-3, radii > 9
        self.screen, self.taper = screen[self.is_lit], taper[self.is_lit]

    def draw_flows(
        self, rng: np.random.Generator, variety: Variety, count: int, turbulence: float
    ) -> list[Flow]:
        flows = with_depths(*self.hole[:2], *draw_flows(rng, variety, count))
        keeps_spot = turbulence > _LEAST_WITH_SPOT
        return [replace(each, turbulence=turbulence, spot=each.spot * keeps_spot) for each in flows]

    def images(self, flows: list[Flow]) -> Array:
        images = np.zeros((len(flows), *_PLACES.shape), np.float32)
        light = trace(*self.hole[:2], self.screen, flows, photon_ring=self.hole.photon_ring)
        for image, intensity in zip(images, light.intensity, strict=True):
            image[self.is_lit] = intensity * self.taper
        return images

    def keeps(self, rng: np.random.Generator, light: Array) -> bool:
        """M87* is compact, so sources that fill the field are made rarer."""
        outside = light[self.is_outside].sum() / (light.sum() + 1e-30)
        return light.sum() > 0.5 and rng.random() < max(1 - (outside / 0.3) ** 2, 0.15)


def _weights(rng: np.random.Generator, images: Array) -> Array:
    """Of a source's two flows. Most sources have only the first."""
    shares = np.array([1, rng.random() * (rng.random() < _SUMMED_SHARE)], np.float32)
    return shares / (images.sum(axis=(1, 2)) + 1e-30)


def nightly_light(
    rng: np.random.Generator, variety: Variety, hole: Hole, gas: Gas
) -> Iterator[Array]:
    """Endless nights of one source, on fine pixels."""
    camera = _Camera(rng, hole)
    while True:
        flows = camera.draw_flows(rng, variety, 2, gas.lasting)
        images = camera.images(flows)
        weights = _weights(rng, images)
        if camera.keeps(rng, light := np.tensordot(weights, images, 1)):
            break
    places = torch.tensor(_PLACES, dtype=torch.complex64)
    while True:
        if gas.stirring:
            flows = [replace(f, turbulence=gas.stirring, waves=draw_waves(rng)) for f in flows]
            light = np.tensordot(weights, camera.images(flows), 1)
        spirals = spiral_fields(rng, places, np.array([gas.winding]))[0].numpy()
        yield light * np.exp(gas.spirals * spirals)


def _sources(rng: np.random.Generator, recipe: Recipe, turbulences: Array) -> Iterator[tuple]:
    while True:
        hole, rank = draw_hole(rng, recipe), rng.random()
        camera, turbulence = _Camera(rng, hole), float(turbulences[int(rank * len(turbulences))])
        kept: list[Array] = []
        # Holes must be kept alike, however wide their flows look, or the prior would not be flat.
        while len(kept) < _TRACED_TOGETHER:
            count = max(_TRACED_TOGETHER - len(kept) + 1, 2)
            images = camera.images(camera.draw_flows(rng, recipe.flows, count, turbulence))
            pairs = (images[[k, k - 1]] for k in range(count))
            lights = (np.tensordot(_weights(rng, pair), pair, 1) for pair in pairs)
            kept += [light for light in lights if camera.keeps(rng, light)]
        for light in kept[:_TRACED_TOGETHER]:
            yield hole, rank, rooted(on_the_imagers_pixels(light))


def draw_sources(recipe: Recipe, turbulences: Array, seed: Sequence[int], count: int) -> Array:
    """SOURCE records, with the turbulence that a mean leaves. `turbulences` are in rising order."""
    sources = _sources(np.random.default_rng(seed), recipe, turbulences)
    return np.array(list(itertools.islice(sources, count)), SOURCE)
