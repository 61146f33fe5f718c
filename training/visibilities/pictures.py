"""The training set: images that were observed on random tracks, as the imager then drew them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.inference.image import Image, centred
from surrogate.inference.imager.fourier import PIXEL, SIDE
from surrogate.inference.imager.imaging import make_picture, usable
from surrogate.inference.imager.observing import observed
from surrogate.inference.imager.problem import freedom
from surrogate.inference.imager.quality import QUALITY, quality_of
from surrogate.inference.imager.reading import FEWEST_CLOSURES
from surrogate.inference.resample import blurred, sample
from surrogate.networks.polar import Kind
from surrogate.physics.outline import outline
from surrogate.physics.rays.transfer import pixel_centres, trace, with_depths
from surrogate.physics.rays.variety import Variety, draw_flows, log_uniform
from surrogate.physics.telescope.visibilities import Visibilities
from surrogate.support.errors import InputError
from surrogate.support.files import atomic
from surrogate.support.types import Array
from training.image.impostors import drawing, knots
from training.image.scenes import Scene
from training.visibilities.tracks import draw_errors, draw_tracks

# Lengths are in the imager's M, and `scale` is the true theta_g over the one that it was given.
PICTURE = np.dtype(
    [(name, np.float32) for name in ("spin", "inclination", "position_angle", "radius", "scale")]
    + [("centre", np.complex64), ("kind", np.int64), ("quality", QUALITY)]
    + [("root", np.float16, (SIDE, SIDE))]  # of each pixel's share of the peak
)
_IMPOSTOR_SHARE = 0.07
_RESOLVING = 1.2e10  # wavelengths; shorter baselines cannot tell a drawn ring from a lensed one
_SCALE_SPREAD = 0.17  # SD of ln(scale) for most pictures
_TRIES = 200


class Recipe(NamedTuple):
    """What the pictures are made from. Users' own scenes and tracks take half, if there are any."""

    flows: Variety
    orbit_share: float
    scenes: Sequence[Scene] = ()
    tracks: Sequence[Visibilities] = ()


def draw_flow(rng: np.random.Generator, variety: Variety, hole: Array) -> Scene:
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
            return Scene(light[None], pixel, spin, inclination, angle, -middle)


def _impostor(rng: np.random.Generator, resolving: bool) -> Scene:
    places, pixel = centred(np.empty((120, 120)), 0.3).positions(), 0.3
    drawn = resolving and rng.random() < 0.65
    light = drawing(rng, places, 5.0, pixel)[0] if drawn else knots(rng, places)
    return Scene(light[None], pixel, 0.0, 0.0, 0.0, 0j, Kind.GEOMETRIC)


def _shift(picture: Image, truth: Image) -> complex:
    """How far the picture lies from the truth: the data hold no absolute position."""
    model = sample(replace(truth, data=blurred(truth.data, 2, 2)), picture.positions())
    spectrum = np.fft.fft2(np.sqrt(picture.data)) * np.fft.fft2(np.sqrt(abs(model))).conj()
    match = abs(np.fft.ifft2(np.fft.fftshift(spectrum), (3 * SIDE, 3 * SIDE)))
    row, column = np.unravel_index(np.fft.fftshift(match).argmax(), match.shape)
    return complex(column - 1.5 * SIDE, row - 1.5 * SIDE) * PIXEL / 3


def _track(rng: np.random.Generator, recipe: Recipe, theta_g: float) -> Visibilities:
    own = recipe.tracks and rng.random() < 0.5
    for _ in range(_TRIES):
        if own:
            track = recipe.tracks[int(rng.integers(len(recipe.tracks)))]
        else:
            track = draw_tracks(rng, recipe.orbit_share)
        track = track.take(usable(track.records, theta_g))
        if len(track.records) and freedom(track.records) >= FEWEST_CLOSURES:
            return track
    raise InputError("the coverage has too few stations on long baselines to show a ring")


def draw_picture(rng: np.random.Generator, recipe: Recipe) -> tuple:
    """A PICTURE. The imager's scale is drawn apart from the truth, so its start tells nothing."""
    theta_g = rng.uniform(3.2, 4.5) if rng.random() < 0.8 else log_uniform(rng, 2.2, 6)
    scale = math.exp(_SCALE_SPREAD * rng.normal() * rng.choice([0.3, 1, 2], p=[0.3, 0.62, 0.08]))
    track = _track(rng, recipe, theta_g / scale)
    if rng.random() < _IMPOSTOR_SHARE:
        scene = _impostor(rng, track.lengths.max() > _RESOLVING)
    elif recipe.scenes and rng.random() < 0.5:
        scene = recipe.scenes[int(rng.integers(len(recipe.scenes)))]
    else:
        scene = draw_flow(rng, recipe.flows, rng.random(3) * (1, math.pi, math.tau))
    flux = log_uniform(rng, 0.4, 0.9) if rng.random() < 0.85 else log_uniform(rng, 0.2, 3)
    light = (scene.images[0] * (flux / scene.images[0].sum())).astype(np.float32)
    truth = centred(light, scene.pixel)
    data = observed(truth.scaled(theta_g), track, draw_errors(rng), rng)
    data.records["sigma"] *= math.exp(rng.normal(0, 0.12))  # weights are seldom quite right
    picture = make_picture(data.records, theta_g / scale)
    offset, radius = outline(scene.spin, scene.inclination)
    centre = scale * (scene.hole + offset * np.exp(1j * scene.position_angle))
    centre += _shift(picture.image, truth.scaled(scale))
    hole = scene.spin, scene.inclination, scene.position_angle, radius * scale, scale, centre
    root = np.sqrt(picture.image.data / picture.image.data.max())
    return (*hole, scene.impostor, quality_of(picture), root)


def write_pictures(seed: Sequence[int], count: int, recipe: Recipe, path: Path) -> None:
    """Draw and store `count` pictures, unless an earlier run has."""
    if not path.exists():
        rng = np.random.default_rng(seed)
        pictures = np.array([draw_picture(rng, recipe) for _ in range(count)], PICTURE)
        with atomic(path) as scratch, scratch.open("wb") as stream:
            np.save(stream, pictures[np.isfinite(pictures["root"]).all(axis=(1, 2))])


def picture_image(row: np.void) -> Image:
    """The picture of a PICTURE."""
    return centred(row["root"].astype(np.float32) ** 2, PIXEL)
