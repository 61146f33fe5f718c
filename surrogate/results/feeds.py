"""How a station's feeds are mounted, and how users' tables say so."""

import math
import re
from enum import IntEnum
from typing import NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.tables.records import Record, simple_name


class Mount(IntEnum):
    """How the feeds turn on the sky. `TURNS` has the rule for each."""

    ALT_AZ = 0
    NASMYTH_RIGHT = 1
    NASMYTH_LEFT = 2
    EQUATORIAL = 3
    """The feeds do not turn. A spacecraft that holds its attitude is the same."""

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


# The multiples of the parallactic angle and of the elevation that make up the field angle.
TURNS = {
    Mount.ALT_AZ: (1, 0),
    Mount.NASMYTH_RIGHT: (1, 1),
    Mount.NASMYTH_LEFT: (1, -1),
    Mount.EQUATORIAL: (0, 0),
}


class Feed(NamedTuple):
    mount: Mount | None
    """None for a kind that is not modelled, such as an X-Y mount."""
    offset: float = 0.0
    """The constant part of the field angle, in radians."""

    @property
    def label(self) -> str:
        """As nasmyth-left+45°."""
        name = "other" if self.mount is None else self.mount.label
        return f"{name}{math.degrees(self.offset):+.4g}°" if self.offset else name


# eht-imaging's table of an array, which may have no header.
EHTIM_COLUMNS = (
    *("name", "x", "y", "z", "sefd", "sefd_left"),
    *("fr_par", "fr_elev", "fr_off"),
    *("right_re", "right_im", "left_re", "left_im"),
    "unused",
)
# Patterns for the names of a table's columns, in lower case and with underscores.
FEED_SPELLINGS = {
    "name": r"name|site|station|code|telescope|antenna",
    "fr_par": r"fr_par(_angle)?",
    "fr_elev": r"fr_el(ev)?(_angle)?",
    "fr_off": r"(fr|feed)_off(set)?(_d|_deg)?",
}


def column_name(cell: str, spellings: dict[str, str]) -> str:
    """The key of the pattern that a header's cell matches, or else the cell's own name."""
    name = simple_name(cell)
    return next((known for known, form in spellings.items() if re.fullmatch(form, name)), name)


def ehtim_feed(parallactic: float, elevation: float, offset_deg: float) -> Feed:
    """From eht-imaging's three numbers."""
    mounts = {turns: mount for mount, turns in TURNS.items()}
    return Feed(mounts.get((parallactic, elevation)), math.radians(offset_deg))  # type: ignore[arg-type]


def feed_in(row: Record) -> Feed | None:
    """From a column `mount`, or from eht-imaging's columns. None if the row has neither."""
    offset = row.number("fr_off", 0.0)
    if written := simple_name(row.cells.get("mount", "")).upper():
        if written not in Mount.__members__:
            raise InputError(
                f"line {row.line}: the mount is '{row.cells['mount'][:40]}'; give one of "
                + ", ".join(mount.label for mount in Mount)
            )
        return Feed(Mount[written], math.radians(offset))
    if not row.cells.get("fr_par"):
        return None
    feed = ehtim_feed(row.number("fr_par"), row.number("fr_elev", 0.0), offset)
    if feed.mount is None:
        raise InputError(
            f"line {row.line}: fr_par and fr_elev describe no known mount; give 1 and 0, 1 and 1, "
            "1 and -1, or 0 and 0"
        )
    return feed
