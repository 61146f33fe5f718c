"""The stations of a UVFITS file."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.types import Array

# The binary table's columns, and those of the ASCII table that came before it.
_NUMBERS, _NAMES = ("NOSTA", "ANT NO."), ("ANNAME", "STATION")
_MOST = 4096  # stations in a subarray


class Antennas(NamedTuple):
    """Names by subarray and number, Earth-fixed places in metres by name, and kinds of feed."""

    names: dict[tuple[int, int], str]
    places: dict[str, tuple]
    feeds: set[str]


def _column(table: Any, titles: tuple[str, ...]) -> Any:
    return next((table[title] for title in titles if title in table.names), None)


def read_antennas(units: list[Any]) -> Antennas:
    """Stations that share a name, as when it was cut to 8 characters, get their numbers too."""
    found = Antennas({}, {}, set())
    for unit in (unit for unit in units if unit.name == "AIPS AN"):
        table = unit.data
        if (titles := _column(table, _NAMES)) is None:
            continue
        numbers = _column(table, _NUMBERS)
        numbers = range(1, len(table) + 1) if numbers is None else map(int, numbers)
        names = [str(name).strip() for name in titles]
        counts = Counter(names)
        if (feeds := _column(table, ("POLTYA",))) is not None:
            found.feeds.update(str(feed).strip().upper() for feed in feeds)
        places = _column(table, ("STABXYZ",))
        if places is None and {"LX", "LY", "LZ"} <= set(table.names):
            places = np.column_stack([table[f"L{axis}"] for axis in "XYZ"])
        for row, (number, name) in enumerate(zip(numbers, names, strict=True)):
            name = name if name and counts[name] == 1 else f"{name}#{number}"
            found.names[unit.ver, number] = name
            if places is not None:
                found.places[name] = tuple(map(float, places[row]))
    return found


@np.errstate(all="ignore")
def ends_of(codes: Array) -> tuple[Array, Array]:
    """The subarrays, and the (2, records) stations' numbers, of BASELINE parameters."""
    whole = np.floor(codes + 0.001)
    large = whole > 2**16  # the form for more than 255 stations
    ends = np.divmod(whole - 2**16 * large, np.where(large, 2048, 256))
    return 1 + np.rint(100 * (codes - whole)), np.array(ends)


def named(antennas: Antennas, subarrays: Array, ends: Array) -> Array:
    """(2, records) names; a station that no table lists is called by its number."""
    subarrays = np.nan_to_num(subarrays).clip(1, _MOST).astype(int)
    keys = _MOST * subarrays + np.nan_to_num(ends).clip(0, _MOST - 1).astype(int)
    known, which = np.unique(keys, return_inverse=True)
    names = [
        antennas.names.get((subarray, number)) or antennas.names.get((1, number)) or str(number)
        for subarray, number in (divmod(int(key), _MOST) for key in known)
    ]
    return np.array(names)[which.reshape(2, -1)]
