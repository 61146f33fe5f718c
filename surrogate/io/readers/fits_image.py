"""FITS images, as eht-imaging, VIDA and imaging packages write them."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.inference.image import check_shape, oriented
from surrogate.io.readers.source import Source
from surrogate.io.readers.units import MICROARCSECONDS, as_unit
from surrogate.support.errors import InputError, require


def _steps(header: Any) -> tuple[list[float], list[str]] | None:
    """The signed size of a pixel along each axis, in the header's units, and any remark."""
    if any(f"CD{j}_{k}" in header for j in (1, 2) for k in (1, 2)):
        matrix = np.array([[float(header.get(f"CD{j}_{k}", 0)) for k in (1, 2)] for j in (1, 2)])
    elif "CDELT1" in header and "CDELT2" in header:
        turn = [[float(header.get(f"PC{j}_{k}", j == k)) for k in (1, 2)] for j in (1, 2)]
        matrix = np.array([[float(header["CDELT1"])], [float(header["CDELT2"])]]) * turn
    else:
        return None
    if not (matrix[0, 1] or matrix[1, 0] or header.get("CROTA2")):
        return matrix.diagonal().tolist(), []
    sizes = np.hypot(*matrix) * (math.copysign(1, np.linalg.det(matrix) * 1e20), 1)
    return sizes.tolist(), ["the image is rotated on the sky; angles are measured from its y axis"]


def _source(header: Any, data: np.ndarray, has_pixel_size: bool) -> Source:
    found = _steps(header)
    if found is None and not has_pixel_size:
        raise InputError("the FITS header has no pixel scale (CDELT1, CDELT2); give a pixel size")
    if found is None or (has_pixel_size and not all(found[0])):
        return Source(oriented(data, 1, 1), "px")
    steps, notes = found
    units = [str(header.get(f"CUNIT{k}", "")).strip() for k in (1, 2)]
    if not any(units) and not any(key in header for key in ("CRPIX1", "CRPIX2", "BUNIT")):
        units = ["rad", "rad"]
        notes.append("CDELT was read as radians, as in old eht-imaging files (no CRPIX or BUNIT)")
    units = [as_unit(unit or max(units) or "deg") for unit in units]
    kinds = [str(header.get(f"CTYPE{k}", "")).upper() for k in (1, 2)]
    if kinds[0].startswith("DEC") and kinds[1].startswith("RA"):
        data, steps, units = data.T, steps[::-1], units[::-1]
    if all(unit in MICROARCSECONDS for unit in units):  # right ascension grows to the left
        right, up = -steps[0] * MICROARCSECONDS[units[0]], steps[1] * MICROARCSECONDS[units[1]]
        return Source(oriented(data, right, up), "uas", notes=tuple(notes))
    if units[0] != units[1]:
        raise InputError(
            f"CUNIT1 and CUNIT2 are {units[0]} and {units[1]}; give both the same unit"
        )
    right = -steps[0] if kinds[0].startswith("RA") else steps[0]
    return Source(oriented(data, right, steps[1]), units[0], notes=tuple(notes))


def read_fits(path: Path, has_pixel_size: bool) -> Source:
    """Stokes I: the first image in the file, and plane 0 of any further axes."""
    fits = require("astropy.io.fits", "images")
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(path, memmap=False) as units:
            for unit in units:
                if unit.is_image and len(unit.shape) >= 2:
                    long = [k for k, size in enumerate(unit.shape) if size > 1][-2:]
                    check_shape(tuple(unit.shape[k] for k in long) or (1, 1))
                    plane = tuple(slice(None) if k in long else 0 for k in range(len(unit.shape)))
                    header, first = unit.header.copy(), len(unit.shape) - long[1]
                    for key in ("CDELT", "CUNIT", "CTYPE") if first > 1 else ():
                        for k, axis in ((1, first), (2, len(unit.shape) - long[0])):
                            header[f"{key}{k}"] = unit.header.get(f"{key}{axis}", "")
                    return _source(header, np.asarray(unit.section[plane]), has_pixel_size)
    except InputError:
        raise
    except Exception as error:  # astropy raises many kinds for a broken file
        raise InputError(
            f"the FITS file is truncated or damaged ({error}); copy it again"
        ) from None
    raise InputError("the FITS file holds no image, or is truncated; give one with a 2-D image")
