"""Choosing among the frames of a movie or cube."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.image import check_shape
from surrogate.core.source import Request, Source
from surrogate.core.types import Array

MAX_FRAMES = 100_000
MAX_VALUES = 2**32  # in all the frames together


def check_cube(count: int, plane: tuple[int, ...]) -> None:
    """Refuse a cube past the limits; call this before loading any of it."""
    check_shape(plane)
    if not 0 < count <= MAX_FRAMES or count * math.prod(plane) > MAX_VALUES:
        raise InputError(
            f"the file declares {count:,} frames of {plane[1]} x {plane[0]} pixels; the limits are "
            f"1 to {MAX_FRAMES:,} frames and {MAX_VALUES:,} values, so split it or copy it again"
        )


def require_data(dataset: Any) -> None:
    """Refuse an HDF5 dataset that has a shape and nothing in it."""
    if not (dataset.is_virtual or dataset.id.get_storage_size()):
        raise InputError(f"'{dataset.name}' is declared and holds no data; write the file again")


def framed(
    count: int,
    plane: Callable[[int], Array],
    build: Callable[[Array], Source],
    request: Request,
    along: str = "",
) -> Source:
    """The source that `build` makes of the frame that was asked for, or of the frames' mean."""
    if request.frames == "mean":
        total = sum(plane(k).astype(float) for k in range(count))
        return replace(build(total / count), frame_count=count)  # type: ignore[arg-type]
    number = int(request.frames or 0)
    if number >= count:
        raise InputError(f"there is no frame {number}; the file has {count}, counted from 0")
    source = build(plane(number))
    kind = f" ({along})" if along else ""
    note = (
        f"the file has {count} frames{kind}, and only frame 0 was fitted; "
        "choose with --frames all, mean or a number"
    )
    return replace(
        source,
        notes=(*source.notes, note) if count > 1 and request.frames is None else source.notes,
        frame=None if count == 1 and request.frames is None else number,
        frame_count=count,
    )
