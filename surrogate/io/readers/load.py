"""Opening any source. The kind of a file is told from its contents, never from its name."""

import gzip
import io
import os
import re
import sys
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from surrogate.inference.image import MIN_SIDE, check_shape, oriented
from surrogate.inference.traces.trace import MAX_POINTS, as_trace, check_size
from surrogate.io.readers import ds9, ehtim_image
from surrogate.io.readers.columns import trace_from_table
from surrogate.io.readers.fits_image import read_fits
from surrogate.io.readers.ipole_image import read_ipole
from surrogate.io.readers.source import Source
from surrogate.io.readers.table import Table, parse_table
from surrogate.io.readers.text import decode
from surrogate.support.checks import as_numbers
from surrogate.support.errors import InputError
from surrogate.support.types import Array

STDIN = "-"
MAX_TEXT_BYTES = 256 * 2**20
_GZIP, _NPY, _FITS, _HDF5 = b"\x1f\x8b", b"\x93NUMPY", b"SIMPLE", b"\x89HDF"


def _is_image(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) >= MIN_SIDE


def _from_array(values: Array) -> Source:
    if _is_image(values.shape):
        check_shape(values.shape)
        return Source(oriented(as_numbers(values, "the image"), 1, 1), "px")
    if values.ndim == 2 and len(values) == 2 < values.shape[1]:
        values = values.T
    if values.ndim == 2 and values.shape[1] > 2:
        check_size(len(values))
        columns, lines = list(range(values.shape[1])), 1 + np.arange(len(values))
        return trace_from_table(Table(as_numbers(values, "the trace"), columns, lines, [], ()))
    return Source(as_trace(values), None)


def _read_npy(stream: IO[bytes]) -> Source:
    npy = np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if kind.kind not in "fiub":
            raise InputError(f"the .npy file holds {kind}, not plain numbers; save a float array")
        if _is_image(shape):
            check_shape(shape)
        else:
            check_size(int(np.prod(shape, dtype=float)) // min(max(min(shape, default=1), 2), 4))
        stream.seek(0)
        values = npy.read_array(stream, allow_pickle=False)
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(
            f"the .npy file is truncated or damaged ({error}); save it again"
        ) from None
    return _from_array(values)


def _read_limited(stream: IO[bytes]) -> bytes:
    data = stream.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(
            "the text is over 256 MiB, the limit; thin a trace, or save an image as FITS"
        )
    return data


def _read_text(stream: IO[bytes]) -> Source:
    text = decode(_read_limited(stream))
    if not text.strip():
        raise InputError("the file is empty; give a trace or an image")
    if shape := ehtim_image.header_shape(text):
        return ehtim_image.read_ehtim(text, shape)
    if ds9.is_region_file(text):
        return ds9.read_regions(text)
    if text.count("\n") > MAX_POINTS:
        check_size(re.subn(r"\n[ \t\"]*[-+.\d]", "", text, count=MAX_POINTS + 1)[1])
    table = parse_table(text)
    named = any(cell.strip().casefold() == "x" for cells in table.preamble for cell in cells)
    if _is_image((len(table.values), len(table.numeric))) and not named:
        return _from_array(table.values[:, table.numeric])
    return trace_from_table(table)


def _read_stream(stream: IO[bytes], path: Path | None, has_pixel_size: bool) -> Source:
    start = stream.read(8)
    stream.seek(0)
    if start.startswith(_NPY):
        return _read_npy(stream)
    if start.startswith(_GZIP):
        with gzip.open(stream) as unpacked:
            return _read_stream(unpacked, path, has_pixel_size)  # type: ignore[arg-type]
    if start.startswith((_FITS, _HDF5)):
        if path is None:
            raise InputError("FITS and HDF5 cannot be read from a pipe; give the file's name")
        if start.startswith(_HDF5) and isinstance(stream, gzip.GzipFile):
            raise InputError("this HDF5 file is gzipped; unpack it first")
        return (read_fits if start.startswith(_FITS) else read_ipole)(path, has_pixel_size)
    return _read_text(stream)


def load(source: Any, request: Any, sigma: Any = None, sigma_unit: Any = None) -> Source:
    """A path ("-" for standard input), an array of points or pixels, or a list of arcs.

    `sigma` is for points given as arrays, and holds one value for each.
    """
    has_pixel_size = request.has_pixel_size
    if not isinstance(source, str | os.PathLike):
        if isinstance(source, np.ndarray) and sigma is None:
            return _from_array(source)
        return Source(as_trace(source, sigma), None)
    if sigma is not None:
        raise InputError("with a file, sigma is one number; put per-point values in a sigma column")
    try:
        if source == STDIN:
            return _read_stream(io.BytesIO(_read_limited(sys.stdin.buffer)), None, has_pixel_size)
        with Path(source).open("rb") as stream:
            if not stream.seekable():
                return _read_stream(io.BytesIO(_read_limited(stream)), None, has_pixel_size)
            return _read_stream(stream, Path(source), has_pixel_size)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip file is truncated or damaged; copy it again") from None
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}; check the name") from None


def load_basis(path: Path) -> Array:
    """A matrix from a text table or a .npy file."""
    try:
        data = path.read_bytes()
        if data.startswith(_NPY):
            return np.load(io.BytesIO(data), allow_pickle=False)
        table = parse_table(decode(data))
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read the basis {path}: {getattr(error, 'strerror', error)}"
        ) from None
    return table.values[:, table.numeric]
