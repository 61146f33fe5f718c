"""Decoding text files, however they were saved."""

import codecs

from surrogate.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Digits and the micro sign are the same in all Western code pages, so bytes that are not UTF-8
# can be read as Latin-1 with no guess.
_AS_LATIN_1 = {0xDC00 + byte: byte for byte in range(128, 256)}


def _text(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    start = data[:2000]
    if start.count(0) > len(start) // 4:  # UTF-16 without a mark
        order = "le" if start[1::2].count(0) > start[::2].count(0) else "be"
        return data.decode(f"utf-16-{order}", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape").translate(_AS_LATIN_1)


def decode(data: bytes) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    text = _text(data).replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\0")
    if any(ord(c) < 9 for c in text[:4000]):
        raise InputError(
            "this is not a text table, DS9 region, .npy, FITS or ipole HDF5 file; "
            "save a spreadsheet as CSV, and a picture as FITS or .npy"
        )
    return text
