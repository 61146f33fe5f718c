"""What the columns of a table of visibilities are called, and their units."""

import re
from typing import NamedTuple

from surrogate.core.tables.records import simple_name

_STATION = r"(t|st|sta|site|station|ant|antenna|tel|telescope)_?"
_SPELLINGS = {
    "time": r"time|t|utc?|gm?st(_?hours?)?|hours?",
    "mjd": r"mjd",
    "jd": r"jd",
    "t1": _STATION + "1",
    "t2": _STATION + "2",
    "baseline": r"baseline",
    "u": r"uu?|u_?coord",
    "v": r"vv?|v_?coord",
    "frequency": r"freq|frequency|rf|nu",
    "band": r"band|if|spw",
}
_PARTS = {
    "amp": r"(vis_?)?(amp|amplitude)",
    "phase": r"(vis_?)?(phase|pha|phs)",
    "real": r"(vis_?)?(re|real)",
    "imag": r"(vis_?)?(im|imag)",
    "vis": r"vis|visibility",
    "sigma": r"sigma|err|error|noise",
    "weight": r"weight|wt|wgt",
}
_PRODUCT = r"(i|q|u|v|rr|ll|rl|lr|xx|yy|xy|yx)?_?"


class Heading(NamedTuple):
    """The name is one of `_SPELLINGS`, a product and one of `_PARTS` ("RR amp"), or empty."""

    name: str
    unit: str


def _known(word: str) -> str:
    for name, form in _SPELLINGS.items():
        if re.fullmatch(form, word):
            return name
    for part, form in _PARTS.items():
        if match := re.fullmatch(f"{_PRODUCT}(?:{form})", word):
            return f"{(match[1] or 'i').upper()} {part}"
    return ""


def heading(cell: str) -> Heading:
    """The unit is in brackets, or is the name's last word."""
    word, _, unit = re.sub(r"[\[(]", "(", cell[:100]).partition("(")
    word, unit = simple_name(word), simple_name(unit.replace("λ", "lambda"))
    if not _known(word) and not unit:
        word, _, unit = word.replace("λ", "lambda").rpartition("_")
        if unit in ("err", "error", "sigma", "std", "sd"):  # of another column
            return Heading("", "")
    return Heading(_known(word), unit)


def are_visibilities(names: set[str]) -> bool:
    """Whether these columns hold u, v and a measurement."""
    parts = {name.partition(" ")[2] for name in names}
    return {"u", "v"} <= names and bool(parts & {"amp", "real", "vis"})
