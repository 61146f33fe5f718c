"""Images listed a pixel to a row, as alpha, beta, I: the text output of ipole and others."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import MIN_SIDE, Image, centred, check_shape, oriented
from surrogate.core.source import Source, seen_from
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS, Unit
from surrogate.images.readers.pixel_polarisation import with_columns_of_polarisation
from surrogate.traces.header import Header, in_unit, require_known_unit
from surrogate.traces.names import HORIZONTAL, VERTICAL
from surrogate.traces.table import Table

_LEAST_FILLED = 0.5  # of the grid
_ARCSECONDS = 1e-2  # a field with no unit that is smaller than this can only be in arcseconds
_LAYOUT = "the table was read as a list of pixels"


class _PixelAxis(NamedTuple):
    places: Array
    """-1 for a missing value."""
    size: int
    step: float


def _axis(values: Array) -> _PixelAxis | None:
    """The place of each value on an even grid, allowing for rounding; None if there is none."""
    marks = np.unique(values[np.isfinite(values)])
    if not MIN_SIDE <= len(marks) <= len(values) / 4:
        return None
    gaps = np.diff(marks)
    usual = np.median(gaps[gaps > 0.2 * np.quantile(gaps, 0.9)])
    places = np.r_[0, np.cumsum(np.rint(gaps / usual))]
    step, start = np.polyfit(places, marks, 1)
    if np.abs(start + step * places - marks).max() > 0.2 * step:
        return None
    found = np.interp(values, marks, places)
    return _PixelAxis(
        np.where(np.isfinite(values), found, -1).astype(int), int(places[-1]) + 1, step
    )


def _grid(table: Table, x: int, y: int) -> tuple[_PixelAxis, _PixelAxis] | None:
    across, up = _axis(table.values[:, x]), _axis(table.values[:, y])
    filled = across and up and len(table.values) >= _LEAST_FILLED * across.size * up.size
    return (across, up) if across and up and filled else None


def _columns(table: Table, header: Header) -> tuple[int, int, list[int], bool] | None:
    """x, y, the columns that may hold the light, and whether a header named the coordinates."""
    xs, ys = (
        [k for k in header.having(*axis) if k in table.numeric] for axis in (HORIZONTAL, VERTICAL)
    )
    if xs and ys:
        x, y, named = xs[0], ys[0], True
    else:
        # ipole lists the pixel's indices first, and then its position.
        indexed = len(table.numeric) > 4 and _grid(table, *table.numeric[2:4])
        (x, y), named = table.numeric[2:4] if indexed else table.numeric[:2], False
    rest = [k for k in table.numeric if k not in (x, y) and (named or k > y)]
    rest = [k for k in rest if header[k].role not in ("sigma", "label", "offset", "offset_sd")]
    counts = [k for k in rest if header[k].name in ("i", "j") and _axis(table.values[:, k])]
    rest = [k for k in rest if k not in counts]
    return (x, y, rest, named) if rest else None


def image_from_table(table: Table, header: Header) -> Source | None:
    """The image, if the table's rows fill an even grid."""
    found = _columns(table, header) if len(table.values) >= _LEAST_FILLED * MIN_SIDE**2 else None
    if not found:
        return None
    x, y, rest, named = found
    lights = [k for k in rest if header[k].role == "light"]
    if not (grid := _grid(table, x, y)):
        if lights and len(table.values) > 20 * len(np.unique(table.values[:, x])):
            raise InputError(
                "the listed pixels are not on an even grid; resample the image onto one"
            )
        return None
    (across, up), light, notes = grid, (lights or rest)[0], []
    check_shape((up.size, across.size))
    if not lights and header[light].role == "stokes":
        raise InputError(f"the pixel list holds '{header[light].name}', not Stokes I; give I")
    placed = (up.places >= 0) & (across.places >= 0)
    cells = (up.places * across.size + across.places)[placed]
    if len(np.unique(cells)) < len(cells):
        raise InputError("a pixel is listed more than once; give one frame to a file")
    if not (named and len(lights) == 1):
        notes.append(
            f"{_LAYOUT}: column {x + 1} as "
            f"{header[x].role or 'x (right)'}"
            f", {y + 1} as {header[y].role or 'y (up)'}, and {light + 1} as Stokes I"
        )
    if missing := up.size * across.size - len(cells):
        notes.append(f"{missing} pixels of the grid are not listed, and were taken as missing")
    for k in (x, y):
        require_known_unit(header[k])
    unit = header[x].unit or header[y].unit or header.stated_unit
    right, top = (
        float(in_unit(np.array(a.step), header[k].unit, unit)) for a, k in ((across, x), (up, y))
    )
    if header[x].role == "east":
        right = -right
        # Right ascensions, unless they lie next to zero, where this changes nothing.
        if not header[x].relative and unit and unit.name in MICROARCSECONDS:
            latitudes = in_unit(table.values[placed, y], header[y].unit or unit, Unit("rad"))
            right *= np.cos(latitudes.mean())
    likely = "arcsec" if abs(right) * across.size < _ARCSECONDS else None
    likely = "px" if abs(right - 1) < 1e-9 and abs(top - 1) < 1e-9 else likely

    def plane(column: int) -> Source:
        data = np.full((up.size, across.size), np.nan)
        data.flat[cells] = table.values[placed, column]
        image = oriented(data, right, -top if header[y].role == "south" else top)
        return Source(image, unit.name if unit else None, likely_unit=likely)

    source = replace(plane(light), notes=tuple(notes))
    others = [column for column in rest if column != light]
    has_positions = table.numeric.index(x) >= 2  # after the pixel's two indices
    return with_columns_of_polarisation(source, plane, header, light, others, has_positions)


def without_ipole_header(text: str) -> tuple[str, tuple[float, float] | None]:
    """The text without ipole's first line, NX NY DX DY ..., and the pixel in M that it gives."""
    match = re.match(r"\s*(\d{2,4}) (\d{2,4}) (\S+) (\S+)( [-+.\deE]+){3,} *\n\s*0 0 ", text[:400])
    if not match:
        return text, None
    try:
        pixel = float(match[3]) / int(match[1]), float(match[4]) / int(match[2])
    except (ValueError, ZeroDivisionError):
        return text, None
    return text[text.index("\n", match.end(4)) :], pixel


def with_ipole_header(source: Source, pixel: tuple[float, float]) -> Source:
    """With the pixel that ipole's first line gave. That line also tells which column is which."""
    if not isinstance(source.content, Image):
        return source
    image = centred(source.content.data, *pixel)
    notes = tuple(note for note in source.notes if not note.startswith(_LAYOUT))
    return seen_from(Source(image, "M", notes=notes, polarised=source.polarised), None)
