"""FITS images: which units and planes hold Stokes I, Q and U."""

import cmath
import contextlib
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.fits_writing import FROM_IMAGER, NOMINAL
from surrogate.core.image import Beam, Image, from_steps, oriented
from surrogate.core.source import Request, Source
from surrogate.core.stokes import planes_of, total_intensity
from surrogate.core.types import Array
from surrogate.images.readers.fits_cards import (
    CROSS_HANDS,
    named_planes,
    product_of,
    sign_of_u,
    stated_beam,
    stokes_planes,
)
from surrogate.images.readers.fits_geometry import axis_type, geometry, have_one_middle, sky_axes
from surrogate.images.readers.frames import check_cube, framed
from surrogate.images.readers.polarised import (
    in_other_units,
    unit_ratio,
    unpolarised,
    with_polarisation,
)

# The names of maps that go with an image, such as Q_ERR, and of ratios such as Q/I.
_COMPANION = re.compile(
    r"(?<![A-Z])(ERR|ERROR|SIGMA|NOISE|RMS|VAR|WHT|WEIGHT|MASK|DQ|TAU|EVPA|FRAC)(?![A-Z])|/ ?I$"
)
_SAME_BEAM = 0.1  # the share by which the widths of Q's and U's beams may differ from I's
_AXES = re.compile(r"CD\d|CDELT|PC\d|CROTA")  # the cards of the pixel matrix
_HERTZ = {"khz": 1e3, "mhz": 1e6, "ghz": 1e9}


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


def _is_companion(unit: Any) -> bool:
    return bool(_COMPANION.search(unit.name.upper()))


def _chosen_images(images: list[Any], notes: list[str]) -> list[Any]:
    """The units of Stokes I; several are the frames of a movie."""
    products = [product_of(unit) for unit in images]
    if all(products) or "I" in products:
        wanted = products[total_intensity(products, [])[0]]
        if wanted != "I":
            notes.append(f"the file has no Stokes I, so {wanted} was used")
    else:
        wanted = ""
    alike = [unit for unit, product in zip(images, products, strict=True) if product == wanted]
    main = [unit for unit in alike if not _is_companion(unit)] or alike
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


def _inherited(unit: Any, primary: Any) -> Any:
    """A unit's header, with the cards that it leaves to the primary one."""
    header = unit.header.copy()
    if unit is not primary and header.get("INHERIT", True):
        header.extend(primary.header, unique=True)
    return header


def _plane(
    units: list[Any], header: Any, tables: list[Any], request: Request, product: str
) -> Source | None:
    """One Stokes parameter of these units, if they hold it. With no `product`, their only one."""
    notes: list[str] = []
    shape = units[0].shape
    if not (axes := sky_axes(header, shape[::-1])):
        raise InputError(f"the data are {' x '.join(map(str, shape))} values, not an image")
    place = {axis: len(shape) - axis for axis in range(1, len(shape) + 1)}
    stokes = next((k for k in place if axis_type(header, k) == "STOKES"), None)
    others = [k for k in reversed(place) if k not in (*axes, stokes)]
    check_cube(
        len(units) * math.prod(shape[place[k]] for k in others),
        (shape[place[axes[1]]], shape[place[axes[0]]]),
    )
    if not product:
        planes = [0]
    elif stokes:
        planes = stokes_planes(header, stokes, shape[place[stokes]], product, notes)
    else:
        planes = planes_of(product, "I", notes)
    ranges = {k: list(range(shape[place[k]])) for k in others}
    for k in others if product and not stokes else ():
        named = named_planes(header, len(ranges[k]), product, notes) if ranges[k][1:] else None
        if named is not None:
            if "QUANT_1" in header:  # several are frequencies, and so frames
                ranges[k], planes = named, [0] if named else []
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
    frame = request.frames if isinstance(request.frames, int) else 0
    beam = stated_beam(header, tables, frame, planes[0])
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
        is_reconstruction=any(
            str(text).startswith(FROM_IMAGER) for text in header.get("COMMENT", ())
        ),
    )


def _header_of_part(unit: Any, intensity: Any, primary: Any) -> Any:
    """For a unit of Q or U, which may leave its axes and its BUNIT to the unit of I."""
    has_scale = any(key in unit.header for key in ("CDELT1", "CD1_1", "CD1_2"))
    header = unit.header.copy()
    for other in (intensity, primary):
        kept = [card for card in other.header.cards if not (has_scale and _AXES.match(card[0]))]
        header.extend(kept, unique=True)
    return header


def _frame_turn(header: Any, shape: tuple[int, ...]) -> float:
    axes = sky_axes(header, shape[::-1])
    found = geometry(header, axes) if axes else None
    return found.frame_turn if found else 0.0


def _beam_widths(source: Source, header: Any) -> Array:
    """NaN if none is stated. An image keeps its beam only if its axes are angles."""
    assert isinstance(source.content, Image)
    beam = source.content.beam or stated_beam(header, [], 0)
    return np.array(beam[:2] if beam else [math.nan] * 2)


def _with_parts(
    parts: list[Source], headers: list[Any], shapes: list[tuple[int, ...]], primary: Any
) -> Source:
    """Each list is for I, Q and U."""
    source, q, u = parts
    if not have_one_middle(headers, shapes):
        return unpolarised(
            source, "Q and U have another CRPIX or CRVAL than I; put them on its grid"
        )
    of_i, of_q, of_u = (str(header.get("BUNIT", "")) for header in headers)
    q_ratio, u_ratio = unit_ratio(of_q, of_i), unit_ratio(of_u, of_i)
    if q_ratio is None or u_ratio is None:
        return in_other_units(source, of_i, of_q, of_u)
    widths = np.array(list(map(_beam_widths, parts, headers)))
    wider = np.nan_to_num(widths[1:] / widths[0], nan=1)
    if abs(wider - 1).max() > _SAME_BEAM:
        return unpolarised(source, "Q and U have another beam than I; restore them with its beam")
    factors = np.array([q_ratio, u_ratio * sign_of_u([*headers[::-1], primary.header])])
    if "BEAM" in of_i.upper():
        factors /= wider.prod(axis=1)
    # Q and U refer to the north of the header's own frame.
    turn = cmath.exp(2j * _frame_turn(headers[0], shapes[0]))
    return with_polarisation(source, q, u, (turn * factors[0], turn * factors[1]))


def read_image(images: list[Any], primary: Any, tables: list[Any], request: Request) -> Source:
    """Stokes I, with Q and U from other planes of its units or from units of their own."""
    notes: list[str] = []
    units = _chosen_images(images, notes)
    header = _inherited(units[0], primary)
    source = _plane(units, header, tables, request, "" if product_of(units[0]) else "I")
    assert source is not None
    source = replace(source, notes=(*notes, *source.notes))

    def part(product: str) -> tuple[Source | None, Any, tuple[int, ...]]:
        """With its header and its unit's shape."""
        if own := [u for u in images if product_of(u) == product and not _is_companion(u)]:
            if len(own) != len(units):
                return None, header, ()
            own_header = _header_of_part(own[0], units[0], primary)
            return _plane(own, own_header, tables, request, ""), own_header, own[0].shape
        found = None if product_of(units[0]) else _plane(units, header, tables, request, product)
        return found, header, units[0].shape

    (q, q_header, q_shape), (u, u_header, u_shape) = part("Q"), part("U")
    products = set(map(product_of, images))
    if not (q and u):
        if q or u or products & {"Q", "U"}:
            return unpolarised(source, "the file lacks a Q or a U for some image of I")
        return unpolarised(source, CROSS_HANDS) if products & {"RL", "LR", "XY", "YX"} else source
    shapes = [units[0].shape, q_shape, u_shape]
    return _with_parts([source, q, u], [header, q_header, u_header], shapes, primary)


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
