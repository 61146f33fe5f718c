"""What a FITS header says of an image's planes, and of its beam."""

import math
import re
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import FULL_WIDTH, Beam
from surrogate.core.stokes import CODES, planes_of
from surrogate.core.units import MICROARCSECONDS, find_unit


def stokes_planes(header: Any, axis: int, count: int, product: str, notes: list[str]) -> list[int]:
    """Those to average for this product, along a STOKES axis."""
    if f"CRVAL{axis}" not in header:
        if count > 1:
            notes.append("the STOKES axis has no CRVAL, so its first plane was taken for I")
        return planes_of(product, "I", notes)
    step = header.get(f"CD{axis}_{axis}", header.get(f"CDELT{axis}", 1))
    places = np.arange(1, min(count, 64) + 1) - header.get(f"CRPIX{axis}", 1)
    codes = header[f"CRVAL{axis}"] + step * header.get(f"PC{axis}_{axis}", 1) * places
    return planes_of(product, [CODES.get(round(code), f"{code:g}") for code in codes], notes)


def named_planes(header: Any, count: int, product: str, notes: list[str]) -> list[int] | None:
    """The planes of this product along one axis, if header cards say what each plane is."""
    stokes = re.findall(
        r"RR|LL|RL|LR|XX|YY|XY|YX|[IQUV]", text := str(header.get("STOKES", "")).upper()
    )
    if len(stokes) == count > 1 and len("".join(stokes)) == len(re.sub(r"\W|_", "", text)):
        return planes_of(product, stokes, notes)
    quantities = [str(header.get(f"QUANT_{k + 1}", "")).strip() for k in range(min(count, 99))]
    if not quantities[0]:
        return None
    if product != "I":
        return []
    # Gyoto names its scalar planes, and then gives each spectrum a plane for each frequency.
    names = [name.casefold() for name in quantities if name]
    spectra = [name for name in names if "spectrum" in name]
    scalars = [name for name in names if name not in spectra]
    if "intensity" in scalars:
        return [scalars.index("intensity")]
    if not (wanted := [name for name in ("spectrum", "binspectrum") if name in spectra]):
        raise InputError(
            f"the planes are {', '.join(filter(None, quantities))}; give Intensity or Spectrum"
        )
    each = max((count - len(scalars)) // len(spectra), 1)
    first = len(scalars) + each * spectra.index(wanted[0])
    return list(range(first, first + each))


def stated_beam(header: Any, tables: list[Any], frame: int) -> Beam | None:
    """In µas, from BMAJ, BMIN and BPA in the header or in CASA's table."""
    try:
        if beams := next((unit for unit in tables if unit.name == "BEAMS"), None):
            row = beams.data[min(frame, len(beams.data) - 1)]
            unit = find_unit(beams.columns["BMAJ"].unit or "arcsec") or "arcsec"
            widths, angle = np.array([row["BMAJ"], row["BMIN"]]) * MICROARCSECONDS[unit], row["BPA"]
        else:
            widths = np.array([header["BMAJ"], header.get("BMIN", header["BMAJ"])], float)
            widths, angle = widths * MICROARCSECONDS["deg"], float(header.get("BPA", 0))
    except (KeyError, ValueError, TypeError):
        return None
    if not (np.isfinite([*widths, angle]).all() and widths.min() > 0):
        return None
    turn = math.radians(angle + 90 if widths[1] > widths[0] else angle)
    return Beam(float(widths.max()) / FULL_WIDTH, float(widths.min()) / FULL_WIDTH, turn)
