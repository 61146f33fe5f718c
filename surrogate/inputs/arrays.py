"""NumPy arrays, in memory and as .npy or .npz files."""

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

import numpy as np

from surrogate.core.checks import as_numbers
from surrogate.core.errors import InputError
from surrogate.core.image import MAX_PIXELS, MIN_SIDE, oriented
from surrogate.core.source import Request, Source
from surrogate.core.types import Array
from surrogate.images.readers.blacklight import read_blacklight
from surrogate.images.readers.frames import check_cube, framed
from surrogate.images.readers.polarised import with_polarisation
from surrogate.inputs.tables import source_from_table
from surrogate.traces.table import Table, table_of_columns
from surrogate.traces.trace import as_trace, check_size
from surrogate.vlbi.readers.table import are_visibility_columns, read_visibility_columns

_MOST_VALUES = 2 * MAX_PIXELS  # of an array that is loaded whole


def is_image(shape: tuple[int, ...]) -> bool:
    """Whether an array of this shape is an image, or a stack of them."""
    return len(shape) >= 2 and min(shape[-2:]) >= MIN_SIDE


def stack(
    values: Array, request: Request, build: Callable[[Array], Source], along: str = ""
) -> Source:
    """The frames along all but the last two axes."""
    check_cube(count := math.prod(values.shape[:-2]), values.shape[-2:])

    def plane(k: int) -> Array:
        return as_numbers(values[np.unravel_index(k, values.shape[:-2])], "the image")

    return framed(count, plane, build, request, along)


def from_array(values: Array, request: Request) -> Source:
    """An image with row 0 at the bottom, a stack of them, points, or a table of numbers."""
    if values.dtype.names:
        columns = {name: values[name] for name in values.dtype.names}
        return source_from_table(table_of_columns(columns), request)
    while values.ndim > 3 and values.shape[-1] == 1:
        values = values[..., 0]
    if values.ndim == 3 and is_image(values.shape[:2]) and 0 < values.shape[2] < MIN_SIDE:
        values = np.moveaxis(values, 2, 0)
    if is_image(values.shape):
        return stack(values, request, lambda data: Source(oriented(data, 1, 1), "px"))
    if values.ndim == 2 and len(values) == 2 < values.shape[1]:
        values = values.T
    if values.ndim == 2 and values.shape[1] > 2:
        check_size(len(values))
        numeric, lines = list(range(values.shape[1])), 1 + np.arange(len(values))
        table = Table(as_numbers(values, "the trace"), numeric, lines, width=len(numeric))
        return source_from_table(table, request)
    return Source(as_trace(values), None)


def read_npy(stream: IO[bytes]) -> Array:
    """The array, after checking from its header that it is plain and within the limits."""
    npy = np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if kind.hasobject or not (kind.names or kind.kind in "fiub"):
            raise InputError(f"the .npy file holds {kind}, not plain numbers; save a float array")
        if is_image(shape):
            check_cube(math.prod(shape[:-2]), shape[-2:])
        elif len(shape) < 3:
            check_size(max(shape, default=1))
        if math.prod(shape) * max(kind.itemsize // 8, 1) > _MOST_VALUES:
            raise InputError(
                f"the array has the shape {shape}, past the limit; split it, or use FITS"
            )
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(
            f"the .npy file is truncated or damaged ({error}); save it again"
        ) from None


def _stokes_arrays(arrays: Mapping[str, Any], request: Request) -> Source:
    """Images that are named I, and perhaps Q and U."""

    def read(name: str) -> Source:
        return from_array(np.asanyarray(arrays[name]), request)

    if "Q" in arrays and "U" in arrays:
        return with_polarisation(read("I"), read("Q"), read("U"))
    return read("I")


def from_named_arrays(arrays: Mapping[str, Any], request: Request) -> Source:
    """Blacklight's arrays, an image's Stokes parameters, a lone array, or a table's columns."""
    if "I_nu" in arrays and "width" in arrays:
        return read_blacklight(arrays, request)
    if "I" in arrays and set(arrays) <= set("IQUV") and is_image(np.shape(arrays["I"])):
        return _stokes_arrays(arrays, request)
    if are_visibility_columns(arrays):
        return read_visibility_columns(arrays)
    if len(arrays) == 1:
        return from_array(np.asanyarray(next(iter(arrays.values()))), request)
    return source_from_table(table_of_columns(arrays), request)


class _Archive(Mapping[str, Array]):
    """An .npz file's arrays, each checked and loaded when it is asked for."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> Array:
        with self._archive.open(f"{name}.npy") as stream:
            return read_npy(stream)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def read_npz(stream: IO[bytes], request: Request) -> Source:
    """Any other zip file is most likely a spreadsheet."""
    try:
        with zipfile.ZipFile(stream) as archive:
            if arrays := _Archive(archive):
                return from_named_arrays(arrays, request)
    except (zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(f"the zip file is truncated or damaged ({error}); copy it again") from None
    raise InputError("this zip file holds no NumPy arrays; save a spreadsheet as CSV")
