"""Region files, DS9's and CASA's (CRTF, which CARTA writes): points, polygons and open arcs."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.source import Source
from surrogate.traces.sky import FRAMES, sky_trace
from surrogate.traces.trace import as_trace, check_size

_DS9_SHAPE = re.compile(r"\+?\s*(?:\w+\s+)?(polygon|polyline|segment|point)\s*\(?([^)]*)(\)?)")
# DS9 writes the shapes that older versions lack behind a comment mark.
_BEHIND_HASH = re.compile(r"^(\s*\w+\s*;)?\s*#\s*(?=(segment|polyline)\s*\()")
_CRTF_SHAPE = re.compile(r"\+?\s*(?:ann\s+)?(polyline|poly|symbol|line)\s*\[(.*)")
_START = re.compile(
    r"^\s*(#\s*(Region file format|CRTF)|(\w+;\s*)?#?\s*(polygon|polyline|segment|point)\s*\("
    r"|(ann\s+)?(poly|polyline|symbol)\s*\[\[)",
    re.M | re.I,
)
_PIXELS = "pixels"
_SUFFIXES = {"": 1, "d": 1, "deg": 1, "i": 1, "p": 1, "pix": 1, "r": 180 / math.pi}
_SUFFIXES |= {"rad": 180 / math.pi, "arcmin": 1 / 60, "arcsec": 1 / 3600}
_IN_IMAGE = "save the regions in image coordinates"


class _Shape(NamedTuple):
    line: int
    name: str
    frame: str
    cells: list[str]
    """Empty if the shape is cut short."""


def is_region_file(text: str) -> bool:
    """Whether `text` has the first line of either format, or one of their shapes."""
    return bool(_START.search(text[:4000]))


def _coordinate(text: str, in_hours: bool) -> tuple[float, float]:
    """The value, and the size of its last digit, in pixels or degrees."""
    if plain := re.fullmatch(r"([-+]?\d*\.?(\d*))(?:e([-+]?\d+))?([a-z]*)", text):
        power, factor = int(plain[3] or 0), _SUFFIXES[plain[4]]
        return float(f"{plain[1]}e{power}") * factor, 10.0 ** (power - len(plain[2])) * factor
    parts = re.fullmatch(r"([-+]?)(\d+)([:hd.])(\d+)[:m.](\d+\.?(\d*))s?", text)
    if not parts:
        raise ValueError(text)
    factor = 15 if parts[3] == "h" or (in_hours and parts[3] == ":") else 1
    size = (int(parts[2]) + int(parts[4]) / 60 + float(parts[5]) / 3600) * factor
    return -size if parts[1] == "-" else size, 10.0 ** -len(parts[6]) / 3600 * factor


def _sky_frame(name: str, line: int) -> str:
    if name not in FRAMES:
        raise InputError(f"line {line}: the frame '{name}' is not read; {_IN_IMAGE}")
    return FRAMES[name]


def _ds9_shapes(lines: list[str]) -> Iterator[_Shape | None]:
    """None stands for a region of another kind."""
    frame = _PIXELS
    for number, line in enumerate(lines, 1):
        line = _BEHIND_HASH.sub(lambda match: match[1] or "", line).partition("#")[0]
        for command in filter(None, map(str.strip, line.split(";"))):
            if shape := _DS9_SHAPE.match(command):
                whole = ("(" in command) == bool(shape[3])
                yield _Shape(number, shape[1], frame, re.split(r"[\s,]+", shape[2].strip()) * whole)
            elif re.fullmatch(r"\w+", command):
                frame = _PIXELS if command in ("image", "physical") else _sky_frame(command, number)
            elif not command.startswith("global"):
                yield None


def _crtf_shapes(lines: list[str]) -> Iterator[_Shape | None]:
    default = "icrs"
    for number, line in enumerate(map(str.strip, lines), 1):
        stated = re.search(r"\bcoord\s*=\s*(\w+)", line)
        if shape := _CRTF_SHAPE.match(line):
            body = re.split(r"\w+\s*=", shape[2])[0]
            pairs = re.findall(r"\[\s*([^\[\],\s]+)\s*,\s*([^\[\],\s]+)\s*\]", body)
            is_closed = body.count("]") > body.count("[")
            cells = [cell for pair in pairs for cell in pair] if is_closed else []
            in_pixels = [cell.endswith("pix") for cell in cells]
            frame = (
                _PIXELS if any(in_pixels) else _sky_frame(stated[1] if stated else default, number)
            )
            yield _Shape(number, shape[1], frame, cells * (len(set(in_pixels)) == 1))
        elif line.startswith("global"):
            default = stated[1] if stated else default
        elif line and not line.startswith("#"):
            yield None


def read_regions(text: str) -> Source:
    """The vertices and points, in pixels from 0 or in microarcseconds from the first."""
    check_size(text.count(",") // 2)
    text = text.lower()
    is_crtf = bool(re.search(r"#\s*crtf|\[\s*\[", text[:4000]))
    regions = list((_crtf_shapes if is_crtf else _ds9_shapes)(text.split("\n")))
    shapes, found = [shape for shape in regions if shape], []
    for line, name, frame, cells in shapes:
        hours = frame in ("icrs", "fk4")
        try:
            values = [_coordinate(cell, hours and k % 2 == 0) for k, cell in enumerate(cells)]
        except (ValueError, KeyError, OverflowError):
            values = []
        if not values or len(values) % 2:
            raise InputError(
                f"line {line}: the {name} is not a whole list of x, y pairs; save it again"
            )
        found += values
    frames = {shape.frame for shape in shapes}
    if len(frames) != 1:
        raise InputError(
            f"the region file needs points, polygons or polylines, all in one frame; {_IN_IMAGE}"
        )
    ignored = len(regions) - len(shapes)
    note = f"{ignored} regions that are not points, polygons or polylines were ignored"
    notes = (note,) if ignored else ()
    points, digits = np.reshape(found, (-1, 2, 2)).transpose(2, 0, 1)
    if frames == {_PIXELS}:
        return Source(as_trace(points - (not is_crtf), notes=notes), "px")
    return Source(sky_trace(points, digits.min(axis=0), frames.pop(), notes=notes), "uas")
