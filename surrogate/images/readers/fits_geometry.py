"""Where a FITS image's pixels lie on the sky. astropy.wcs interprets the header's matrix."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError, require
from surrogate.core.image import MIN_SIDE
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS, UNITS, Unit, find_scaled_unit
from surrogate.traces.names import HORIZONTAL, VERTICAL, column_of
from surrogate.traces.sky import turn_to_equatorial

# PC1_2, PC01_02 and PC001002, and the same for CD.
_ELEMENT = re.compile(r"(PC|CD)(?:0*([1-9]\d?)_0*([1-9]\d?)|00(\d)00(\d))")
_ZENITHAL = ("TAN", "SIN", "ARC", "ZEA", "STG", "NCP", "AZP", "ZPN", "AIR", "SZP")
_NOT_SKY = ("STOKES", "FREQ", "TIME", "MJD", "UTC", "WAVE", "VRAD", "VELO", "VOPT", "FRAME")
_PROBE = 1e-3  # degrees; astropy is asked about pixels of this size, for which no digit is lost
_SAME_PLACE = 0.1  # pixels
_LARGEST_PIXEL = 6.0  # µas
_LARGEST_DEGREES = 1e-4  # a linear axis with no unit and larger steps than this is not in degrees


class Geometry(NamedTuple):
    """`steps` has columns for the two pixel axes, and rows for right (west) and up (north)."""

    steps: Array
    unit: str | None
    notes: list[str]
    guess: str | None
    """The note on a unit that the header does not give."""
    frame_turn: float
    """From an angle in the header's own frame, such as the Galactic, to one east of north."""


def axis_type(header: Any, axis: int) -> str:
    """CTYPE of an axis counted from 1, without its projection."""
    return re.sub(r"-+[A-Z]{3}(-SIP)?$", "", str(header.get(f"CTYPE{axis}", "")).strip().upper())


def sky_axes(header: Any, sizes: tuple[int, ...]) -> tuple[int, int] | None:
    """The horizontal and the vertical axis, counted from 1 as FITS does."""
    axes = range(1, len(sizes) + 1)
    roles = {k: column_of(axis_type(header, k)).role for k in axes}
    named = [[k for k in axes if roles[k] in wanted] for wanted in (HORIZONTAL, VERTICAL)]
    if all(named):
        return named[0][0], named[1][0]
    free = [k for k in axes if sizes[k - 1] > 1 and not axis_type(header, k).startswith(_NOT_SKY)]
    large = [k for k in free if sizes[k - 1] >= MIN_SIDE]
    chosen = large if len(large) > 1 else free
    return (chosen[0], chosen[1]) if len(chosen) > 1 else None


def _number(header: Any, key: str, default: float = 0.0) -> float:
    try:
        return float(str(header.get(key, default)).upper().replace("D", "E"))
    except ValueError:
        raise InputError(f"the header's {key} is {header[key]!r}; make it a number") from None


def _units(header: Any, axes: tuple[int, int], linear: bool, notes: list[str]) -> list[Unit | None]:
    written = [str(header.get(f"CUNIT{k}", "")).strip() for k in axes]
    if not any(written):
        keys = [
            f"{form}{axes[0]}{tail}" for form, tail in (("CDELT", ""), ("CD", "_1"), ("CD", "_2"))
        ]
        if linear and max(abs(_number(header, key)) for key in keys) > _LARGEST_DEGREES:
            return [None, None]
        if any(key in header for key in ("CRPIX1", "CRPIX2", "BUNIT")) or keys[0] not in header:
            return [Unit("deg")] * 2
        # No ring shows in pixels as large as radians would make these.
        if abs(_number(header, keys[0])) * MICROARCSECONDS["rad"] > _LARGEST_PIXEL:
            notes.append("CDELT was read as degrees, not radians; the header has no CUNIT or CRPIX")
            return [Unit("deg")] * 2
        notes.append("CDELT was read as radians, as in old eht-imaging files (no CRPIX or BUNIT)")
        return [Unit("rad")] * 2
    units = [find_scaled_unit(text or max(written)) for text in written]
    if None in units:
        unknown = written[units.index(None)] or max(written)
        raise InputError(
            f"the header's unit '{unknown}' is not known; use one of {', '.join(UNITS)}"
        )
    names = {unit.name for unit in units if unit}
    if len(names) > 1 and not names <= set(MICROARCSECONDS):
        raise InputError(f"the axes are in {' and '.join(written)}; give both the same unit")
    return units


def _two_axes(header: Any, axes: tuple[int, int], factors: list[float]) -> dict[str, float]:
    """The matrix's cards for these axes alone, renumbered 1 and 2, and in one unit."""
    cards, new = {}, {axes[0]: 1, axes[1]: 2}
    for key in header:
        if element := _ELEMENT.fullmatch(key):
            row, column = (int(number) for number in element.groups()[1:] if number)
            if row in new and column in new:
                factor = factors[new[row] - 1] if element[1] == "CD" else 1
                cards[f"{element[1]}{new[row]}_{new[column]}"] = _number(header, key) * factor
    for axis, k in new.items():
        if f"CDELT{axis}" in header:
            cards[f"CDELT{k}"] = _number(header, f"CDELT{axis}") * factors[k - 1]
    turns = [_number(header, f"CROTA{axis}") for axis in axes]
    return cards | ({"CROTA2": turns[1] or turns[0]} if any(turns) else {})


def _one_form(cards: dict[str, float], notes: list[str]) -> dict[str, float]:
    """The cards of the form that holds, where a header has several of CD, PC and CROTA."""

    def form(*starts: str) -> dict[str, float]:
        return {key: value for key, value in cards.items() if re.match("|".join(starts), key)}

    turned = any(cards.get(key) for key in ("PC1_2", "PC2_1"))
    plain = not turned and cards.get("PC1_1", 1) == cards.get("PC2_2", 1) == 1
    by_cd = any(form(r"CD\d").values())
    if by_cd and not plain:
        notes.append("the header has both a CD and a PC matrix; CD was used")
    if cards.get("CROTA2") and not (cards.get("CD1_2") if by_cd else plain or turned):
        notes.append("the header's CROTA disagrees with its matrix; the matrix was used")
    return form(r"CD\d") if by_cd else form("CDELT", "CROTA" if plain else "PC")


def _east_and_north(cards: dict[str, float], pole: float) -> Array:
    """Rows of the steps east and north, for a unit step along each pixel axis."""
    if set(cards) == {"CDELT1", "CDELT2"} and pole == 180:  # the usual case spares a slow import
        return np.diag([cards["CDELT1"], cards["CDELT2"]])
    lengths = [key for key in cards if key.startswith("CD")]
    size = max(abs(cards[key]) for key in lengths) / _PROBE
    size *= max((abs(value) for key, value in cards.items() if key.startswith("PC")), default=1)
    cards = cards | {key: cards[key] / size for key in lengths}
    fixed = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 180.0, "LONPOLE": pole}
    wcs = require("astropy.wcs", "images").WCS(cards | fixed | {"CRPIX1": 0.0, "CRPIX2": 0.0})
    return (wcs.wcs_pix2world(np.eye(2), 1) - (180, 0)).T * size


def have_one_middle(headers: list[Any], shapes: list[tuple[int, ...]]) -> bool:
    """Whether these images have their middles at one place, about one reference point."""
    references, middles = [], []
    for header, shape in zip(headers, shapes, strict=True):
        axes = sky_axes(header, shape[::-1])
        if not (axes and (found := geometry(header, axes))):
            return True  # without a scale, pixels pair off by their indices
        own = [(shape[-k] + 1) / 2 for k in axes]
        arms = [at - _number(header, f"CRPIX{k}", at) for k, at in zip(axes, own, strict=True)]
        references.append(tuple(_number(header, f"CRVAL{k}") for k in axes))
        middles.append(found.steps @ arms / abs(found.steps).max())
    return len(set(references)) == 1 and bool(np.ptp(middles, axis=0).max() < _SAME_PLACE)


def geometry(header: Any, axes: tuple[int, int]) -> Geometry | None:
    """None if the header has no pixel scale."""
    across, up = (column_of(axis_type(header, k)) for k in axes)
    celestial = across.role == "east" or (across.role == "alpha" and up.role == "north")
    linear = across.role in HORIZONTAL and not celestial
    guesses: list[str] = []
    units = _units(header, axes, linear, guesses)
    notes = list(guesses)
    factors = [MICROARCSECONDS.get(u.name, 1) * u.factor if u else 1.0 for u in units]
    cards = _one_form(_two_axes(header, axes, factors), notes)
    by_cd = any(re.match(r"CD\d", key) for key in cards)
    if not (by_cd or (cards.get("CDELT1") and cards.get("CDELT2"))):
        return None
    zenithal = str(header.get(f"CTYPE{axes[0]}", "")).strip().upper().endswith(_ZENITHAL)
    try:
        steps = _east_and_north(cards, _number(header, "LONPOLE", 180) if zenithal else 180.0)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            "the header's pixel matrix is singular or not finite; correct it"
        ) from None
    angular = bool(units[0] and units[0].name in MICROARCSECONDS)
    if celestial or (angular and not linear):  # right ascension grows to the left
        steps[0] *= -1
    if np.linalg.det(steps / np.abs(steps).max()) < 0 and not celestial:
        way = "to the right (west)" if linear or not angular else "to the left (east)"
        notes.append(f"the header's first axis was taken to grow {way}, which mirrors the image")
    turn = 0.0
    if across.frame != "icrs" and f"CRVAL{axes[1]}" not in header:
        notes.append(f"the axes are {across.frame}, so position angles are from that north")
    elif across.frame != "icrs":
        turn = turn_to_equatorial(across.frame, *(_number(header, f"CRVAL{k}") for k in axes))
        steps = (
            np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]]) @ steps
        )
    if any(re.match(r"[AB]_\d_\d|CPDIS|PV\d_[4-9]", key) for key in header):
        notes.append("the header's distortion terms were not applied")
    unit = "uas" if angular else units[0].name if units[0] else None
    return Geometry(steps, unit, notes, next(iter(guesses), None), turn)
