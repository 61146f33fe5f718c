"""What a FITS header says of an image's planes, and of its beam."""

import math
import re
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import FULL_WIDTH, Beam
from surrogate.core.stokes import CODES, planes_of
from surrogate.core.units import MICROARCSECONDS, find_unit
from surrogate.images.readers.fits_geometry import axis_type
from surrogate.images.readers.raptor import EVPA_NOTE

CROSS_HANDS = "a real image cannot hold a cross hand, which is complex; give Stokes Q and U"
_NAMED = re.compile(r"TAUF?|RR|LL|RL|LR|XX|YY|XY|YX|[IQUV]")  # RAPTOR adds two optical depths
# What a name such as Q_STOKES or POL_Q holds besides its letter. POLI is the polarised intensity.
_FILLERS = re.compile(r"STOKES|IMAGE|MAP|POL(?=[\W_]*[QU]?$)|[\W_]")
_GYOTO = {"I": ("spectrum", "binspectrum"), "Q": ("spectrumstokesq",), "U": ("spectrumstokesu",)}


def _on_axis(header: Any, axis: int, count: int) -> list[str]:
    """The products along a STOKES axis that has a CRVAL."""
    step = header.get(f"CD{axis}_{axis}", header.get(f"CDELT{axis}", 1))
    places = np.arange(1, min(count, 64) + 1) - header.get(f"CRPIX{axis}", 1)
    codes = header[f"CRVAL{axis}"] + step * header.get(f"PC{axis}_{axis}", 1) * places
    return [CODES.get(round(code), f"{code:g}") for code in codes]


def product_of(unit: Any) -> str:
    """The one polarisation product that a unit holds, if its header names one.

    Its name counts first, since its other cards are often copied from the unit of Stokes I.
    """
    header, sizes = unit.header, dict(enumerate(unit.shape[::-1], 1))
    axes = [k for k in sizes if axis_type(header, k) == "STOKES" and f"CRVAL{k}" in header]
    if any(sizes[k] > 1 for k in axes):
        return ""
    names = [_FILLERS.sub("", str(header.get(key, "")).upper()) for key in ("EXTNAME", "STOKES")]
    names += [_on_axis(header, k, 1)[0] for k in axes]
    return next((name for name in names if name in CODES.values()), "")


def stokes_planes(header: Any, axis: int, count: int, product: str, notes: list[str]) -> list[int]:
    """Those to average for this product, along a STOKES axis."""
    if f"CRVAL{axis}" in header:
        names = _on_axis(header, axis, count)
        if product == "I" and {"RL", "LR", "XY", "YX"} & set(names):
            notes.append(f"no polarisation is given: {CROSS_HANDS}")
        return planes_of(product, names, notes)
    if count > 1:
        notes.append(
            "the STOKES axis has no CRVAL, so its first plane was taken for I, and no other was "
            "used; give it CRVAL = 1 if they are I, Q and U"
        )
    return planes_of(product, "I", notes)


def _gyotos_planes(quantities: list[str], count: int, product: str) -> list[int]:
    """Gyoto names its scalar planes, and then gives each spectrum a plane for each frequency."""
    names = [name.casefold() for name in quantities]
    spectra = [name for name in names if "spectrum" in name]
    scalars = [name for name in names if name not in spectra]
    # Q and U belong to the spectrum, whose frequency may not be that of the intensity.
    is_polarised = {"spectrum", *_GYOTO["Q"], *_GYOTO["U"]} <= set(spectra)
    if "intensity" in scalars and not is_polarised:
        return [scalars.index("intensity")] if product == "I" else []
    if not (wanted := [name for name in _GYOTO[product] if name in spectra]):
        if product != "I":
            return []
        raise InputError(f"the planes are {', '.join(quantities)}; give Intensity or Spectrum")
    each = max((count - len(scalars)) // len(spectra), 1)
    first = len(scalars) + each * spectra.index(wanted[0])
    return list(range(first, first + each))


def named_planes(header: Any, count: int, product: str, notes: list[str]) -> list[int] | None:
    """The planes of this product along one axis, if header cards say what each plane is."""
    text = str(header.get("STOKES", "")).upper()
    stokes = _NAMED.findall(text)
    if len(stokes) == count > 1 and "".join(stokes) == re.sub(r"\W|_", "", text):
        if product == "I" and "TAUF" in stokes:
            notes.append(EVPA_NOTE)
        return planes_of(product, stokes, notes)
    quantities = [str(header.get(f"QUANT_{k + 1}", "")).strip() for k in range(min(count, 99))]
    return _gyotos_planes(list(filter(None, quantities)), count, product) if quantities[0] else None


def sign_of_u(headers: list[Any]) -> int:
    """From the first of these that has a POLCCONV. The cosmologists' U is minus the IAU's."""
    stated = (header.get(key) for header in headers for key in ("POLCCONV", "POLCONV"))
    convention = str(next(filter(None, stated), "IAU")).strip().upper()
    return -1 if convention.startswith(("COSMO", "HEALPIX")) else 1


def stated_beam(header: Any, tables: list[Any], frame: int, plane: int = 0) -> Beam | None:
    """In µas, from BMAJ, BMIN and BPA in the header, or in CASA's table for this Stokes plane."""
    try:
        if beams := next((unit for unit in tables if unit.name == "BEAMS"), None):
            rows = beams.data
            if "POL" in beams.columns.names and plane in rows["POL"]:
                rows = rows[rows["POL"] == plane]
            row = rows[min(frame, len(rows) - 1)]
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
