"""Writing an image as FITS."""

import gzip
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError, require
from surrogate.core.files import PathLike
from surrogate.core.outputs import check_output, writing
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS

FROM_IMAGER = "From kerr-surrogate's imager"  # how a reconstructed image's first comment starts
DESCATTERED = "DESCATTR"  # the card that says that Sgr A*'s scattering was divided out
NOMINAL = "NOMFREQ"  # the card with a FREQ that stands only because other programs need one

FITS_ENDINGS = (".fits", ".fit", ".fts")
_IN_MASS = "GM/c^2"  # astropy would take M for metres


def check_fits_path(path: PathLike, overwrite: bool) -> None:
    """Fail early if a FITS image could not be written."""
    require("astropy.io.fits", "images")
    check_output(path, overwrite)
    if not str(path).lower().removesuffix(".gz").endswith(FITS_ENDINGS):
        raise InputError(f"the image is written as FITS; end {path} in .fits")


def image_unit(
    data: Array, pixel: float, theta_g: float | None, sky: tuple[float, float] = (0.0, 0.0)
) -> Any:
    """A square image whose pixel is in M, with axes in M, or on the sky for a theta_g in µas."""
    unit = require("astropy.io.fits", "images").PrimaryHDU(data)
    axes = [("X", _IN_MASS, pixel, 0.0), ("Y", _IN_MASS, pixel, 0.0)]
    if theta_g is not None:
        step = pixel * theta_g / MICROARCSECONDS["deg"]
        axes = [("RA---SIN", "deg", -step, sky[0]), ("DEC--SIN", "deg", step, sky[1])]
    for n, axis in enumerate(axes, 1):
        keys = ("CTYPE", "CUNIT", "CDELT", "CRVAL", "CRPIX")
        for key, value in zip(keys, (*axis, (len(data) + 1) / 2), strict=True):
            unit.header[f"{key}{n}"] = value
    return unit


def with_stokes(unit: Any, q: Array | None, u: Array | None) -> Any:
    """The unit of Stokes I, followed by Q and U as eht-imaging lays them out, if there are any."""
    if q is None:
        return unit
    fits = require("astropy.io.fits", "images")
    unit.header["STOKES"] = "I"
    units = fits.HDUList([unit])
    for name, plane in (("Q", q), ("U", u)):
        units.append(fits.ImageHDU(plane, unit.header, name=name))
        units[-1].header["STOKES"] = name
    return units


def write_fits(units: Any, path: PathLike, overwrite: bool) -> None:
    """Write a unit, or a list of them, atomically; packed if the name ends in .gz."""
    with writing(path, overwrite) as scratch:
        with scratch.open("wb") as stream:
            units.writeto(stream)
        if Path(path).suffix.lower() == ".gz":  # astropy cannot write groups to a packed stream
            scratch.write_bytes(gzip.compress(scratch.read_bytes()))


def fits_text(text: str) -> str:
    """As a header can hold it."""
    return ascii(text)[1:-1]
