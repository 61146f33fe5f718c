"""Writing an image as FITS."""

import gzip
from pathlib import Path
from typing import Any

from surrogate.io.outputs import DESCATTERED, PICTURED, check_output, writing
from surrogate.io.readers.units import MICROARCSECONDS
from surrogate.io.report.scene import Scene
from surrogate.support.errors import InputError, require
from surrogate.support.files import PathLike
from surrogate.support.types import Array

FITS_ENDINGS = (".fits", ".fit", ".fts")
_IN_MASS = "GM/c^2"  # astropy would take M for metres


def check_fits_path(path: PathLike) -> None:
    """Fail early if a FITS image could not be written."""
    require("astropy.io.fits", "images")
    check_output(path)
    if not str(path).lower().removesuffix(".gz").endswith(FITS_ENDINGS):
        raise InputError(f"the picture is written as FITS; end {path} in .fits")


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


def write_fits(units: Any, path: PathLike) -> None:
    """Write a unit, or a list of them, atomically; packed if the name ends in .gz."""
    with writing(path) as scratch:
        with scratch.open("wb") as stream:
            units.writeto(stream)
        if Path(path).suffix.lower() == ".gz":  # astropy cannot write groups to a packed stream
            scratch.write_bytes(gzip.compress(scratch.read_bytes()))


def fits_text(text: str) -> str:
    """As a header can hold it."""
    return ascii(text)[1:-1]


def descattering_cards(is_descattered: bool) -> list[tuple]:
    """The same for a picture and for its calibrated data."""
    words = "Sgr A*'s scattering and light curve were divided out of the data."
    return [(DESCATTERED, True), ("COMMENT", words)] if is_descattered else []


def write_picture(scene: Scene, target: Any, path: PathLike) -> None:
    """The imager's picture of a `Target`, with the cards that eht-imaging reads."""
    check_fits_path(path)
    assert scene.image is not None
    ra, dec = target.sky or (0.0, 0.0)
    unit = image_unit(scene.image.data, scene.image.pixel[0], 1 / scene.frame.factor, (ra, dec))
    unit.header.update(OBJECT=fits_text(target.name) or "unknown", OBSRA=ra, OBSDEC=dec)
    unit.header.update(BUNIT="JY/PIXEL", STOKES="I", FREQ=target.frequency, MJD=target.mjd)
    unit.header.add_comment(f"{PICTURED}, which starts from a ring.")
    unit.header.add_comment("The data fix no absolute position. No beam was applied.")
    unit.header.extend(descattering_cards(target.is_descattered))
    if scene.nights:
        unit.header.add_comment("The mean of several nights' pictures, each about its ring.")
    if scene.polarised:
        unit = with_stokes(unit, scene.polarised.data.real, scene.polarised.data.imag)
    write_fits(unit, path)
