"""The images of a campaign: each night's about its ring, and their mean."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from surrogate.core.image import Image, centred
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.results.scene import Scene
from surrogate.vlbi.scene import TrackScene

_STAMP = centred(np.empty((200, 200)), 0.1)  # M; an input that is an image is kept at this size


class Thumbnail(NamedTuple):
    """One night's image in the figure, about its ring and in M."""

    label: str
    image: Image
    polarised: Array | None
    """Q + iU on its pixels."""


def _resampled(image: Image, places: Array) -> Array:
    """Of real or of complex pixels."""
    real = sample(replace(image, data=image.data.real), places)
    if not np.iscomplexobj(image.data):
        return real
    return real + 1j * sample(replace(image, data=image.data.imag), places)


def _kept_sharp(image: Image, places: Array) -> Array:
    """By cubic splines. Straight lines would blur the photon ring, and so widen the spin."""
    rows = (places.imag - image.corner[1]) / image.pixel[1]
    columns = (places.real - image.corner[0]) / image.pixel[0]
    light = ndimage.map_coordinates(image.data, [rows, columns], np.float32, mode="nearest")
    return light.clip(min=min(image.data.min(), 0))


def about_its_ring(scene: Scene) -> tuple[Image, Array | None]:
    """A small copy of a fit's image, in µas for visibilities and else in M; and any Q + iU."""
    assert scene.image is not None
    image, polarised = scene.image, scene.polarised
    if isinstance(scene, TrackScene):
        corner = complex(*image.corner) - scene.centre
        moved = replace(
            image, data=image.data.astype(np.float32), corner=(corner.real, corner.imag)
        )
        in_uas = moved.scaled(scene.reconstruction.theta_g)
        return in_uas, polarised.data.astype(np.complex64) if polarised else None
    places = (scene.centre + _STAMP.positions()) * np.exp(-1j * image.turn)
    light = _kept_sharp(image.filled()[0].binned(_STAMP.pixel[0]), places)
    flux = abs(light).sum()
    stamp = replace(_STAMP, data=light / flux, beam=image.beam)
    if polarised is None:
        return stamp, None
    return stamp, _resampled(polarised.binned(_STAMP.pixel[0]), places) / flux


def mean_on(grid: Image, images: Sequence[Image], weights: Array) -> Image:
    """The weighted mean of images of flux per pixel, or of Q + iU."""

    def regridded(image: Image) -> Array:
        dark_rim = replace(image, data=np.pad(image.data[1:-1, 1:-1], 1))
        return _resampled(dark_rim, grid.positions()) * (grid.pixel[0] / image.pixel[0]) ** 2

    parts = (weight * regridded(image) for image, weight in zip(images, weights, strict=True))
    return replace(grid, data=np.asarray(sum(parts) / weights.sum()))
