"""What a column's or an axis's name means, told from its parts."""

import re
import unicodedata
from typing import NamedTuple

from surrogate.core.units import Unit, find_scaled_unit

# Roles of a coordinate. "alpha" is Bardeen's x, unless it stands beside a declination.
HORIZONTAL = ("east", "west", "x", "alpha")
VERTICAL = ("north", "south", "y")
_AXES = {
    "east": r"ra|east(ing|ward)?|ascension|[ges]?lon(g|gitude)?",
    "west": r"west(ing|ward)?",
    "north": r"dec?|decl(ination)?|δ|north(ing|ward)?|[ges]?lat(itude)?",
    "south": r"south(ing|ward)?|down(ward)?",
    "x": r"x|horizontal|right",
    "alpha": r"alpha|α",
    "y": r"y|beta|β|vertical|up",
}
_RELATIVE = r"d|δ|delta|rel(?:ative)?|off(?:set)?s?"
_FILLERS = rf"{_RELATIVE}|pos(?:ition)?|coord(?:inate)?s?|image|j?2000|icrs|\d+"
_GLUED = rf"{_FILLERS}|ring|ridge|obs|sky|cen(?:tre|ter|troid)?|c|s|val(?:ue)?s?|pix(?:el)?"
_ERROR = r"sig(ma)?|σ|err(or)?s?|unc(ert(ainty|ainties)?)?|sd|std(d?ev)?|noise|rms"
_WHOLE_NAMES = {
    "offset": r"offsetmean",
    "offset_sd": r"offset(sd|std|sigma)",
    "step_x": r"dx",  # an uncertainty beside x, and otherwise x itself
    "step_y": r"dy",
    "sigma": rf"(x|y|r|alpha|beta|α|β|ra|dec)?({_ERROR})(x|y|r|alpha|beta|α|β|ra|dec)?|e[xyr]|dr",
    "polar": r"r|rho|ρ|radius|theta|θ|phi|φ|angle|pa",
    "light": r"(stokes)?i(nu|a|tot(al)?|unpol)?|intensity|(surface)?brightness|flux(density)?"
    "|tb|unpol",
    "stokes": r"(stokes)?[quv](nu|s)?|is|tauf?",
    "label": r"arc(id|label)?|label|id|index|idx|n|no|point|segment|group|name|unnamed\d*|",
}
_COSINE = re.compile(r"[*·×.\s_]*\\?cos[\s_]*[({]?\s*\\?(δ|delta|dec?l?|b|lat)_?0?\s*[)}]?", re.I)
_FRAMES = {"g": "galactic", "e": "ecliptic", "s": "supergalactic"}


class Column(NamedTuple):
    """A header's cell."""

    name: str
    role: str | None = None
    unit: Unit | None = None
    unknown_unit: str | None = None
    plain: bool = False
    """Whether the name holds nothing but its role, as x does and x_model does not."""
    relative: bool = False
    """Whether it says that the values are offsets on the sky."""
    frame: str = "icrs"


def _words(text: str) -> list[str]:
    text = re.sub(r"[Δ∆]|\\Delta", " d ", text)
    text = re.sub(r"(?i)\b(d?r)[. ]+a\b", r"\1a", text)  # R.A.
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bd)(?=[A-Z])", " ", text)
    return re.findall(r"[^\W_]+", text.casefold())


def _split_unit(text: str) -> tuple[str, str]:
    """The name and the unit's text, from such as "x (µas)", "α [M]", "beta/M" and "x_uas"."""
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]][\s$]*", text):
        name, *inside = bracketed[1], *re.split(r"\s*[,;]\s*|^in\s+", bracketed[2].strip())
        directions = [part for part in inside if _axis(_words(part)) and not find_scaled_unit(part)]
        rest = [part for part in inside if part and part not in directions]
        return " ".join([name, *directions]), " ".join(rest)
    suffixed = re.fullmatch(r"(.+?)(?:[_/\s]+in)?[_/\s]+([^_/\s]+)", text)
    return (suffixed[1], suffixed[2]) if suffixed and find_scaled_unit(suffixed[2]) else (text, "")


def _axis(words: list[str]) -> str | None:
    """The axis that the words name; a compass direction outranks x and y."""
    if words[-1:] == ["delta"] and all(re.fullmatch(_RELATIVE, word) for word in words):
        return "north"
    found = [
        role
        for role, form in _AXES.items()
        if any(re.fullmatch(rf"(?:{_RELATIVE})?(?:{form})(?:{_GLUED})?", word) for word in words)
    ]
    if "δ" in words[:-1] and len(found) > 1:  # "δ RA", where δ is a difference
        found.remove("north")
    crossed = set(found) & set(HORIZONTAL) and set(found) & set(VERTICAL)
    return found[0] if found and not crossed else None


def column_of(cell: str, unit: str = "") -> Column:
    """The meaning of a header's cell; `unit` is one that the file gives apart from the name."""
    cell = unicodedata.normalize("NFKC", cell).strip().strip("\"'").strip()[:200]
    text, projected = _COSINE.subn(" ", cell)
    name, written = _split_unit(text.strip())
    words = _words(name)
    whole = "".join(words)
    role = next((role for role, form in _WHOLE_NAMES.items() if re.fullmatch(form, whole)), None)
    erring = any(re.fullmatch(_ERROR, word) for word in words)
    if not role and (erring or (words[:1] == ["e"] and _axis(words[1:]))):
        role = "sigma"
    role = role or _axis(words)
    written = unit.strip() or written
    found = find_scaled_unit(written or ("" if role else name))
    frame = re.search(r"\b([ges])l(on|at)\b", " ".join(words))
    return Column(
        cell,
        role,
        found,
        written if written and not found else None,
        plain=sum(not re.fullmatch(_FILLERS, word) for word in words) <= 1,
        relative=bool(projected) or any(re.fullmatch(r"d|rel\w*|\w*off\w*", w) for w in words),
        frame=_FRAMES[frame[1]] if frame else "icrs",
    )
