"""DS9 region files: polygons and points."""

import math
import re
from dataclasses import replace

import numpy as np

from surrogate.inference.traces.trace import as_trace, check_size
from surrogate.io.readers.source import Source
from surrogate.io.readers.units import MICROARCSECONDS
from surrogate.support.errors import InputError

_PIXEL_FRAMES = {"image", "physical"}
_SKY_FRAMES = {"fk4", "fk5", "icrs", "j2000", "b1950", "galactic", "ecliptic"}
_SHAPE = re.compile(r"\+?\s*(?:\w+\s+)?(polygon|point)\s*\(?([^)]*)(\)?)", re.I)
_COARSEST = 0.5  # microarcseconds


def is_region_file(text: str) -> bool:
    """Whether `text` has DS9's first line, or one of its shapes."""
    return bool(
        re.search(
            r"^\s*(# Region file format|(\w+;\s*)?(polygon|point)\s*\()", text[:4000], re.M | re.I
        )
    )


def _coordinate(text: str, in_hours: bool) -> tuple[float, float]:
    """The value, and the size of its last digit, in pixels or degrees."""
    parts = text.rstrip("di").split(":")
    factor = 15 if in_hours and len(parts) > 1 else 1
    size = sum(abs(float(part)) / 60**k for k, part in enumerate(parts))
    digit = 10.0 ** -len(parts[-1].partition(".")[2]) / 60 ** (len(parts) - 1)
    return (-size if text.startswith("-") else size) * factor, digit * factor


def read_regions(text: str) -> Source:
    """The vertices and points, in pixels or in microarcseconds from the first."""
    check_size(text.count(",") // 2)
    frame, frames, found, ignored = "physical", set(), [], 0
    for number, line in enumerate(text.split("\n"), 1):
        for command in filter(None, map(str.strip, line.partition("#")[0].lower().split(";"))):
            shape = _SHAPE.match(command)
            if command in _PIXEL_FRAMES | _SKY_FRAMES:
                frame = command
            elif shape:
                cells = re.split(r"[\s,]+", shape[2].strip())
                hours = frame not in ("galactic", "ecliptic")
                try:
                    values = [
                        _coordinate(cell, hours and k % 2 == 0) for k, cell in enumerate(cells)
                    ]
                except ValueError:
                    values = []
                if not values or len(values) % 2 or ("(" in command) != bool(shape[3]):
                    raise InputError(
                        f"line {number}: the {shape[1]} is not a whole list of x, y pairs; "
                        "save it again"
                    )
                found += values
                frames.add(frame)
            elif re.fullmatch(r"\w+", command):
                raise InputError(
                    f"line {number}: the frame '{command}' is not read; "
                    "save the regions in image coordinates"
                )
            elif not command.startswith("global"):
                ignored += 1
    if len(frames) != 1:
        raise InputError(
            "the region file needs polygons or points, all in one frame; "
            "save them in image coordinates"
        )
    notes = (f"{ignored} regions that are not polygons or points were ignored",) if ignored else ()
    points, digits = np.reshape(found, (-1, 2, 2)).transpose(2, 0, 1)
    if frames <= _PIXEL_FRAMES:
        return Source(as_trace(points - 1, notes=notes), "px")
    scale = MICROARCSECONDS["deg"] * np.array([-math.cos(math.radians(points[0, 1])), 1])
    step = float(np.abs(digits.min(axis=0) * scale).max())
    if step > _COARSEST:
        raise InputError(
            f"the sky coordinates have too few digits: steps of {step:.3g} µas, "
            "for a ring of about "
            "40 µas; save the regions in image coordinates and give the pixel size"
        )
    trace = as_trace(((points - points[0] + 180) % 360 - 180) * scale, notes=notes)
    return Source(replace(trace, rounding=step / 12**0.5), "uas")
