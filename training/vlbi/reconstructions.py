"""The training set: flows that were observed on random tracks, and then reconstructed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.files import atomic
from surrogate.core.image import Image, centred
from surrogate.core.known_sources import SGR_A
from surrogate.core.resample import blurred, sample
from surrogate.core.types import Array
from surrogate.images.network.polar import Kind
from surrogate.observing.sampling import observed
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.raytrace.turbulence import log_uniform
from surrogate.spacetimes.curves.outline import outline
from surrogate.vlbi.imager.descattering import descattered
from surrogate.vlbi.imager.imaging import beyond_jet, reconstruct, usable
from surrogate.vlbi.imager.ladder import can_be_imaged
from surrogate.vlbi.imager.problem import freedom
from surrogate.vlbi.imager.quality import QUALITY, quality_of
from surrogate.vlbi.imager.reading import FEWEST_CLOSURES
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from surrogate.vlbi.telescope.identifying import identify
from surrogate.vlbi.telescope.visibilities import Visibilities
from training.images.impostors import drawing
from training.images.scenes import TrainingScene
from training.images.variety import Variety, draw_flows
from training.vlbi.ringless import draw_ringless
from training.vlbi.tracks import draw_errors, draw_tracks

# Lengths are in the imager's M, and `scale` is the true theta_g over the one that it was given.
RECONSTRUCTION = np.dtype(
    [(name, np.float32) for name in ("spin", "inclination", "position_angle", "radius", "scale")]
    + [("centre", np.complex64), ("kind", np.int64), ("quality", QUALITY)]
    + [("root", np.float16, (SIDE, SIDE))]  # of each pixel's share of the peak
)
_RESOLVING = 1.2e10  # wavelengths; shorter baselines cannot tell a drawn ring from a lensed one
_DRAWN_SHARE = 0.25  # of the impostors on such baselines
_IMPOSTOR_SIZES = (0.8, 11.0)  # M of the field
# Ranges of ln(scale). The first is level, so that the field tells the network little of the ring's
# size: in use the field is laid out for the ring that the network believes in.
_USUAL_FIELDS = (-0.25, 0.35)
_USUAL_EDGE = 0.07  # SD of the Gaussian that softens that range's ends
_WRONG_FIELDS = (-0.9, 1.2)  # as the search meets on its way
_WRONG_FIELD_SHARE = 0.2  # of the images
_OVERFLOWING = 2.1  # a scale past which the image cannot hold the ring, and counts as an impostor
_TRIES = 200


class Recipe(NamedTuple):
    """What the images are made from. Users' own scenes and tracks take half, if there are any."""

    flows: Variety
    orbit_share: float
    sgra_share: float
    impostor_share: float
    scenes: Sequence[TrainingScene] = ()
    tracks: Sequence[Visibilities] = ()


class Example(NamedTuple):
    """A source, and the scan averages that the imager gets of it."""

    scene: TrainingScene
    theta_g: float
    records: Array
    flux: float
    """The source's, in Jy, without its jet."""


def draw_flow(rng: np.random.Generator, variety: Variety, hole: Array) -> TrainingScene:
    """One flow, or the sum of two, about a hole of this spin, inclination and position angle."""
    spin, inclination, angle = hole
    pixel = log_uniform(rng, 0.16, 0.3)
    # The field's edges must not tell where the hole lies inside its ring, for that is the spin.
    middle = outline(spin, inclination).centre * np.exp(1j * angle) + complex(
        *rng.normal(0, 0.8, 2)
    )
    side = round(rng.uniform(21, 31) / pixel)
    screen, radii = pixel_centres(side, pixel, angle, middle), abs(pixel_centres(side, pixel, 0))
    while True:
        flows = with_depths(spin, inclination, *draw_flows(rng, variety, 1 + (rng.random() < 0.3)))
        images = trace(spin, inclination, screen, flows).intensity
        shares = np.array([1, rng.random()])[: len(flows)] / (images.sum(axis=(1, 2)) + 1e-30)
        light = np.tensordot(shares, images, 1)
        if rng.random() < 0.5:  # the others end at the field's edge, as simulated images do
            light *= np.exp(-((radii / rng.uniform(10, 15)) ** 6))
        # M87* is compact, so flows that fill the field are made rarer.
        if rng.random() < max(1 - (light[radii > 10].sum() / light.sum() / 0.35) ** 2, 0.15):
            return TrainingScene(light[None], pixel, spin, inclination, angle, -middle)


def _impostor(rng: np.random.Generator, resolving: bool) -> TrainingScene:
    if resolving and rng.random() < _DRAWN_SHARE:
        places = centred(np.empty((120, 120)), 0.3).positions()
        light, pixel = drawing(rng, places, 5.0, 0.3)[0], 0.3
    else:
        image = draw_ringless(rng, log_uniform(rng, *_IMPOSTOR_SIZES))
        light, pixel = image.data, image.pixel[0]
    return TrainingScene(light[None], pixel, 0.0, 0.0, 0.0, 0j, Kind.GEOMETRIC)


def shift_from(reconstruction: Image, truth: Image) -> complex:
    """How far the image lies from the truth: the data hold no absolute position."""
    model = sample(replace(truth, data=blurred(truth.data, 2, 2)), reconstruction.positions())
    spectrum = np.fft.fft2(np.sqrt(reconstruction.data)) * np.fft.fft2(np.sqrt(abs(model))).conj()
    match = abs(np.fft.ifft2(np.fft.fftshift(spectrum), (3 * SIDE, 3 * SIDE)))
    row, column = np.unravel_index(np.fft.fftshift(match).argmax(), match.shape)
    return complex(column - 1.5 * SIDE, row - 1.5 * SIDE) * PIXEL / 3


def draw_theta_g(rng: np.random.Generator, at_centre: bool) -> float:
    """Widely spread, or the network would know theta_g from the beam alone."""
    if at_centre:
        return log_uniform(rng, 3.2, 7.5)
    return log_uniform(rng, 2.8, 5.6) if rng.random() < 0.72 else log_uniform(rng, 1.8, 10)


def _scene(rng: np.random.Generator, recipe: Recipe, track: Visibilities) -> TrainingScene:
    if rng.random() < recipe.impostor_share:
        return _impostor(rng, track.lengths.max() > _RESOLVING)
    if recipe.scenes and rng.random() < 0.5:
        return recipe.scenes[int(rng.integers(len(recipe.scenes)))]
    return draw_flow(rng, recipe.flows, rng.random(3) * (1, math.pi, math.tau))


def _observe(rng: np.random.Generator, recipe: Recipe, track: Visibilities) -> Example:
    at_centre = identify(track)[0] is SGR_A
    scene, theta_g, errors = (
        _scene(rng, recipe, track),
        draw_theta_g(rng, at_centre),
        draw_errors(rng),
    )
    flux = log_uniform(rng, 0.4, 0.9) if rng.random() < 0.85 else log_uniform(rng, 0.2, 3)
    if at_centre:
        flux, errors = log_uniform(rng, 1.5, 3.5), errors._replace(jet=0.0)
    light = (scene.images[0] * (flux / scene.images[0].sum())).astype(np.float32)
    image = centred(light, scene.pixel * theta_g)
    if scene.impostor:
        image = replace(image, turn=math.tau * rng.random())
    records = observed(image, track, errors, rng).records
    records["sigma"] *= math.exp(rng.normal(0, 0.12))  # weights are seldom quite right
    records = descattered(records)[0] if at_centre else records
    return Example(scene, theta_g, records[beyond_jet(records)], flux)


def draw_example(rng: np.random.Generator, recipe: Recipe) -> Example:
    """A random source on a random track, with enough closure quantities for an image."""
    own = recipe.tracks and rng.random() < 0.5
    at_centre = rng.random() < recipe.sgra_share
    for _ in range(_TRIES):
        if own:
            track = recipe.tracks[int(rng.integers(len(recipe.tracks)))]
        else:
            track = draw_tracks(rng, recipe.orbit_share, at_centre)
        if freedom(track.records[beyond_jet(track.records)]) >= FEWEST_CLOSURES:
            example = _observe(rng, recipe, track)
            if freedom(example.records) >= FEWEST_CLOSURES:
                return example
    raise InputError("the coverage has too few stations on long baselines to show a ring")


def _scale(rng: np.random.Generator, example: Example) -> float:
    """The true theta_g over the field's, drawn apart from the data."""
    if example.scene.impostor:
        return 1.0
    if rng.random() < _WRONG_FIELD_SHARE:
        return math.exp(rng.uniform(*_WRONG_FIELDS))
    return math.exp(rng.uniform(*_USUAL_FIELDS) + rng.normal(0, _USUAL_EDGE))


def draw_reconstruction(rng: np.random.Generator, recipe: Recipe) -> tuple:
    """A RECONSTRUCTION."""
    while True:
        scene, theta_g, records, _ = example = draw_example(rng, recipe)
        scale = _scale(rng, example)
        if can_be_imaged(records, theta_g / scale):
            break
    reconstruction = reconstruct(records[usable(records, theta_g / scale)], theta_g / scale)
    if scale > _OVERFLOWING:
        scene, scale = scene._replace(hole=0j, impostor=Kind.GEOMETRIC), 1.0
    offset, radius = outline(scene.spin, scene.inclination)
    centre = scale * (scene.hole + offset * np.exp(1j * scene.position_angle))
    if not scene.impostor:
        centre += shift_from(reconstruction.image, centred(scene.images[0], scene.pixel * scale))
    hole = scene.spin, scene.inclination, scene.position_angle, radius * scale, scale, centre
    root = np.sqrt(reconstruction.image.data / reconstruction.image.data.max())
    return (*hole, scene.impostor, quality_of(reconstruction), root)


def write_reconstructions(seed: Sequence[int], count: int, recipe: Recipe, path: Path) -> None:
    """Draw and store `count` images, unless an earlier run has."""
    if not path.exists():
        rng = np.random.default_rng(seed)
        reconstructions = np.array(
            [draw_reconstruction(rng, recipe) for _ in range(count)], RECONSTRUCTION
        )
        with atomic(path) as scratch, scratch.open("wb") as stream:
            np.save(stream, reconstructions[np.isfinite(reconstructions["root"]).all(axis=(1, 2))])


def reconstruction_image(row: np.void) -> Image:
    """The image of a RECONSTRUCTION."""
    return centred(row["root"].astype(np.float32) ** 2, PIXEL)
