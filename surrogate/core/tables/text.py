"""Decoding text files, however they were saved."""

import gzip
import io
import zlib
from collections.abc import Iterator
from typing import IO, Any

from charset_normalizer import CharsetMatch, from_bytes

from surrogate.core.errors import InputError

STDIN = "-"
GZIP = b"\x1f\x8b"
LONGEST_LINE = 2**19  # characters; enough for a row of the widest image
TOO_LONG = f"a line is over {LONGEST_LINE:,} characters long, the limit; give one row a line"
_NARROW, _WIDE = ["utf_8", "cp1252"], ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_NOT_TEXT = (
    "this is not a text table, region, .npy, FITS or HDF5 file; "
    "save a spreadsheet as CSV, and a picture as FITS or .npy"
)


def _is_wide(data: bytes) -> bool:
    return b"\0" in data[:4]


def _best(data: bytes) -> CharsetMatch:
    # The threshold is off, since a table of numbers looks like a mess of prose.
    allowed = _WIDE if _is_wide(data) else _NARROW
    matches = from_bytes(data, cp_isolation=allowed, threshold=10, preemptive_behaviour=False)
    if not matches:
        raise InputError(_NOT_TEXT)
    return min(matches, key=lambda match: match.encoding != "utf_8")  # else the likeliest


def _tidy(text: str) -> str:
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _require_text(start: str) -> None:
    if any(ord(c) < 9 for c in start[:4000]):
        raise InputError(_NOT_TEXT)


def decode(data: bytes) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    text = _tidy(str(_best(data))).replace("\r\n", "\n").replace("\r", "\n")
    _require_text(text)
    return text


def text_lines(stream: IO[bytes]) -> Iterator[str]:
    """The same a line at a time, each with its end if it has one. The stream may be gzipped."""
    raw: Any = stream if hasattr(stream, "peek") else io.BufferedReader(stream)  # type: ignore[type-var]
    try:
        if raw.peek(2).startswith(GZIP):
            raw = gzip.open(raw)  # noqa: SIM115 (the caller closes what it reads from)
        start = raw.peek(64)[:64]
        # Narrow text is cut into lines as bytes, since its first accent may come at any row.
        is_wide = _is_wide(start)
        text = io.TextIOWrapper(raw, _best(start).encoding if is_wide else "latin-1", "replace")
        try:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), "")):
                if len(line) > LONGEST_LINE:
                    raise InputError(TOO_LONG)
                if not (is_wide or line.isascii()):
                    line = str(_best(line.encode("latin-1")))
                line = _tidy(line)
                if number == 0:
                    _require_text(line)
                yield line
        finally:
            if not text.closed:
                text.detach()
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip file is truncated or damaged; copy it again") from None
