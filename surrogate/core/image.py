"""An image with its pixel grid."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array

MAX_PIXELS = 8192**2
MIN_SIDE = 16
FULL_WIDTH = math.sqrt(8 * math.log(2))  # of a Gaussian at half its height, over its sigma
_NEGLIGIBLE = 1e-6  # radians of rotation or skew; headers round their matrices


class Beam(NamedTuple):
    """A Gaussian's two sigmas, in the image's unit."""

    major: float
    minor: float
    angle: float
    """Of the major axis on the sky, east of north."""

    @property
    def sigma(self) -> float:
        """Of the round beam with the same area."""
        return math.sqrt(self.major * self.minor)


@dataclass(frozen=True)
class Image:
    """data[row, column], with columns running right (west) and rows running up (north)."""

    kind: ClassVar[str] = "image"
    data: Array
    pixel: tuple[float, float]
    """Width and height of a pixel."""
    corner: tuple[float, float]
    """Position of the centre of data[0, 0]."""
    turn: float = 0.0
    """How far the image is turned on the sky: x + iy in it lies at (x + iy) exp(i turn)."""
    beam: Beam | None = None
    """The resolution, if the file states it."""

    def scaled(self, factor: float) -> "Image":
        """The same image in other units."""
        (width, height), (x, y) = self.pixel, self.corner
        beam = self.beam and Beam(self.beam[0] * factor, self.beam[1] * factor, self.beam.angle)
        pixel, corner = (width * factor, height * factor), (x * factor, y * factor)
        return replace(self, pixel=pixel, corner=corner, beam=beam)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top edges."""
        (width, height), (x, y) = self.pixel, self.corner
        rows, columns = self.data.shape
        return x - width / 2, x + (columns - 0.5) * width, y - height / 2, y + (rows - 0.5) * height

    def indices(self, positions: Array) -> Array:
        """Fractional (row, column) of positions x + iy."""
        (width, height), (x, y) = self.pixel, self.corner
        return np.array([(positions.imag - y) / height, (positions.real - x) / width])

    def positions(self) -> Array:
        """x + iy of every pixel."""
        rows, columns = np.ogrid[: len(self.data), : self.data.shape[1]]
        return complex(*self.corner) + columns * self.pixel[0] + 1j * self.pixel[1] * rows

    def filled(self) -> tuple["Image", "Image | None"]:
        """The image with missing pixels filled from their neighbours, and their map."""
        from scipy import ndimage

        missing = np.isnan(self.data)
        if not missing.any():
            return self, None
        data = np.where(missing, 0.0, self.data)
        share = ndimage.gaussian_filter(1.0 - missing, 0.7)
        local = ndimage.gaussian_filter(data, 0.7) / np.maximum(share, 1e-6)
        data = np.where(missing, local, data)
        return replace(self, data=data), replace(self, data=missing.astype(float))

    def binned(self, least: float) -> "Image":
        """Averaged over whole blocks, so that pixels come as close to `least` as they can."""
        nx, ny = (
            int(np.clip(least // size, 1, max(count // MIN_SIDE, 1)))
            for size, count in zip(self.pixel, self.data.shape[::-1], strict=True)
        )
        if nx == ny == 1:
            return self
        rows, columns = self.data.shape[0] // ny, self.data.shape[1] // nx
        blocks = self.data[: rows * ny, : columns * nx].reshape(rows, ny, columns, nx)
        (width, height), (x, y) = self.pixel, self.corner
        corner = x + (nx - 1) / 2 * width, y + (ny - 1) / 2 * height
        data = np.einsum("ijk->ij", blocks.sum(axis=1)) / (nx * ny)
        return replace(self, data=data, pixel=(width * nx, height * ny), corner=corner)


def centred(
    data: Array, width: float, height: float | None = None, beam: Beam | None = None
) -> Image:
    """An image whose middle is the origin; its pixels are square unless `height` is given."""
    pixel = width, height or width
    corner = -pixel[0] * (data.shape[1] - 1) / 2, -pixel[1] * (len(data) - 1) / 2
    return Image(data, pixel, corner, beam=beam)


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse an image that is too large or too small; call this before loading its pixels."""
    size = " x ".join(map(str, shape[::-1]))
    if len(shape) != 2 or min(shape) < MIN_SIDE:
        raise InputError(
            f"the data are {size} values; an image needs {MIN_SIDE} x {MIN_SIDE} or more"
        )
    if shape[0] * shape[1] > MAX_PIXELS:
        raise InputError(
            f"the image is {size} pixels, past the limit of 8192 x 8192; crop or bin it"
        )


def oriented(data: Array, right: float, up: float) -> Image:
    """An image centred on the origin, from the signed steps of its columns and rows."""
    check_shape(data.shape)
    if not (np.isfinite([right, up]).all() and right and up):
        raise InputError(f"the pixel scale is {right:g} x {up:g}; correct it, or give a pixel size")
    data = np.array(data[:: 1 if up > 0 else -1, :: 1 if right > 0 else -1], float, order="C")
    data[np.isinf(data)] = np.nan
    return centred(data, abs(right), abs(up))


def from_steps(data: Array, steps: Array) -> Image:
    """An image from the (right, up) steps of its columns and its rows, the columns of `steps`.

    Flips and quarter turns rearrange the pixels, and what is left of a rotation is kept as `turn`.
    Only a skew needs interpolation.
    """
    steps = np.where(abs(steps) > _NEGLIGIBLE * abs(steps).max(), steps, 0)
    across, up = steps[0] + 1j * steps[1]
    if abs(across.imag * up.real) > abs(across.real * up.imag):
        data, across, up = data.T, up, across
    sign = math.copysign(1, across.real)
    direction = sign * across / (abs(across) or 1)
    row = up * direction.conjugate()
    image = oriented(data, sign * abs(across), row.imag)
    shear = row.real / row.imag * image.pixel[1] / image.pixel[0]  # columns for each row
    if abs(shear) > 10 * _NEGLIGIBLE:
        image = _unsheared(image, shear)
    return replace(image, turn=cmath.phase(direction))


def _unsheared(image: Image, shear: float) -> Image:
    from scipy import ndimage

    rows, columns = image.data.shape
    margin = math.ceil(abs(shear) * rows / 2)
    check_shape((rows, columns + 2 * margin))
    filled, holes = image.filled()
    data = np.empty((rows, columns + 2 * margin))
    for k in range(rows):
        places = np.arange(-margin, columns + margin)[None] - shear * (k - (rows - 1) / 2)
        data[k] = ndimage.map_coordinates(filled.data[k], places, order=3, cval=np.nan)
        if holes:
            data[k, ndimage.map_coordinates(holes.data[k], places, order=1) > 0.5] = np.nan
    return centred(data, *image.pixel)
