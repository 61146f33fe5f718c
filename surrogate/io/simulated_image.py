"""A ray-traced image, as users get it."""

from __future__ import annotations

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.io.readers.units import MICROARCSECONDS
from surrogate.support.checks import as_positive
from surrogate.support.errors import InputError, require
from surrogate.support.files import PathLike, atomic
from surrogate.support.types import Array

_FITS_ENDINGS = (".fits", ".fit", ".fts")


def check_image_path(path: PathLike) -> None:
    """Fail early if an image could not be written."""
    if Path(path).suffix.lower() in _FITS_ENDINGS:
        require("astropy.io.fits", "images")
    elif Path(path).suffix.lower() != ".npy":
        raise InputError(f"cannot tell the image's format from {path}; end it in .fits or .npy")


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedImage:
    """`fit` takes it as it is, and `numpy.asarray` gives its pixels."""

    data: Array
    """[row, column], with row 0 at the bottom (south) and column 0 at the left (east)."""
    pixel_size: float
    """In M."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What it was made from. A FITS file lists them as history, which `fit` never reads."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """In M, for `imshow(image, origin="lower", extent=image.extent)`."""
        half = self.pixel_size * len(self.data) / 2
        return -half, half, -half, half

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.data, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<SimulatedImage of {len(self.data)}² pixels of {self.pixel_size:.3g} M>"

    def _fits(self, theta_g: float | None) -> bytes:
        unit = require("astropy.io.fits", "images").PrimaryHDU(self.data)
        axes = [("X", "M", self.pixel_size), ("Y", "M", self.pixel_size)]
        if theta_g is not None:
            step = self.pixel_size * as_positive(theta_g, "theta_g", "uas") / MICROARCSECONDS["deg"]
            axes = [("RA---SIN", "deg", -step), ("DEC--SIN", "deg", step)]
        for n, axis in enumerate(axes, 1):
            values = (*axis, (len(self.data) + 1) / 2, 0.0)
            for key, value in zip(
                ("CTYPE", "CUNIT", "CDELT", "CRPIX", "CRVAL"), values, strict=True
            ):
                unit.header[f"{key}{n}"] = value
        for name, value in self.settings.items():
            unit.header.add_history(f"kerr-surrogate simulate: {name} = {value}")
        unit.writeto(buffer := io.BytesIO())
        return buffer.getvalue()

    def save(self, path: PathLike, theta_g: float | None = None) -> None:
        """Write FITS, with axes in M, or on the sky if `theta_g` is given in µas; or bare .npy."""
        check_image_path(path)
        with atomic(path) as scratch, scratch.open("wb") as out:
            if Path(path).suffix.lower() in _FITS_ENDINGS:
                out.write(self._fits(theta_g))
            else:
                np.save(out, self.data)
