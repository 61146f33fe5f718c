"""Decoding text files, however they were saved."""

import codecs

from surrogate.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    start = data[:2000]
    if start.count(0) > len(start) // 4:  # UTF-16 without a mark
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    # Digits and the micro sign are the same in all Western code pages, so no guess is needed.
    return ["utf-8", "latin-1"]


def decode(data: bytes) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
        if not any(ord(c) < 9 for c in text[:4000]):
            return text
    raise InputError(
        "this is not a text table, DS9 region, .npy, FITS or ipole HDF5 file; "
        "save a spreadsheet as CSV, and a picture as FITS or .npy"
    )
