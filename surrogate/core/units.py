"""Units of length on the sky, and the scales of known black holes."""

import math
import re
import unicodedata
from typing import NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.priors import Prior

RADIANS_PER_UAS = math.pi / 6.48e11

MICROARCSECONDS = {
    "uas": 1.0,
    "mas": 1e3,
    "arcsec": 1e6,
    "arcmin": 6e7,
    "deg": 3.6e9,
    "rad": 6.48e11 / math.pi,
}
UNITS = ("M", *MICROARCSECONDS, "px")

# theta_g = GM/Dc² in microarcseconds, from the Event Horizon Telescope's images: arXiv:1906.11243
# for M87*, and arXiv:2311.08697 for Sgr A*, whose 4.8 (+1.4, -0.7) is made symmetric here.
PRESETS = {"m87": Prior(3.8, 0.4), "sgra": Prior(4.8, 1.05)}

_SPELLINGS = {
    "M": r"m|r_?g|gm/c(\^|\*\*)?2",
    "uas": r"(u|μ|\\?mu|micro)-?(as|arc-?sec(ond)?s?)",
    "mas": r"mas|milli-?arc-?sec(ond)?s?",
    "arcsec": r"as|arc-?sec(ond)?s?",
    "arcmin": r"arc-?min(ute)?s?",
    "deg": r"deg(ree)?s?|°",
    "rad": r"rad(ian)?s?",
    "px": r"px|pix(el)?s?",
}


_MULTIPLES = {
    "nas": ("uas", 1e-3),
    "hourangle": ("deg", 15),
    "hours": ("deg", 15),
    "h": ("deg", 15),
}
_MULTIPLES |= {"mrad": ("rad", 1e-3), "urad": ("rad", 1e-6), "nrad": ("rad", 1e-9)}
_MULTIPLES |= {"prad": ("rad", 1e-12), "mdeg": ("deg", 1e-3), "marcsec": ("mas", 1)}


class Unit(NamedTuple):
    """A multiple of one of `UNITS`."""

    name: str
    factor: float = 1.0


def plain(text: str) -> str:
    """Text in lower case, without spaces or typographic variants."""
    return re.sub(r"[\s${}\u200b\ufeff]", "", unicodedata.normalize("NFKC", text)).casefold()


def find_unit(text: str) -> str | None:
    """The unit that `text` spells, if any."""
    spelled = plain(text)
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, spelled)), None)


def find_scaled_unit(text: str) -> Unit | None:
    """The same for such as "10**-6 arcsec", which is how FITS spells µas, and "nrad"."""
    scaled = re.fullmatch(
        r"(?:10(?:\*\*|\^)?\(?([-+]\d\d?)\)?|1e([-+]?\d\d?))?[*.]?(.+)", plain(text)
    )
    if not scaled:
        return None
    name, factor = _MULTIPLES.get(scaled[3], (find_unit(scaled[3]), 1))
    factor *= 10.0 ** int(scaled[1] or scaled[2] or 0)
    size = MICROARCSECONDS.get(str(name), 0) * factor
    same = [unit for unit in MICROARCSECONDS if math.isclose(MICROARCSECONDS[unit], size)]
    return Unit(same[0]) if same else Unit(name, factor) if name else None


def as_unit(text: str) -> str:
    """The unit that `text` spells."""
    unit = find_unit(str(text))
    if unit is None:
        raise InputError(f"the unit {text!r} is not known; use one of {', '.join(UNITS)}")
    return unit


def as_pixel_size(value: float | str, default_unit: str) -> tuple[float, str]:
    """A size and its unit, from a bare number or text such as "0.1M"."""
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", str(value))
    unit = find_unit(match[2] or default_unit) if match else None
    if not match or unit in (None, "px") or not 0 < float(match[1]) < math.inf:
        raise InputError(
            f"the pixel size is {value!r}; give a positive number of µas, or one with a unit, "
            "as 0.1M"
        )
    return float(match[1]), str(unit)
