"""ipole's and Jipole's HDF5 images. A true spin or inclination is never read."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import from_steps, oriented
from surrogate.core.source import Request, Source, seen_from
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS
from surrogate.images.readers.frames import check_cube, framed, require_data
from surrogate.images.readers.polarised import FROM_WEST, unpolarised, with_polarisation

_BEFORE_2019 = (
    "the file has no header/evpa_0, so its EVPA was taken to count from the west, as ipole's did "
    "until July 2019. If it counts from the north, add evpa_0 = 'N'"
)


def _number(file: Any, name: str) -> float | None:
    if name in file and file[name].size != 1:
        raise InputError(
            f"{name} holds {file[name].size:,} values where one belongs; check the file"
        )
    return float(np.ravel(file[name][()])[0]) if name in file else None


def _text(file: Any, name: str) -> str:
    """Empty if the file has no such short text."""
    if name not in file or file[name].size > 100:
        return ""
    return np.asarray(file[name][()]).astype(bytes).tobytes().decode(errors="replace").strip("\0 ")


def _camera(file: Any, width: float | None) -> float | None:
    """Its distance in M. Older files give only the field, both in M and as an angle there."""
    angle = _number(file, "header/camera/fovx")
    implied = width / angle if width and angle and 0 < angle < 1 else None
    return _number(file, "header/camera/rcam") or implied


def read_ipole(file: Any, request: Request) -> Source:
    """unpol[x, y], or pol[x, y, Stokes]; a third axis of unpol counts frames."""
    name = "unpol" if "unpol" in file else "pol"
    cube = file[name]
    if cube.ndim not in (2, 3):
        raise InputError(
            f"'{name}' has the shape {cube.shape}; ipole writes (nx, ny) or (nx, ny, 5)"
        )
    from_julia = "jipole" in _text(file, "header/version").lower()
    shape = cube.shape[::-1] if from_julia else cube.shape
    check_cube(math.prod(shape[2:]), shape[1::-1])
    require_data(cube)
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
            source = Source(oriented(data, 1, 1), "px", notes=tuple(notes))
            camera = _camera(file, None)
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
    source = replace(source, frequency=_number(file, "header/freqcgs"))
    if "pol" not in file or file["pol"].ndim != 3:
        return source
    if source.frame_count > 1:
        return unpolarised(source, "'unpol' has several frames, and 'pol' has only one")
    if file["pol"].shape[0 if from_julia else 2] < 3:
        return source
    origin = _text(file, "header/evpa_0").upper()
    if origin not in ("N", "W") and (origin or from_julia):
        return unpolarised(source, "header/evpa_0 must say where the EVPA starts: 'N' or 'W'")
    if not origin:
        source = replace(source, notes=(*source.notes, _BEFORE_2019))
    total, q, u = (plane(k, file["pol"]) for k in range(3))
    # The unpolarised transfer gives a slightly different Stokes I.
    factor = np.nansum(plane(0)) / (np.nansum(total) or math.inf)
    factor *= 1 if origin == "N" else FROM_WEST
    return with_polarisation(source, build(q), build(u), (factor, factor))
