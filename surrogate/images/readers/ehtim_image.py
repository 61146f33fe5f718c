"""eht-imaging's text images, and the orientation of its arrays."""

import io
import re
from dataclasses import replace

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import check_shape, oriented
from surrogate.core.source import Source, with_polarisation
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS


def header_shape(text: str) -> tuple[int, ...] | None:
    """(rows, columns), if `text` starts as such an image does."""
    sizes = [
        re.search(rf"^\s*#\s*FOV{axis}:\s*(\d+)\s*pix", text[:4000], re.M | re.I) for axis in "YX"
    ]
    return tuple(int(size[1]) for size in sizes if size) if all(sizes) else None


def read_ehtim(text: str, shape: tuple[int, ...]) -> Source:
    """The scale comes from the columns, since the header rounds the field of view."""
    check_shape(shape)
    count = 5 if len(text.rstrip().rpartition("\n")[2].split()) > 4 else 3  # with Q and U
    try:
        table = np.loadtxt(io.StringIO(text, newline=None), usecols=range(count), ndmin=2)
    except ValueError as error:
        raise InputError(
            f"the text image is truncated or damaged ({error}); copy it again"
        ) from None
    if len(table) != shape[0] * shape[1]:
        raise InputError(
            f"the text image has {len(table)} rows where its header promises "
            f"{shape[0] * shape[1]}, "
            "so it is truncated or damaged; copy it again"
        )
    east, north, *planes = table.T.reshape(count, *shape)
    if np.ptp(east[0]) <= np.ptp(east[:, 0]):
        raise InputError("x does not vary fastest in the text image; write it as eht-imaging does")
    right, up = (np.polyfit(np.arange(len(v)), v, 1)[0] for v in (-east[0], north[:, 0]))
    stated = re.search(r"^\s*#\s*RF:\s*(\d+\.?\d*)\s*GHz", text[:4000], re.M)
    frequency = 1e9 * float(stated[1]) if stated else None
    images = (oriented(data, right, up).scaled(MICROARCSECONDS["arcsec"]) for data in planes)
    total, *parts = (Source(image, "uas", frequency=frequency) for image in images)
    return with_polarisation(total, parts[0], parts[1]) if parts else total


def ehtim_source(data: Array, radians: float | None, turn: float = 0.0) -> Source:
    """An array with row 0 at the north and column 0 at the east, and this pixel size."""
    size = 1.0 if radians is None else radians * MICROARCSECONDS["rad"]
    return Source(replace(oriented(data, size, -size), turn=turn), "uas" if radians else "px")
