"""Telling which of the known black holes a track of visibilities looked at."""

import re

from surrogate.core.known_sources import SOURCES, KnownSource, plain_name
from surrogate.vlbi.telescope.visibilities import Visibilities


def identify(data: Visibilities) -> tuple[KnownSource | None, list[str]]:
    """The source, by its coordinates or else by its name, and a note if those disagree."""
    known = SOURCES.values()
    named = next(
        (each for each in known if re.match(each.spellings, plain_name(data.source))), None
    )
    placed = next((each for each in known if data.sky and each.lies_at(data.sky)), None)
    source = placed or named
    if source is None or not data.sky or not data.source or named is placed:
        return source, []
    place = f"RA {data.sky[0]:.3f}°, Dec {data.sky[1]:.3f}°"
    whose = f"those of {source.name}" if placed else f"not those of {source.name}"
    return source, [
        f"the file names its source {data.source!r}, but its coordinates ({place}) are {whose}. It "
        f"was taken for {source.name}; if that is wrong, correct the file"
    ]
