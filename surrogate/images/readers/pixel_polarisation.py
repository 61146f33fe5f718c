"""Which columns of a list of pixels are Stokes Q and U, and in which convention."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surrogate.core.image import Image
from surrogate.core.source import Source
from surrogate.core.types import Array
from surrogate.images.readers.polarised import (
    FROM_WEST,
    in_other_units,
    polarised_share,
    unit_ratio,
    unpolarised,
    with_polarisation,
)
from surrogate.traces.header import Header

# Such as "Q", "Stokes_Q", "q_nu", "Q (mJy/pixel)" and "Q_Jy".
_STOKES = re.compile(
    r"(?:stokes[ _]?)?([iqu])(?:[ _]?(?:nu|ν|stokes))?[ _]*(?:[(\[](.*)[)\]]|(\w?jy.*))?", re.I
)
_DERIVED = re.compile(r"[qup] ?/ ?i|evpa.*|chi|.*frac.*", re.I)  # other forms of polarisation
_SAME_LIGHT = 0.3  # of their sum; ipole's two Stokes I differ by less than this
_UNKNOWN = "name them Q and U in a header, with the EVPA east of north"

Plane = Callable[[int], Source]  # the image of one column


def _unit(header: Header, column: int) -> str:
    match = _STOKES.fullmatch(header[column].name)
    return (match and (match[2] or match[3])) or header[column].unknown_unit or ""


def _named(header: Header, columns: list[int], letter: str) -> int | None:
    matches = ((k, _STOKES.fullmatch(header[k].name)) for k in columns)
    return next((k for k, match in matches if match and match[1].upper() == letter), None)


def _data(source: Source) -> Array:
    assert isinstance(source.content, Image)
    return np.nan_to_num(source.content.data)


def _noted(source: Source, note: str) -> Source:
    return source if source.polarised is None else replace(source, notes=(*source.notes, note))


def _ipoles(source: Source, plane: Plane, later: list[int], has_positions: bool) -> Source:
    """Its columns are I from unpolarised transfer, and then I, Q, U, V and the Faraday depth.

    The version that lists each pixel's position counts the EVPA from the west. Today's does not
    list it, and counts from the north; but before it had the last column, we cannot tell.
    """
    if not has_positions and len(later) < 5:
        return unpolarised(source, f"ipole's versions differ in the signs of Q and U; {_UNKNOWN}")
    factor = _data(source).sum() / _data(plane(later[0])).sum()
    factor *= FROM_WEST if has_positions else 1
    found = with_polarisation(source, plane(later[1]), plane(later[2]), (factor, factor))
    origin = "west, as in ipole's text with positions" if has_positions else "north, as ipole's is"
    columns = f"columns {later[1] + 1} and {later[2] + 1}"
    return _noted(found, f"{columns} were read as Q and U, with the EVPA counted from the {origin}")


def _unnamed(source: Source, plane: Plane, later: list[int]) -> Source:
    """As in RAPTOR's and eht-imaging's text, Q and U follow I; if their values allow it."""
    assert isinstance(source.content, Image)
    q, u = plane(later[0]), plane(later[1])
    columns = f"columns {later[0] + 1} and {later[1] + 1}"
    are_signed = all(_data(each).min() < 0 < _data(each).max() for each in (q, u))
    if not are_signed or polarised_share(source.content, _data(q) + 1j * _data(u)) > 1:
        note = f"{columns} were not used; if they are Stokes parameters, {_UNKNOWN}"
        return replace(source, notes=(*source.notes, note)) if _data(q).any() else source
    return _noted(
        with_polarisation(source, q, u),
        f"{columns} were read as Q and U, with the EVPA east of north. If it counts from the west, "
        "as in a run of RAPTOR in Cartesian coordinates, reverse their signs",
    )


def with_columns_of_polarisation(
    source: Source, plane: Plane, header: Header, light: int, others: list[int], has_positions: bool
) -> Source:
    """`light` is the column of Stokes I, and `others` are those that are not coordinates."""
    q, u = _named(header, others, "Q"), _named(header, others, "U")
    if q is not None and u is not None:
        of_i, of_q, of_u = (_unit(header, column) for column in (light, q, u))
        q_ratio, u_ratio = unit_ratio(of_q, of_i), unit_ratio(of_u, of_i)
        if q_ratio is None or u_ratio is None:
            return in_other_units(source, of_i, of_q, of_u)
        return with_polarisation(source, plane(q), plane(u), (q_ratio, u_ratio))
    if q is not None or u is not None:
        return unpolarised(source, "the table has only one of Q and U")
    if derived := [header[k].name for k in others if _DERIVED.fullmatch(header[k].name)]:
        return unpolarised(
            source, f"{', '.join(derived)} cannot be used; give columns Q and U, in the unit of I"
        )
    later = [column for column in others if column > light]
    if len(later) >= 4:
        first, second = _data(source), _data(plane(later[0]))
        if (
            abs(first - second).sum() < _SAME_LIGHT * first.sum()
            and _data(plane(later[1])).min() < 0
        ):
            return _ipoles(source, plane, later, has_positions)
    if len(later) >= 2 and not (header[later[0]].name or header[later[1]].name):
        return _unnamed(source, plane, later)
    return source
