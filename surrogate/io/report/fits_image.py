"""Writing an image as FITS."""

from pathlib import Path
from typing import Any

from surrogate.io.readers.units import MICROARCSECONDS
from surrogate.io.report.scene import Scene
from surrogate.support.errors import InputError, require
from surrogate.support.files import PathLike, atomic
from surrogate.support.types import Array

FITS_ENDINGS = (".fits", ".fit", ".fts")


def check_fits_path(path: PathLike) -> None:
    """Fail early if a FITS image could not be written."""
    require("astropy.io.fits", "images")
    if Path(path).suffix.lower() not in FITS_ENDINGS:
        raise InputError(f"the picture is written as FITS; end {path} in .fits")


def image_unit(
    data: Array, pixel: float, theta_g: float | None, sky: tuple[float, float] = (0.0, 0.0)
) -> Any:
    """A square image whose pixel is in M, with axes in M, or on the sky for a theta_g in µas."""
    unit = require("astropy.io.fits", "images").PrimaryHDU(data)
    axes = [("X", "M", pixel, 0.0), ("Y", "M", pixel, 0.0)]
    if theta_g is not None:
        step = pixel * theta_g / MICROARCSECONDS["deg"]
        axes = [("RA---SIN", "deg", -step, sky[0]), ("DEC--SIN", "deg", step, sky[1])]
    for n, axis in enumerate(axes, 1):
        keys = ("CTYPE", "CUNIT", "CDELT", "CRVAL", "CRPIX")
        for key, value in zip(keys, (*axis, (len(data) + 1) / 2), strict=True):
            unit.header[f"{key}{n}"] = value
    return unit


def write_fits(units: Any, path: PathLike) -> None:
    """Write a unit, or a list of them, atomically."""
    with atomic(path) as scratch:
        units.writeto(scratch)


def write_picture(scene: Scene, path: PathLike) -> None:
    """The imager's picture, with the cards that eht-imaging reads."""
    check_fits_path(path)
    image, sky = scene.picture.image, scene.sky or (0.0, 0.0)
    unit = image_unit(image.data, image.pixel[0], 1 / scene.frame.factor, sky)
    unit.header.update(BUNIT="JY/PIXEL", STOKES="I", OBSRA=sky[0], OBSDEC=sky[1])
    unit.header.update(FREQ=scene.picture.frequency, MJD=scene.picture.mjd)
    unit.header.add_comment("From kerr-surrogate's imager, which starts from a ring.")
    unit.header.add_comment("The data fix no absolute position. No beam was applied.")
    write_fits(unit, path)
