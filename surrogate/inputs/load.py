"""Opening any source. The kind of a file is told from its contents, never from its name."""

import gzip
import io
import os
import re
import sys
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from surrogate.core.errors import NO_MEMORY, InputError
from surrogate.core.source import Request, Source
from surrogate.core.tables.text import GZIP, STDIN, decode
from surrogate.core.types import Array
from surrogate.images.readers import ehtim_image
from surrogate.images.readers.hdf5 import read_hdf5
from surrogate.images.readers.pixel_list import with_ipole_header, without_ipole_header
from surrogate.inputs import arrays
from surrogate.inputs.fits import read_fits
from surrogate.inputs.objects import from_object
from surrogate.inputs.tables import source_from_table
from surrogate.traces import regions
from surrogate.traces.table import parse_table
from surrogate.traces.trace import MAX_POINTS, check_size
from surrogate.vlbi.readers.table import is_visibility_table, read_visibility_table

MAX_TEXT_BYTES = 256 * 2**20
_MOST_LINES = 5 * MAX_POINTS  # blank lines and comments included
# How each kind of file starts.
_NPY = b"\x93NUMPY"
_ZIP = b"PK\x03\x04"
_FITS = b"SIMPLE"
_HDF5 = b"\x89HDF\r\n"
_DEFAULT = Request()


def read_limited(stream: IO[Any]) -> bytes:
    """All of a stream, unless that is too much."""
    data = stream.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(
            "the text or stream is over 256 MiB, the limit; thin a trace, or give a "
            "FITS file's name"
        )
    return data.encode(errors="replace") if isinstance(data, str) else data


def _read_text(stream: IO[bytes], request: Request) -> Source:
    text = decode(read_limited(stream))
    if not text.strip():
        raise InputError("the file is empty; give a trace, an image or visibilities")
    if (lines := text.count("\n")) > _MOST_LINES:
        raise InputError(
            f"the text has over {_MOST_LINES:,} lines, the limit; thin it, or use FITS"
        )
    if shape := ehtim_image.header_shape(text):
        source = ehtim_image.read_ehtim(text, shape)
        return arrays.stack(np.zeros(shape), request, lambda _: source)
    if is_visibility_table(text):
        return read_visibility_table(text)
    if regions.is_region_file(text):
        return regions.read_regions(text)
    if lines > MAX_POINTS:
        check_size(re.subn(r"\n[ \t\"]*[-+.\d]", "", text, count=MAX_POINTS + 1)[1])
    text, pixel = without_ipole_header(text)
    table = parse_table(text)
    named = any(cell.strip().casefold() == "x" for cells in table.preamble for cell in cells)
    if arrays.is_image((len(table.values), len(table.numeric))) and not named:
        source = arrays.from_array(table.values[:, table.numeric], request)
        return replace(source, notes=table.notes + source.notes)
    source = source_from_table(table, request)
    return with_ipole_header(source, pixel) if pixel else source


def _is_hdf5(stream: IO[bytes]) -> bool:
    """The signature is at the start, or after a user block of 512 bytes times a power of two."""
    for place in (0, *(512 << k for k in range(16))):
        stream.seek(place)
        if (mark := stream.read(len(_HDF5))) == _HDF5 or not mark:
            break
    stream.seek(0)
    return mark == _HDF5


def _read_stream(stream: IO[bytes], path: Path | None, request: Request, packed: int = 0) -> Source:
    start = stream.read(8)
    stream.seek(0)
    if start.startswith(_NPY):
        return arrays.from_array(arrays.read_npy(stream), request)
    if start.startswith(_ZIP):
        return arrays.read_npz(stream, request)
    if start.startswith(GZIP) and packed < 2:
        with gzip.open(stream) as unpacked:
            return _read_stream(unpacked, path, request, packed + 1)  # type: ignore[arg-type]
    if start.startswith(_FITS):
        return read_fits(path if path and packed < 2 else io.BytesIO(read_limited(stream)), request)
    if _is_hdf5(stream):
        return read_hdf5(path if path and not packed else io.BytesIO(read_limited(stream)), request)
    return _read_text(stream, request)


def _read_file(source: Any, request: Request) -> Source:
    if hasattr(source, "read"):
        if getattr(source, "seekable", bool)():
            source.seek(0)
        return _read_stream(
            io.BytesIO(read_limited(getattr(source, "buffer", source))), None, request
        )
    if source == STDIN:
        return _read_stream(io.BytesIO(read_limited(sys.stdin.buffer)), None, request)
    with Path(source).open("rb") as stream:
        if not stream.seekable():
            return _read_stream(io.BytesIO(read_limited(stream)), None, request)
        return _read_stream(stream, Path(source), request)


def load(
    source: Any, request: Request = _DEFAULT, sigma: Any = None, sigma_unit: str | None = None
) -> Source:
    """A path ("-" for standard input), an open file, an array, a list of arcs or a table.

    `sigma` is for points given in Python, and holds one value for each.
    """
    is_open = hasattr(type(source), "read") and hasattr(source, "close")
    if not (is_open or isinstance(source, str | os.PathLike)):
        return from_object(source, request, sigma, sigma_unit)
    if sigma is not None:
        raise InputError("with a file, sigma is one number; put per-point values in a sigma column")
    if getattr(source, "closed", False):
        raise InputError("the file is closed; give its name, or fit it while it is open")
    try:
        return _read_file(source, request)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip file is truncated or damaged; copy it again") from None
    except MemoryError:
        raise InputError(NO_MEMORY) from None
    except OSError as error:
        raise InputError(
            f"cannot read {source}: {error.strerror or error}; check the name"
        ) from None


def load_basis(path: Path) -> Array:
    """A matrix from a text table or a .npy file."""
    try:
        with path.open("rb") as stream:
            data = read_limited(stream)
        if data.startswith(_NPY):
            return arrays.read_npy(io.BytesIO(data))
        table = parse_table(decode(data))
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read the basis {path}: {getattr(error, 'strerror', error)}"
        ) from None
    return table.values[:, table.numeric]
