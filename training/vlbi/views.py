"""Training pairs: the imager's images, and cheap stand-ins that keep it from memorising them."""

import cmath
import math
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.image import Image
from surrogate.core.resample import blurred
from surrogate.core.types import Array
from surrogate.images.network.polar import RING_RADIUS, Kind
from surrogate.raytrace.turbulence import log_uniform
from surrogate.vlbi.imager.quality import conditions, size_spread
from surrogate.vlbi.imager.settings import PIXEL
from training.images.camera import mottle
from training.images.scenes import SceneStore
from training.images.views import Placing, TrainingView, on_grid, scene_image
from training.vlbi.reconstructions import reconstruction_image

_FAR = 0.06  # share of the grids that lie far from the ring, and teach only how to find it
_ASTRAY = 0.3  # share of the grids that lie far or somewhat astray
_ASTRAY_SHIFT = 1.0  # SD of a stray grid's centre, in grid units
_ASTRAY_SPREAD = 0.25  # SD of its ln(size)
_FOUND_SHARE = 0.5  # of the views of images that an earlier network has looked at
_OTHER_RING = 0.6  # |ln(size)| past which the ring that it found counts as an impostor
_IMPOSTOR_SHARE = 0.08  # of the views, beyond the impostors' own share of the images


def _direction(rng: np.random.Generator, shape: tuple[int, ...]) -> Any:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _near(rng: np.random.Generator, beam: Any) -> Placing:
    shift = _direction(rng, np.shape(beam)) * (0.08 + 0.3 * beam)
    spread = size_spread(beam)
    return Placing(shift, rng.normal(0, spread), True, spread**-2)


def about_truth(rng: np.random.Generator, kind: Kind, beam: Any) -> Placing:
    """Mostly near the ring; for one beam, or for an array of them."""
    shape = np.shape(beam)
    choice, direction = rng.random(shape), _direction(rng, shape)
    far = Placing(direction * 1.7, rng.uniform(-0.7, 0.7, shape), False)
    size = rng.normal(0, _ASTRAY_SPREAD, shape)
    astray = Placing(direction * _ASTRAY_SHIFT, size, True, _ASTRAY_SPREAD**-2)
    is_far, is_astray = choice < _FAR * (1 if kind == Kind.FLOW else 4), choice < _ASTRAY
    columns = zip(far, astray, _near(rng, beam), strict=True)
    return Placing(*(np.where(is_far, a, np.where(is_astray, b, c))[()] for a, b, c in columns))


def _about_found(rng: np.random.Generator, row: np.void, turn: float) -> Placing:
    """This grid owes nothing to the truth, so it puts no prior on the size."""
    jitter = _near(rng, float(row["quality"]["beam"]))
    size = math.log(row["radius"] / row["found_radius"]) + 0.6 * jitter.size
    unit = row["radius"] / RING_RADIUS * math.exp(-size)
    shift = complex(row["centre"] - row["found_centre"]) / cmath.rect(unit, turn)
    return Placing(shift + 0.6 * jitter.shift, size, True)


def _as_found(row: np.void) -> np.void:
    """The same flow, or an impostor whose ring is the one that was found."""
    if (
        row["kind"] == Kind.FLOW
        and abs(math.log(row["radius"] / row["found_radius"])) < _OTHER_RING
    ):
        return row
    row = row.copy()
    row["kind"] = Kind.GEOMETRIC
    row["centre"] = row["found_centre"]
    row["radius"] = row["found_radius"]
    return row


def _stand_in(rng: np.random.Generator, store: SceneStore, beam: float) -> tuple[Image, np.void]:
    """A scene as the imager might draw it: blurred, mottled, and with its faint parts lost."""
    number = int(rng.integers(len(store.rows)))
    weights = np.zeros(store.rows[number]["flows"])
    weights[rng.integers(len(weights))] = 1
    weights[rng.integers(len(weights))] += rng.random() * (rng.random() < 0.5)
    image, sigma = scene_image(store, number, weights).binned(PIXEL), beam * rng.uniform(0.35, 0.85)
    sigma = max(sigma, 0.25) / image.pixel[0]
    light = blurred(image.data, sigma, sigma)
    light = light / light.max() + log_uniform(rng, 0.001, 0.02)
    errors = mottle(rng, light.shape, (1.3 * sigma, 1.3 * sigma)) * log_uniform(rng, 0.015, 0.1)
    return replace(image, data=light * np.exp(errors * light**-0.3)), store.rows[number]


def _varied(rng: np.random.Generator, image: Image) -> Image:
    """Changed by less than the imager's own errors, so that no pixel identifies the image."""
    ripples = mottle(rng, image.data.shape, (1.5, 1.5)) * rng.uniform(0, 0.035)
    light = image.data ** rng.uniform(0.93, 1.07) * np.exp(ripples)
    return replace(image, data=light + np.float32(log_uniform(rng, 1e-5, 2e-3)))


def _mistaken(rng: np.random.Generator, row: np.void) -> np.void:
    """An impostor, mostly with its ring where a search might stop: through a bright part."""
    if rng.random() < 0.7:
        row, image = row.copy(), reconstruction_image(row)
        weights = image.data.ravel().astype(float) ** 3
        bright = rng.choice(image.positions().ravel(), p=weights / weights.sum())
        row["radius"] *= math.exp(rng.normal(-0.1, 0.25))
        reach = row["radius"] * rng.uniform(0, 1.4) ** 0.5
        row["centre"] = bright + cmath.rect(reach, math.tau * rng.random())
    return row


def _view(
    image: Image, hole: np.void, kind: Kind, quality: np.void, at: Placing, grid: tuple[float, bool]
) -> TrainingView:
    polar, label = on_grid(image, hole, kind, float(quality["beam"]), at, *grid)
    return TrainingView((polar, conditions(quality, *grid)), label)


def _random_grid(rng: np.random.Generator) -> tuple[float, bool]:
    """Its turn, and whether it is mirrored."""
    return math.tau * rng.random(), rng.random() < 0.5


def _reconstruction_view(rng: np.random.Generator, row: np.void) -> TrainingView:
    quality, grid = row["quality"], _random_grid(rng)
    if row["found_radius"] and rng.random() < _FOUND_SHARE:
        row = _as_found(row)
        at = _about_found(rng, row, grid[0])
    else:
        row = row if row["kind"] == Kind.FLOW else _mistaken(rng, row)
        at = about_truth(rng, Kind(row["kind"]), float(quality["beam"]))
    return _view(_varied(rng, reconstruction_image(row)), row, Kind(row["kind"]), quality, at, grid)


def _stand_in_view(rng: np.random.Generator, store: SceneStore, quality: np.void) -> TrainingView:
    beam = float(quality["beam"])
    image, scene = _stand_in(rng, store, beam)
    at = about_truth(rng, Kind.FLOW, beam)
    view = _view(image, scene, Kind.FLOW, quality, at, _random_grid(rng))
    view.inputs[1][:, 1] = 0  # the condition that the imager made the image
    return view


def reconstruction_views(
    reconstructions: Array, store: SceneStore, share: float, rng: np.random.Generator, count: int
) -> list[TrainingView]:
    """For training; about `share` of them are stand-ins from `store`."""
    views, impostors = [], np.flatnonzero(reconstructions["kind"] != Kind.FLOW)
    for number in rng.integers(len(reconstructions), size=count):
        if len(impostors) and rng.random() < _IMPOSTOR_SHARE:
            views.append(_reconstruction_view(rng, reconstructions[rng.choice(impostors)]))
        elif rng.random() < share:
            views.append(_stand_in_view(rng, store, reconstructions[number]["quality"]))
        else:
            views.append(_reconstruction_view(rng, reconstructions[number]))
    return views


def plain_views(reconstructions: Array, rng: np.random.Generator, count: int) -> list[TrainingView]:
    """Unchanged images on grids near their rings, as in use."""
    views = []
    for number in rng.integers(len(reconstructions), size=count):
        row = reconstructions[number]
        quality, kind = row["quality"], Kind(row["kind"])
        at = _near(rng, float(quality["beam"]))
        views.append(_view(reconstruction_image(row), row, kind, quality, at, _random_grid(rng)))
    return views
