"""The stations of a UVFITS file."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import Feed, Mount
from surrogate.vlbi.telescope.feeds import named_feed
from surrogate.vlbi.telescope.geometry import heights

# The binary table's columns, and those of the ASCII table that came before it.
_NUMBERS = ("NOSTA", "ANT NO.")
_NAMES = ("ANNAME", "STATION")
_MOST = 4096  # stations in a subarray

# The codes of MNTSTA. An X-Y mount (3) and pyuvdata's phased (6) and fixed (7) are not modelled.
IN_ORBIT = 2
MOUNT_CODES = {
    0: Mount.ALT_AZ,
    1: Mount.EQUATORIAL,
    IN_ORBIT: Mount.EQUATORIAL,
    3: None,
    4: Mount.NASMYTH_RIGHT,
    5: Mount.NASMYTH_LEFT,
    6: None,
    7: None,
}


class Antennas(NamedTuple):
    """What the antenna tables say."""

    names: dict[tuple[int, int], str]
    """By subarray and number."""
    places: dict[str, tuple]
    """Earth-fixed, in metres, by name."""
    feeds: dict[str, Feed]
    """Of those whose mounts are stated."""
    linear: set[str]
    """Those whose feeds are labelled X and Y."""


def _column(table: Any, titles: tuple[str, ...]) -> Any:
    return next((table[title] for title in titles if title in table.names), None)


def _card(header: Any, name: str) -> float:
    value = header.get(name)
    return float(value) if isinstance(value, int | float) else 0.0


@np.errstate(all="ignore")
def _places(unit: Any) -> Array | None:
    """(stations, 3), in the right-handed frame of the Earth's centre."""
    table = unit.data
    if "STABXYZ" in table.names:
        places = np.array(table["STABXYZ"], float)
    elif {"LX", "LY", "LZ"} <= set(table.names):
        places = np.column_stack([table[f"L{axis}"] for axis in "XYZ"]).astype(float)
    else:
        return None
    if places.shape != (len(table), 3):
        return None
    if str(unit.header.get("XYZHAND", "")).strip().upper() == "LEFT":
        places[:, 1] *= -1
    centre = np.array([_card(unit.header, f"ARRAY{axis}") for axis in "XYZ"])
    if not centre.any() or not len(places):
        return places
    # The standard has them relative to the array's centre, and turned to its longitude. Some
    # programs leave out the turn, or both; only the right reading puts the dishes on the ground.
    level = (places[:, 0] + 1j * places[:, 1]) * np.exp(1j * math.atan2(centre[1], centre[0]))
    turned = np.column_stack([level.real, level.imag, places[:, 2]])
    readings = centre + turned, centre + places, places
    return min(readings, key=lambda reading: np.median(heights(reading)))


def _feeds(table: Any, names: list[str]) -> dict[str, Feed]:
    """None are stated if all on the ground are alt-az, which CASA and eht-imaging always write."""
    codes, angles = _column(table, ("MNTSTA",)), _column(table, ("POLAA",))
    if codes is None or set(np.ravel(codes).tolist()) <= {0, IN_ORBIT}:
        return {}
    offsets = np.zeros(len(names)) if angles is None else np.radians(np.nan_to_num(angles))
    feeds = {}
    for name, code, offset in zip(names, np.ravel(codes), np.ravel(offsets), strict=False):
        if code not in MOUNT_CODES:
            continue
        feed, usual = Feed(MOUNT_CODES[code], float(offset)), named_feed(name)
        # The EHT's files state the SMA's mount, and leave out its offset.
        feeds[name] = usual if usual and usual.mount == feed.mount and not offset else feed
    return feeds


def _distinct_names(titles: Any, numbers: list[int]) -> list[str]:
    """Stations that share a name, as when it was cut to 8 characters, get their numbers too."""
    names = [str(name).strip() for name in titles]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name}#{number}"
        for name, number in zip(names, numbers, strict=True)
    ]


def read_antennas(units: list[Any]) -> Antennas:
    """Of every subarray."""
    found = Antennas({}, {}, {}, set())
    for unit in (unit for unit in units if unit.name == "AIPS AN"):
        table = unit.data
        if (titles := _column(table, _NAMES)) is None:
            continue
        stated = _column(table, _NUMBERS)
        numbers = list(range(1, len(table) + 1) if stated is None else map(int, stated))
        names = _distinct_names(titles, numbers)
        for number, name in zip(numbers, names, strict=True):
            found.names[unit.ver, number] = name
        if (places := _places(unit)) is not None:
            found.places.update(zip(names, map(tuple, places.tolist()), strict=True))
        found.feeds.update(_feeds(table, names))
        if (hands := _column(table, ("POLTYA",))) is not None:
            labelled = zip(names, hands, strict=True)
            found.linear.update(
                name for name, hand in labelled if str(hand).strip().upper() in ("X", "Y")
            )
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
