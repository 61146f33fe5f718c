"""Adding Stokes Q and U to an image of Stokes I, or saying why they were left out.

Ours is the IAU's convention: Q + iU = |P| exp(2i EVPA), with the EVPA east of north. A program that
counts it from the west, toward the north, has both signs reversed.
"""

import re
from dataclasses import replace

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import Image
from surrogate.core.source import Source
from surrogate.core.types import Array

FROM_WEST = -1  # the factor on Q + iU
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "k": 1e3, "M": 1e6}
_BRIGHTNESS = re.compile(r"([muµμnkM]?)((?i:jy|k|kelvin))\b(.*)")
_BLOCKS = 16  # a side; in blocks so large, noise cannot pass for polarisation
_BRIGHT = 0.2  # of the brightest block; fainter ones are not judged
_MOST_BLANK = 0.01  # the share of the light whose Q and U may be missing
_NEGLIGIBLE = 1e-4  # a smaller share cannot move a printed digit
_MOST_POLARISED = 1.05  # of Stokes I; no light is over 100% polarised, but files are rounded


def _parsed(unit: str) -> tuple[float, str]:
    """A unit of brightness as a multiple of a plain one: mJy/pixel is 0.001 of jy/px."""
    unit = re.sub(r"^MJY(?=\W*(PIX|PX|BEAM))", "mJy", unit.strip())  # in a header of capitals
    unit = re.sub(r"^U(?=JY)", "u", unit)
    match = _BRIGHTNESS.fullmatch(unit)
    factor, base = (_PREFIXES[match[1]], match[2] + match[3]) if match else (1.0, unit)
    base = re.sub(r"\s|\.|\*\*|\^", "", re.sub(r"[\s.]+(\w+)(\*\*|\^)?-1", r"/\1", base)).casefold()
    return factor, re.sub(r"pix(el)?s?", "px", base).replace("kelvin", "k")


def unit_ratio(unit: str, of_intensity: str) -> float | None:
    """The factor that takes a plane to the unit of Stokes I, or None if none is known.

    A plane that names no unit is taken to share the other's.
    """
    if not (unit.strip() and of_intensity.strip()):
        return 1.0
    (factor, base), (own_factor, own_base) = _parsed(unit), _parsed(of_intensity)
    return factor / own_factor if base == own_base else None


def unpolarised(source: Source, reason: str) -> Source:
    """With the reason why its Q and U are not used."""
    return replace(source, notes=(*source.notes, f"no polarisation is given: {reason}"))


def in_other_units(source: Source, *units: str) -> Source:
    """The same, for these units of I, Q and U."""
    listed = "{!r}, {!r} and {!r}".format(*units)
    return unpolarised(source, f"Stokes I, Q and U are in {listed}; give them one unit")


def polarised_share(image: Image, polarised: Array) -> float:
    """Σ|P| / ΣI over the bright parts of the image, at a coarse resolution."""
    block = min(np.multiply(image.pixel, image.data.shape[::-1])) / _BLOCKS
    light, plane = (
        replace(image, data=np.nan_to_num(data)).binned(block).data
        for data in (image.data, polarised)
    )
    is_bright = light > _BRIGHT * light.max()
    return float(abs(plane[is_bright]).sum() / light[is_bright].sum()) if is_bright.any() else 0.0


def _share_of_light(image: Image, where: Array) -> float:
    return float(abs(np.nansum(image.data[where]) / (np.nansum(image.data) or np.inf)))


def _notes_on_gaps(image: Image, q: Array, u: Array, blank: float) -> list[str]:
    """A model may have exact zeros, but so has a map that was blanked with them."""
    notes = []
    if blank > _NEGLIGIBLE:
        notes.append(f"Q or U is blank for {blank:.2%} of the light, which counts as unpolarised")
    if (zero := _share_of_light(image, (q == 0) & (u == 0))) > _MOST_BLANK:
        notes.append(
            f"Q and U are exactly 0 for {zero:.0%} of the light, which counts as unpolarised; if "
            "they were blanked there, the polarisation is too low"
        )
    for name, plane in (("Q", q), ("U", u)):
        if not np.nan_to_num(plane).any():
            notes.append(f"{name} is 0 everywhere; if it was never computed, the EVPA is wrong")
    return notes


def with_polarisation(
    source: Source, q: Source, u: Source, factors: tuple[complex, complex] = (1, 1)
) -> Source:
    """From the same reader's Q and U. `factors` take each to our convention, and to I's unit."""
    image, *planes = (each.content for each in (source, q, u))
    assert isinstance(image, Image)
    parts = []
    for plane in planes:
        assert isinstance(plane, Image)
        if plane.data.shape != image.data.shape:
            raise InputError("Stokes Q and U have another shape than I; give them the same pixels")
        if not np.allclose([*plane.pixel, plane.turn], [*image.pixel, image.turn], rtol=1e-3):
            return unpolarised(source, "Q and U have other pixels than I; put them on its grid")
        parts.append(plane.data)
    polarised = factors[0] * parts[0] + 1j * factors[1] * parts[1]
    if (blank := _share_of_light(image, np.isnan(polarised))) > _MOST_BLANK:
        return unpolarised(
            source,
            f"Q or U is blank for {blank:.0%} of the light; give them wherever Stokes I is given",
        )
    polarised[np.isnan(polarised) | np.isnan(image.data)] = 0
    if (share := polarised_share(image, polarised)) > _MOST_POLARISED:
        return unpolarised(
            source,
            f"Q and U would make the light {share:.0%} polarised; give them in the unit of I, and "
            "not as shares of it",
        )
    if not polarised.any():
        return source
    notes = _notes_on_gaps(image, parts[0], parts[1], blank)
    return replace(source, polarised=polarised, notes=(*source.notes, *notes))
