"""Decoding text files, however they were saved."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from typing import IO, Any

from surrogate.support.errors import InputError

STDIN = "-"
GZIP = b"\x1f\x8b"
LONGEST_LINE = 2**19  # characters; enough for a row of the widest image
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Digits and the micro sign are the same in all Western code pages, so bytes that are not UTF-8
# can be read as Windows' with no guess about a number.
_AS_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
TOO_LONG = f"a line is over {LONGEST_LINE:,} characters long, the limit; give one row a line"


def _encoding(start: bytes) -> tuple[str, str]:
    """The codec and its error handler, from a file's first bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding, "replace"
    if start.count(0) > len(start) // 4:  # UTF-16 without a mark
        return "utf-16-" + ("le" if start[1::2].count(0) > start[::2].count(0) else "be"), "replace"
    return "utf-8", "surrogateescape"


def _tidy(text: str) -> str:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            text = text.translate(_AS_WINDOWS)
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _require_text(start: str) -> None:
    if any(ord(c) < 9 for c in start[:4000]):
        raise InputError(
            "this is not a text table, region, .npy, FITS or HDF5 file; "
            "save a spreadsheet as CSV, and a picture as FITS or .npy"
        )


def decode(data: bytes) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    text = _tidy(data.decode(*_encoding(data[:2000]))).replace("\r\n", "\n").replace("\r", "\n")
    _require_text(text)
    return text


def text_lines(stream: IO[bytes]) -> Iterator[str]:
    """The same a line at a time, each with its end if it has one. The stream may be gzipped."""
    raw: Any = stream if hasattr(stream, "peek") else io.BufferedReader(stream)  # type: ignore[type-var]
    try:
        if raw.peek(2).startswith(GZIP):
            raw = gzip.open(raw)  # noqa: SIM115 (the caller closes what it reads from)
        text = io.TextIOWrapper(raw, *_encoding(raw.peek(2000)[:2000]))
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
