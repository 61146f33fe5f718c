"""FITS files: which unit and plane hold Stokes I, or which table holds a trace."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.inference.image import Beam, from_steps, oriented
from surrogate.inference.traces.trace import check_size
from surrogate.io.outputs import NOMINAL, PICTURED
from surrogate.io.readers.images.fits_cards import named_planes, stated_beam, stokes_planes
from surrogate.io.readers.images.fits_geometry import axis_type, geometry, sky_axes
from surrogate.io.readers.images.frames import check_cube, framed
from surrogate.io.readers.source import Request, Source, with_polarisation
from surrogate.io.readers.stokes import CODES, planes_of, total_intensity
from surrogate.io.readers.table import table_of_columns
from surrogate.io.readers.traces.columns import source_from_table
from surrogate.io.readers.visibilities.table import are_visibility_columns, read_visibility_columns
from surrogate.io.readers.visibilities.uvfits import read_uvfits
from surrogate.support.errors import InputError, require
from surrogate.support.types import Array

_OTHER_VISIBILITIES = ("UV_DATA", "AIPS UV", "OI_VIS", "OI_VIS2")
_COMPANIONS = ("ERR", "ERROR", "SIGMA", "NOISE", "RMS", "VAR", "WHT", "WEIGHT", "MASK", "DQ", "TAU")
_HERTZ = {"khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_MOST_UNITS = 10_000


def _product(unit: Any) -> str:
    """The polarisation product that a unit's header names, if any."""
    for key in ("STOKES", "EXTNAME"):
        name = str(unit.header.get(key, "")).upper().removeprefix("STOKES").strip(" _")
        if name in CODES.values():
            return name
    return ""


def _placed(
    data: Array, header: Any, axes: tuple[int, int], request: Request, beam: Beam | None
) -> Source:
    found, notes = geometry(header, axes), []
    if found is None and not request.has_pixel_size:
        raise InputError("the FITS header has no pixel scale (CDELT1, CDELT2); give a pixel size")
    if str(header.get("ROWORDER", "")).strip().upper() == "TOP-DOWN":
        if found and (axis_type(header, axes[1]) or found.steps[1, 1] < 0):
            notes.append(
                "ROWORDER is TOP-DOWN; the header's axes say where north is, and were followed"
            )
        else:
            data = data[::-1]
    if found is None:
        if any(key.startswith(("CROTA", "PC")) for key in header):
            notes.append("the header's rotation was not applied, since it has no pixel scale")
        return Source(oriented(data, 1, 1), "px", notes=tuple(notes))
    image = from_steps(data, found.steps)
    field = max(np.multiply(image.pixel, image.data.shape[::-1]))
    if beam and found.unit == "uas" and beam.major < field:  # a larger one is in another unit
        image = replace(image, beam=beam)
    return Source(image, found.unit, notes=(*notes, *found.notes), guess=found.guess)


def _chosen_images(images: list[Any], notes: list[str]) -> list[Any]:
    """The units of Stokes I; several are the frames of a movie."""
    products = [_product(unit) for unit in images]
    if all(products) or "I" in products:
        wanted = products[total_intensity(products, [])[0]]
        if wanted != "I":
            notes.append(f"the file has no Stokes I, so {wanted} was used")
    else:
        wanted = ""
    alike = [unit for unit, product in zip(images, products, strict=True) if product == wanted]
    main = [unit for unit in alike if unit.name.upper() not in _COMPANIONS] or alike
    chosen = [unit for unit in main if unit.shape == main[0].shape]
    others = [
        u
        for u, p in zip(images, products, strict=True)
        if not p and not any(u is c for c in chosen)
    ]
    if others:
        notes.append(
            "these images of the file were not used: "
            f"{', '.join(u.name or '?' for u in others[:8])}"
        )
    return chosen


def _frequency(header: Any, frame: int) -> float | None:
    """In Hz, from a spectral axis or from a card."""
    for axis in range(3, header["NAXIS"] + 1):
        if axis_type(header, axis) == "FREQ":
            place = min(frame, header[f"NAXIS{axis}"] - 1) + 1 - header.get(f"CRPIX{axis}", 1)
            value = header.get(f"CRVAL{axis}", 0) + place * header.get(f"CDELT{axis}", 0)
            return value * _HERTZ.get(str(header.get(f"CUNIT{axis}")).strip().lower(), 1) or None
    if NOMINAL in header and header[NOMINAL] == header.get("FREQ"):
        return None
    stated = (header.get(key) for key in ("FREQ", "RESTFRQ", "RESTFREQ"))
    return next(
        (float(value) for value in stated if isinstance(value, int | float) and value), None
    )


def _plane(
    units: list[Any], primary: Any, tables: list[Any], request: Request, product: str
) -> Source | None:
    """One Stokes parameter of these units, if they hold it."""
    notes: list[str] = []
    header, shape = units[0].header.copy(), units[0].shape
    if units[0] is not primary and header.get("INHERIT", True):
        header.extend(primary.header, unique=True)
    if not (axes := sky_axes(header, shape[::-1])):
        raise InputError(f"the data are {' x '.join(map(str, shape))} values, not an image")
    place = {axis: len(shape) - axis for axis in range(1, len(shape) + 1)}
    stokes = next((k for k in place if axis_type(header, k) == "STOKES"), None)
    others = [k for k in reversed(place) if k not in (*axes, stokes)]
    check_cube(
        len(units) * math.prod(shape[place[k]] for k in others),
        (shape[place[axes[1]]], shape[place[axes[0]]]),
    )
    planes = (
        stokes_planes(header, stokes, shape[place[stokes]], product, notes)
        if stokes
        else planes_of(product, "I", notes)
    )
    ranges = {k: list(range(shape[place[k]])) for k in others}
    for k in () if stokes else others:
        named = named_planes(header, len(ranges[k]), product, notes) if ranges[k][1:] else None
        if named is not None:
            if "QUANT_1" in header:  # several are frequencies, and so frames
                ranges[k] = named
            else:
                stokes, planes, others = k, named, [axis for axis in others if axis != k]
            break
    if not planes:
        return None
    sizes = [len(units), *(len(ranges[k]) for k in others)]
    if "LOG" in str(header.get("BUNIT", "")).upper():
        notes.append(f"BUNIT is '{header['BUNIT']}'; the image must be on a linear scale")

    def plane(number: int) -> Array:
        which, *indices = map(int, np.unravel_index(number, sizes))
        unit, fixed = units[which], {k: ranges[k][n] for k, n in zip(others, indices, strict=True)}
        # A unit that was made in memory has no section.
        cube = unit.data if unit.fileinfo() is None or "data" in vars(unit) else unit.section
        chosen = [fixed | {stokes or 0: k} for k in planes]
        data = [cube[tuple(at.get(k, slice(None)) for k in reversed(place))] for at in chosen]
        return np.mean(data, axis=0, dtype=float).transpose((0, 1) if axes[0] < axes[1] else (1, 0))

    along = [axis_type(header, k) or f"axis {k}" for k in others if len(ranges[k]) > 1]
    beam = stated_beam(header, tables, request.frames if isinstance(request.frames, int) else 0)
    source = framed(
        math.prod(sizes),
        plane,
        lambda data: _placed(data, header, axes, request, beam),
        request,
        ", ".join(["extensions", *along] if len(units) > 1 else along),
    )
    return replace(
        source,
        notes=(*notes, *source.notes),
        frequency=_frequency(header, source.frame or 0),
        is_our_picture=any(str(text).startswith(PICTURED) for text in header.get("COMMENT", ())),
    )


def _image(images: list[Any], primary: Any, tables: list[Any], request: Request) -> Source:
    notes: list[str] = []
    units = _chosen_images(images, notes)
    source = _plane(units, primary, tables, request, "I")
    assert source is not None
    source = replace(source, notes=(*notes, *source.notes))

    def part(product: str) -> Source | None:
        if not (own := [unit for unit in images if _product(unit) == product]):
            return _plane(units, primary, tables, request, product)
        # Units of their own hold nothing else, and may leave the axes to that of Stokes I.
        alike = [type(unit)(unit.data, units[0].header) for unit in own]
        return _plane(alike, primary, tables, request, "I")

    if not ((q := part("Q")) and (u := part("U"))):
        return source
    source = with_polarisation(source, q, u)
    is_mirrored = str(units[0].header.get("POLCCONV", "")).strip().upper() == "COSMO"
    if is_mirrored and source.polarised is not None:
        return replace(source, polarised=source.polarised.conj())
    return source


def _table(tables: list[Any], request: Request) -> Source:
    unit = tables[0]
    check_size(unit.header["NAXIS2"])
    columns = {column.name: unit.data[column.name] for column in unit.columns}
    if are_visibility_columns(columns):
        titles = {f"{c.name}({c.unit or ''})": columns[c.name] for c in unit.columns}
        return read_visibility_columns(titles)
    table = table_of_columns(columns, [str(column.unit or "") for column in unit.columns])
    note = f"the file has {len(tables)} tables, and only the first was read"
    return replace(source_from_table(table, request), notes=(note,) if len(tables) > 1 else ())


@contextlib.contextmanager
def damage_named(kind: str) -> Iterator[None]:
    """Turn what astropy or h5py raise for a broken file, which is of many kinds, into one error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the {kind} file is truncated or damaged ({error}); copy it again"
        ) from None


def read_units(hdus: Any, request: Request) -> Source:
    """The image of an HDUList or of a list of units; without one, its table."""
    with damage_named("FITS"):
        units = [unit for _, unit in zip(range(_MOST_UNITS), hdus, strict=False)]
        if any(unit.name in _OTHER_VISIBILITIES for unit in units):
            raise InputError(
                "the file holds visibilities as FITS-IDI, an AIPS table or OIFITS; calibrate them, "
                "and export them as UVFITS"
            )
        if units and units[0].header.get("GROUPS"):  # which FITS-IDI's first unit says too
            if not units[0].header.get("GCOUNT"):
                raise InputError("the UVFITS file holds no visibilities; export it again")
            return read_uvfits(units)
        tables = [unit for unit in units if hasattr(unit, "columns") and not unit.is_image]
        if images := [unit for unit in units if unit.is_image and len(unit.shape) >= 2]:
            return _image(images, units[0], tables, request)
        if tables:
            return _table(tables, request)
    raise InputError("the FITS file holds no image or table, or is truncated; give one that does")


def read_fits(file: Any, request: Request) -> Source:
    """From a path or a binary stream."""
    fits = require("astropy.io.fits", "images")
    with damage_named("FITS"), fits.open(file, memmap=False) as hdus:
        return read_units(hdus, request)
