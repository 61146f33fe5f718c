"""Decoding text files, however they were saved."""

import gzip
import io
import zlib
from collections.abc import Iterator
from typing import IO, Any

import chardet

from surrogate.core.errors import InputError

STDIN = "-"
GZIP = b"\x1f\x8b"
LONGEST_LINE = 2**19  # characters; enough for a row of the widest image
TOO_LONG = f"a line is over {LONGEST_LINE:,} characters long, the limit; give one row a line"
# Any other code page is read as the Western one, which changes no number, and no ASCII name.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_EXAMINED = 2**20  # bytes, from which the encoding is told
_UNKNOWN_BYTES = "backslashreplace"
_END_MARKS = "\x1a\0"  # from DOS, and from programs that pad a file


def _encoding(data: bytes) -> str:
    found = chardet.detect(data, max_bytes=_EXAMINED, include_encodings=_ENCODINGS)["encoding"]
    if found is None:
        raise InputError(
            "this is not a text table, region, .npy, FITS or HDF5 file; "
            "save a spreadsheet as CSV, and a picture as FITS or .npy"
        )
    return found


def _tidy(text: str) -> str:
    """Files that were joined end to end have byte-order marks inside."""
    return text.replace("\ufeff", "").rstrip(_END_MARKS)


def decode(data: bytes) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    return _tidy(io.TextIOWrapper(io.BytesIO(data), _encoding(data), _UNKNOWN_BYTES).read())


def _lines(text: IO[str]) -> Iterator[str]:
    while block := text.read(LONGEST_LINE // 8):
        lines = io.StringIO(_tidy(block + text.readline(LONGEST_LINE + 1))).readlines()
        if lines and len(lines[-1]) > LONGEST_LINE:
            raise InputError(TOO_LONG)
        yield from lines


def text_lines(stream: IO[bytes]) -> Iterator[str]:
    """The same a line at a time, each with its end if it has one. The stream may be gzipped."""
    raw: Any = io.BufferedReader(stream, _EXAMINED)  # type: ignore[type-var]
    try:
        if raw.peek().startswith(GZIP):
            raw = io.BufferedReader(gzip.open(raw), _EXAMINED)  # type: ignore[type-var]  # noqa: SIM115
        with io.TextIOWrapper(raw, _encoding(raw.peek()), _UNKNOWN_BYTES) as text:
            yield from _lines(text)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip file is truncated or damaged; copy it again") from None
