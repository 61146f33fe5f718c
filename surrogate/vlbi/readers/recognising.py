"""Telling from a file's start whether it holds visibilities, even if they could not be read."""

import gzip
import re
import zlib
from pathlib import Path

from surrogate.core.errors import InputError
from surrogate.core.tables.text import GZIP, decode
from surrogate.vlbi.readers.table import is_visibility_table

FITS_START = b"SIMPLE"
_START = 100_000  # bytes


def start_of(path: Path) -> bytes:
    """Unpacked; empty unless it is a plain file that can be read."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            packed = stream.read(len(GZIP)) == GZIP
        with gzip.open(path) if packed else path.open("rb") as stream:
            return stream.read(_START)
    except (OSError, EOFError, zlib.error):
        return b""


def holds_visibilities(path: Path) -> bool:
    start = start_of(path)
    if start.startswith(FITS_START):
        return bool(re.search(rb"GROUPS  = +T|UV_DATA|AIPS UV", start))
    try:
        return is_visibility_table(decode(start[: start.rfind(b"\n") + 1]))
    except InputError:
        return False
