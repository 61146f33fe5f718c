"""eht-imaging's text images and HDF5 movies, and the orientation of its arrays."""

import io
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import check_shape, oriented
from surrogate.core.source import Request, Source
from surrogate.core.stokes import total_intensity
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS
from surrogate.images.readers.frames import check_cube, framed, require_data
from surrogate.images.readers.polarised import unpolarised, with_polarisation


def header_shape(text: str) -> tuple[int, ...] | None:
    """(rows, columns), if `text` starts as such an image does."""
    sizes = [
        re.search(rf"^\s*#\s*FOV{axis}:\s*(\d+)\s*pix", text[:4000], re.M | re.I) for axis in "YX"
    ]
    return tuple(int(size[1]) for size in sizes if size) if all(sizes) else None


def read_ehtim(text: str, shape: tuple[int, ...]) -> Source:
    """The scale comes from the columns, since the header rounds the field of view."""
    check_shape(shape)
    count = 5 if len(text.rstrip().rpartition("\n")[2].split()) > 4 else 3  # with Q and U
    try:
        table = np.loadtxt(io.StringIO(text, newline=None), usecols=range(count), ndmin=2)
    except ValueError as error:
        raise InputError(
            f"the text image is truncated or damaged ({error}); copy it again"
        ) from None
    if len(table) != shape[0] * shape[1]:
        raise InputError(
            f"the text image has {len(table)} rows where its header promises "
            f"{shape[0] * shape[1]}, "
            "so it is truncated or damaged; copy it again"
        )
    east, north, *planes = table.T.reshape(count, *shape)
    if np.ptp(east[0]) <= np.ptp(east[:, 0]):
        raise InputError("x does not vary fastest in the text image; write it as eht-imaging does")
    right, up = (np.polyfit(np.arange(len(v)), v, 1)[0] for v in (-east[0], north[:, 0]))
    stated = re.search(r"^\s*#\s*RF:\s*(\d+\.?\d*)\s*GHz", text[:4000], re.M)
    frequency = 1e9 * float(stated[1]) if stated else None
    images = (oriented(data, right, up).scaled(MICROARCSECONDS["arcsec"]) for data in planes)
    total, *parts = (Source(image, "uas", frequency=frequency) for image in images)
    return with_polarisation(total, parts[0], parts[1]) if parts else total


def ehtim_source(data: Array, radians: float | None, turn: float = 0.0) -> Source:
    """An array with row 0 at the north and column 0 at the east, and this pixel size."""
    size = 1.0 if radians is None else radians * MICROARCSECONDS["rad"]
    return Source(replace(oriented(data, size, -size), turn=turn), "uas" if radians else "px")


def read_ehtim_movie(file: Any, request: Request) -> Source:
    """I[frame, y, x], and psize as text among the header's attributes."""
    notes: list[str] = []
    names = [name for name in ("I", "Q", "U", "V", "RR", "LL", "RL", "LR") if name in file]
    cubes = [file[names[k]] for k in total_intensity(names, notes)]
    shape = cubes[0].shape
    check_cube(math.prod(shape[:-2]), shape[-2:])
    require_data(cubes[0])
    size = file["header"].attrs.get("psize") if "header" in file else None
    stated = file["header"].attrs.get("rf") if "header" in file else None
    frequency = None if stated is None else float(np.ravel(stated)[0])
    if size is None and not request.has_pixel_size:
        raise InputError("the movie has no pixel size (psize of 'header'); give a pixel size")

    def build(data: Array) -> Source:
        source = ehtim_source(data, None if size is None else float(np.ravel(size)[0]))
        return replace(source, notes=tuple(notes), frequency=frequency)

    def read(*cubes: Any, part: Any = np.real) -> Source:
        def plane(k: int) -> Array:
            frames = [cube[np.unravel_index(k, shape[:-2])] for cube in cubes]
            return part(np.mean(frames, axis=0))

        return framed(math.prod(shape[:-2]), plane, build, request, "time")

    source = read(*cubes)
    linear = {name: file[name] for name in names if name in ("Q", "U", "RL", "LR")}
    if any(cube.shape != shape for cube in linear.values()):
        return unpolarised(source, "the polarised frames have another shape than those of I")
    if "Q" in linear and "U" in linear:
        return with_polarisation(source, read(linear["Q"]), read(linear["U"]))
    for name, sign in (("RL", 1), ("LR", -1)):  # RL is Q + iU, and LR is Q - iU
        if name in linear and linear[name].dtype.kind == "c":
            q, u = read(linear[name]), read(linear[name], part=np.imag)
            return with_polarisation(source, q, u, (1, sign))
    if linear:
        held = " and ".join(linear) + ("" if {"Q", "U"} & set(linear) else " as real numbers")
        return unpolarised(source, f"the movie has only {held}; save it with both Q and U")
    return source
