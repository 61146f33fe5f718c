"""HDF5 images from ipole, RAPTOR and eht-imaging. A true spin or inclination is never read."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError, require
from surrogate.core.image import MAX_PIXELS, centred, from_steps, oriented
from surrogate.core.source import Request, Source, seen_from, with_polarisation
from surrogate.core.stokes import total_intensity
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS
from surrogate.images.readers.adaptive import Level, painted
from surrogate.images.readers.ehtim_image import ehtim_source
from surrogate.images.readers.fits_image import damage_named
from surrogate.images.readers.frames import check_cube, framed

_MOST_IN_BLOCKS = MAX_PIXELS // 4


def _number(file: Any, name: str) -> float | None:
    if name in file and file[name].size != 1:
        raise InputError(
            f"{name} holds {file[name].size:,} values where one belongs; check the file"
        )
    return float(np.ravel(file[name][()])[0]) if name in file else None


def _require_data(dataset: Any) -> None:
    if not (dataset.is_virtual or dataset.id.get_storage_size()):
        raise InputError(f"'{dataset.name}' is declared and holds no data; write the file again")


def _camera(file: Any, width: float | None) -> float | None:
    """Its distance in M. Older files give only the field, both in M and as an angle there."""
    angle = _number(file, "header/camera/fovx")
    implied = width / angle if width and angle and 0 < angle < 1 else None
    return _number(file, "header/camera/rcam") or implied


def _ipole(file: Any, request: Request) -> Source:
    """unpol[x, y], or pol[x, y, Stokes]; a third axis of unpol counts frames."""
    name = "unpol" if "unpol" in file else "pol"
    cube = file[name]
    if cube.ndim not in (2, 3):
        raise InputError(
            f"'{name}' has the shape {cube.shape}; ipole writes (nx, ny) or (nx, ny, 5)"
        )
    version = file.get("header/version")
    from_julia = version is not None and version.size < 100 and "jipole" in str(version[()]).lower()
    shape = cube.shape[::-1] if from_julia else cube.shape
    check_cube(math.prod(shape[2:]), shape[1::-1])
    _require_data(cube)
    width, height = _number(file, "header/camera/dx"), _number(file, "header/camera/dy")
    if (width is None or height is None) and not request.has_pixel_size:
        raise InputError("the file has no scale (header/camera/dx and dy); give a pixel size")
    length, distance = _number(file, "header/units/L_unit"), _number(file, "header/dsource")
    turn, notes = _number(file, "header/camera/rotcam") or 0.0, []
    if turn:
        notes.append(
            f"the camera is turned by {math.degrees(turn):g}°; angles are those of the image"
        )
    if from_julia:
        notes.append("the file is Jipole's, so its axes were taken in Julia's order, y before x")

    def build(data: Array) -> Source:
        if width is None or height is None:
            source, camera = (
                Source(oriented(data, 1, 1), "px", notes=tuple(notes)),
                _camera(file, None),
            )
            return seen_from(source, camera) if camera else source
        # ipole turns each pixel's place in the unit square, and only then scales the two axes.
        turned = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
        steps = turned.T @ np.diag([width, height]) @ turned / data.shape[::-1]
        theta_g = length / distance * MICROARCSECONDS["rad"] if length and distance else None
        source = Source(from_steps(data, steps), "M", theta_g, tuple(notes))
        return seen_from(source, _camera(file, width))

    def plane(k: int, cube: Any = cube) -> Array:
        if from_julia:
            return cube[k] if cube.ndim > 2 else cube[()]
        return (cube[:, :, k] if cube.ndim > 2 else cube[()]).T

    source = framed(math.prod(shape[2:]) if name == "unpol" else 1, plane, build, request)
    if "pol" in file and file["pol"].ndim == 3 and source.frame_count == 1:
        total, q, u = (plane(k, file["pol"]) for k in range(3))
        zero = file.get("header/evpa_0")  # EVPAs start from north or from west
        sign = -1 if zero is not None and zero.size < 100 and "W" in str(zero[()]) else 1
        # The unpolarised transfer gives a slightly different Stokes I.
        ratio = np.nansum(plane(0)) / (np.nansum(total) or math.inf)
        source = with_polarisation(source, build(q), build(u), sign * ratio)
    return replace(source, frequency=_number(file, "header/freqcgs"))


def _ehtim_movie(file: Any, request: Request) -> Source:
    """I[frame, y, x], and psize as text among the header's attributes."""
    notes: list[str] = []
    names = [name for name in ("I", "Q", "U", "V", "RR", "LL", "RL", "LR") if name in file]
    cubes = [file[names[k]] for k in total_intensity(names, notes)]
    shape = cubes[0].shape
    check_cube(math.prod(shape[:-2]), shape[-2:])
    _require_data(cubes[0])
    size = file["header"].attrs.get("psize") if "header" in file else None
    stated = file["header"].attrs.get("rf") if "header" in file else None
    frequency = None if stated is None else float(np.ravel(stated)[0])
    if size is None and not request.has_pixel_size:
        raise InputError("the movie has no pixel size (psize of 'header'); give a pixel size")

    def build(data: Array) -> Source:
        source = ehtim_source(data, None if size is None else float(np.ravel(size)[0]))
        return replace(source, notes=tuple(notes), frequency=frequency)

    def read(*cubes: Any) -> Source:
        def plane(k: int) -> Array:
            return np.mean([cube[np.unravel_index(k, shape[:-2])] for cube in cubes], axis=0)

        return framed(math.prod(shape[:-2]), plane, build, request, "time")

    if {"Q", "U"} <= set(names) and file["Q"].shape == shape:
        return with_polarisation(read(*cubes), read(file["Q"]), read(file["U"]))
    return read(*cubes)


def _raptor(file: Any, names: list[str], request: Request) -> Source:
    """I<frequency>, alpha, beta, each [block, pixel]; blocks are n x n, and may be refined."""
    shape = file["alpha"].shape
    if math.prod(shape) > _MOST_IN_BLOCKS or any(file[n].shape != shape for n in ["beta", *names]):
        raise InputError(
            "RAPTOR's arrays must all have one shape, within the limit of "
            f"{_MOST_IN_BLOCKS:,} pixels"
        )
    _require_data(file["alpha"])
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

    names.sort(key=lambda name: float(name[1:]))
    along = f"frequency, from {float(names[0][1:]):.4g} Hz up"
    return framed(
        len(names), lambda k: file[names[k]][()].reshape(places.shape), build, request, along
    )


def read_groups(file: Any, request: Request) -> Source:
    """The total intensity of an open file."""
    with damage_named("HDF5"):
        if "unpol" in file or "pol" in file:
            return _ipole(file, request)
        names = [name for name in file if re.fullmatch(r"I\d\.?\d*(e[-+]?\d+)?", name)]
        if names and "alpha" in file and "beta" in file:
            return _raptor(file, names, request)
        if any(name in file for name in ("I", "Q", "RR", "LL")):
            return _ehtim_movie(file, request)
    raise InputError(
        "the HDF5 file has no image that is known: ipole's 'unpol' or 'pol', eht-imaging's 'I', or "
        "RAPTOR's 'I<frequency>'; save the image as FITS or .npy"
    )


def read_hdf5(file: Any, request: Request) -> Source:
    """From a path or a binary stream."""
    h5py = require("h5py", "images")
    with damage_named("HDF5"), h5py.File(file, "r", locking=False) as opened:
        return read_groups(opened, request)
