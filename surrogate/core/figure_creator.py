"""The name of the program that drew a figure, in the metadata of each format.

Only the file's own metadata counts. A paper that includes one of our figures holds our name too,
but deeper down.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

CREATOR = "kerr-surrogate"
_HEADER = 1000  # bytes of PostScript, in which its opening comments end


def signature(ending: str) -> dict[str, Any]:
    """The arguments of `savefig` that name us as the creator."""
    if ending in ("jpg", "jpeg"):
        return {"pil_kwargs": {"comment": CREATOR}}
    return {"metadata": {"Software" if ending == "png" else "Creator": CREATOR}}


def _is_our_bitmap(path: Path) -> bool:
    from PIL import Image  # matplotlib brings it

    with Image.open(path) as image:
        return image.info.get("Software", image.info.get("comment")) in (CREATOR, CREATOR.encode())


def _is_our_pdf(path: Path) -> bool:
    """The trailer names the document's Info. A reader's annotations add a second trailer."""
    data = path.read_bytes()
    numbers = re.findall(rb"trailer\s*<<[^>]*/Info (\d+) 0 R", data)
    if len(numbers) != 1 or data.count(b"%%EOF") != 1:
        return False
    info = re.search(rb"\n%s 0 obj\s*<<(.*?)>>" % numbers[0], data, re.DOTALL)
    return bool(info and f"/Creator ({CREATOR})".encode() in info[1])


def _is_our_svg(path: Path) -> bool:
    place = "{*}metadata/{*}RDF/{*}Work/{*}creator/{*}Agent/{*}title"
    return ElementTree.parse(path).getroot().findtext(place) == CREATOR


def _is_our_postscript(path: Path) -> bool:
    with path.open("rb") as stream:
        header = stream.read(_HEADER).partition(b"%%EndComments")[0]
    return f"%%Creator: {CREATOR}".encode() in header.splitlines()


_IS_OURS: dict[str, Callable[[Path], bool]] = {
    "png": _is_our_bitmap,
    "pdf": _is_our_pdf,
    "svg": _is_our_svg,
    "eps": _is_our_postscript,
    "jpg": _is_our_bitmap,
    "jpeg": _is_our_bitmap,
}
FORMATS = tuple(_IS_OURS)


def is_our_figure(path: Path) -> bool:
    """For a file whose ending is one of `FORMATS`."""
    try:
        return _IS_OURS[path.suffix[1:].lower()](path)
    except Exception:  # a damaged or foreign file fails in many ways, and is not ours in any
        return False
