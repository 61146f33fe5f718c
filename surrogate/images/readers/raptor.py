"""RAPTOR's HDF5 images."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import MAX_PIXELS, centred
from surrogate.core.source import Request, Source
from surrogate.core.types import Array
from surrogate.images.readers.adaptive import Level, painted
from surrogate.images.readers.frames import framed, require_data
from surrogate.images.readers.polarised import unpolarised, with_polarisation

_MOST_IN_BLOCKS = MAX_PIXELS // 4
# Its camera's second axis is minus the last coordinate: east for the azimuth, and south for z.
EVPA_NOTE = (
    "RAPTOR's EVPA was taken to be east of north, as it is in spherical coordinates. In a run in "
    "Cartesian ones it counts from the west; then reverse the signs of Q and U"
)


def intensity_names(file: Any) -> list[str]:
    """I<frequency>, from the lowest up; none unless the file is RAPTOR's."""
    names = [name for name in file if re.fullmatch(r"I\d\.?\d*(e[-+]?\d+)?", name)]
    is_raptors = "alpha" in file and "beta" in file
    return sorted(names, key=lambda name: float(name[1:])) if is_raptors else []


def read_raptor(file: Any, request: Request) -> Source:
    """alpha, beta, I<frequency> and perhaps Q<frequency> and U<frequency>, each [block, pixel].

    The blocks are n x n, and may be refined.
    """
    names, shape = intensity_names(file), file["alpha"].shape
    if math.prod(shape) > _MOST_IN_BLOCKS or any(file[n].shape != shape for n in ["beta", *names]):
        raise InputError(
            "RAPTOR's arrays must all have one shape, within the limit of "
            f"{_MOST_IN_BLOCKS:,} pixels"
        )
    require_data(file["alpha"])
    places = (file["alpha"][()] + 1j * file["beta"][()]).reshape(-1, shape[-1])
    sizes = np.ptp(places.real, axis=1) / (math.sqrt(shape[-1]) - 1)
    aspect = float(np.median(np.ptp(places.imag, axis=1) / np.ptp(places.real, axis=1)))
    places = places.real + 1j * places.imag / aspect  # as if the pixels were square
    depths = np.rint(np.log2(sizes.max() / sizes))
    note = (
        "RAPTOR's alpha was taken to the right and its beta up; some of its plots turn beta over, "
        "which changes a position angle to 180° less it"
    )

    def build(values: Array) -> Source:
        levels = [
            Level(int(d), places[depths == d].ravel(), values[depths == d].ravel())
            for d in np.unique(depths)
        ]
        image = painted(levels, float(sizes.max()))
        return Source(
            centred(image.data, image.pixel[0], aspect * image.pixel[0]), "M", notes=(note,)
        )

    def read(letter: str) -> Source:
        def plane(k: int) -> Array:
            return file[letter + names[k][1:]][()].reshape(places.shape)

        along = f"frequency, from {float(names[0][1:]):.4g} Hz up"
        return framed(len(names), plane, build, request, along)

    source = read("I")
    others = [letter + name[1:] for letter in "QU" for name in names]
    if not any(name in file for name in others):
        return source
    if not all(name in file and file[name].shape == shape for name in others):
        return unpolarised(source, "the file lacks a Q or a U on the pixels of some I")
    source = with_polarisation(source, read("Q"), read("U"))
    return source if source.polarised is None else replace(source, notes=(*source.notes, EVPA_NOTE))
