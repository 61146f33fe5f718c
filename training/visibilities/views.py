"""Training pairs: the imager's pictures, and cheap stand-ins that keep it from memorising them."""

import cmath
import math
from dataclasses import replace

import numpy as np

from surrogate.inference.image import Image
from surrogate.inference.imager.quality import conditions, size_spread
from surrogate.inference.imager.settings import PIXEL
from surrogate.inference.resample import blurred
from surrogate.networks.polar import Kind
from surrogate.physics.rays.variety import log_uniform
from surrogate.support.types import Array
from training.image.camera import mottle
from training.image.scenes import SceneStore
from training.image.views import Placing, View, on_grid, scene_image
from training.visibilities.pictures import picture_image

_FAR, _ASTRAY = 0.07, 0.14  # cumulative shares of the grids that only teach finding the ring
_IMPOSTOR_SHARE = 0.12  # of the views, beyond the impostors' own share of the pictures


def _placing(rng: np.random.Generator, kind: Kind, beam: float) -> Placing:
    choice, direction, spread = rng.random(), complex(*rng.normal(size=2)), size_spread(beam)
    if choice < _FAR * (1 if kind == Kind.FLOW else 4):
        return Placing(direction * 1.7, rng.uniform(-0.7, 0.7), False)
    if choice < _ASTRAY:
        return Placing(direction * (0.5 + 0.3 * beam), rng.normal(0, 0.17), False)
    return Placing(direction * (0.08 + 0.3 * beam), rng.normal(0, spread), True)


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
    """Changed by less than the imager's own errors, so that no pixel identifies the picture."""
    ripples = mottle(rng, image.data.shape, (1.5, 1.5)) * rng.uniform(0, 0.035)
    light = image.data ** rng.uniform(0.93, 1.07) * np.exp(ripples)
    return replace(image, data=light + np.float32(log_uniform(rng, 1e-5, 2e-3)))


def _mistaken(rng: np.random.Generator, row: np.void) -> np.void:
    """An impostor, mostly with its ring where a search might stop: through a bright part."""
    if rng.random() < 0.7:
        row, image = row.copy(), picture_image(row)
        weights = image.data.ravel().astype(float) ** 3
        bright = rng.choice(image.positions().ravel(), p=weights / weights.sum())
        row["radius"] *= math.exp(rng.normal(-0.1, 0.25))
        reach = row["radius"] * rng.uniform(0, 1.4) ** 0.5
        row["centre"] = bright + cmath.rect(reach, math.tau * rng.random())
    return row


def picture_views(
    pictures: Array, store: SceneStore | None, share: float, rng: np.random.Generator, count: int
) -> list[View]:
    """`share` of them are stand-ins from `store`; with no store, no picture is changed."""
    views, impostors = [], np.flatnonzero(pictures["kind"] != Kind.FLOW)
    for number in rng.integers(len(pictures), size=count):
        row, real = pictures[number], rng.random() >= share
        if store is not None and len(impostors) and rng.random() < _IMPOSTOR_SHARE:
            row, real = pictures[rng.choice(impostors)], True
        if store is not None and real and row["kind"] != Kind.FLOW:
            row = _mistaken(rng, row)
        quality, kind = row["quality"], Kind(row["kind"])
        beam = float(quality["beam"])
        if store is None:
            image = picture_image(row)
        elif real:
            image = _varied(rng, picture_image(row))
        else:
            (image, row), kind = _stand_in(rng, store, beam), Kind.FLOW
        turn, mirrored = math.tau * rng.random(), rng.random() < 0.5
        polar, label = on_grid(image, row, kind, beam, _placing(rng, kind, beam), turn, mirrored)
        known = conditions(quality, turn, mirrored)
        known[:, 1] = real
        views.append(View((polar, known), label))
    return views
