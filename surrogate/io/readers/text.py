"""Decoding text files, however they were saved."""

import codecs
import gzip
import io
import json
import zlib
from collections.abc import Iterator
from typing import IO, Any

from surrogate.support.errors import InputError

STDIN = "-"
GZIP = b"\x1f\x8b"
LONGEST_LINE = 2**19  # characters; enough for a row of the widest image
TOO_LONG = f"a line is over {LONGEST_LINE:,} characters long, the limit; give one row a line"
# Digits and the micro sign are the same in all Western code pages, so a byte that is not UTF-8 can
# be read as Windows' with no guess about a number.
_STRAYS = "kerr-surrogate-windows"
codecs.register_error(
    _STRAYS,
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[union-attr]
)


def _tidy(text: str) -> str:
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _require_text(start: str) -> None:
    if any(ord(c) < 9 for c in start[:4000]):
        raise InputError(
            "this is not a text table, region, .npy, FITS or HDF5 file; "
            "save a spreadsheet as CSV, and a picture as FITS or .npy"
        )


def decode(data: bytes) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    text = (
        _tidy(data.decode(json.detect_encoding(data), _STRAYS))
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )
    _require_text(text)
    return text


def text_lines(stream: IO[bytes]) -> Iterator[str]:
    """The same a line at a time, each with its end if it has one. The stream may be gzipped."""
    raw: Any = stream if hasattr(stream, "peek") else io.BufferedReader(stream)  # type: ignore[type-var]
    try:
        if raw.peek(2).startswith(GZIP):
            raw = gzip.open(raw)  # noqa: SIM115 (the caller closes what it reads from)
        text = io.TextIOWrapper(raw, json.detect_encoding(raw.peek(4)), _STRAYS)
        try:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), "")):
                if len(line) > LONGEST_LINE:
                    raise InputError(TOO_LONG)
                line = _tidy(line)
                if number == 0:
                    _require_text(line)
                yield line
        finally:
            if not text.closed:
                text.detach()
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip file is truncated or damaged; copy it again") from None
