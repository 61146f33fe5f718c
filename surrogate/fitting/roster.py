"""Which inputs of a campaign count, and which of them saw the same gas."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from surrogate.fitting.nights import Night
from surrogate.fitting.options import Options
from surrogate.inference.whole_image.weighing import Weighing
from surrogate.io.report.wording import row_name
from surrogate.physics.telescope.sources import M87, SOURCES, KnownSource, same_source
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_LISTED = ("file", "frame", "status", "spin", "inclination_deg", "position_angle_deg")
_LISTED_IF_THERE = ("theta_g_uas", "q", "ring", "ring_test", "warnings", "error")
_MOST_NAMES = 3


def names_of(nights: list[Night]) -> str:
    named = ", ".join(row_name(night.record) for night in nights[:_MOST_NAMES])
    return named if len(nights) <= _MOST_NAMES else f"{named} and {len(nights) - _MOST_NAMES} more"


def _time(night: Night) -> float:
    return night.record.get("source", {}).get("mjd", 0.0)


@dataclass(frozen=True)
class Roster:
    """The inputs as they were given, and the reasons why some are left out."""

    nights: list[Night]
    reasons: dict[int, str]

    @cached_property
    def _numbers(self) -> list[int]:
        kept = (k for k in range(len(self.nights)) if k not in self.reasons)
        return sorted(kept, key=lambda k: _time(self.nights[k]))

    @cached_property
    def used(self) -> list[Night]:
        """In the order of time, where that is known."""
        return [self.nights[k] for k in self._numbers]

    @property
    def _first(self) -> dict[str, Any]:
        return next(night.record for night in self.used + self.nights if "method" in night.record)

    @property
    def method(self) -> str:
        return self._first["method"]

    @property
    def of_visibilities(self) -> bool:
        return self.method == "visibilities"

    @property
    def source(self) -> KnownSource | None:
        name = self._first.get("source", {}).get("name")
        return next((known for known in SOURCES.values() if known.name == name), None)

    @cached_property
    def looks(self) -> Array:
        """A look lasts as long as the source's image does. An image has no time, and is one."""
        if not self.of_visibilities:
            return np.arange(len(self.used))
        lasts = (self.source or M87).image_lasts
        starts: list[float] = []
        looks = []
        for time in map(_time, self.used):
            if not starts or time - starts[-1] >= lasts:
                starts.append(time)
            looks.append(len(starts) - 1)
        return np.array(looks, int)

    @property
    def look_count(self) -> int:
        return len(np.unique(self.looks))

    @property
    def refusals(self) -> tuple[int, int]:
        """How many of the distinct inputs were refused on their own, and how many there are."""
        distinct = {night.digest or k: night for k, night in enumerate(self.nights)}.values()
        return sum(night.pooled is None for night in distinct), len(distinct)

    def without(self, places: Array, reason: str) -> "Roster":
        """With these places in `used` left out."""
        more = {self._numbers[place]: reason for place in places}
        return replace(self, reasons=self.reasons | more)

    @property
    def notes(self) -> list[str]:
        """On the inputs that were left out, on the looks, and those of the inputs themselves."""
        notes = [
            f"{row_name(self.nights[k].record)} was left out: {reason}"
            for k, reason in sorted(self.reasons.items())
        ]
        if self.look_count < len(self.used):
            notes.append(
                f"inputs within {(self.source or M87).image_lasts:g} days see much the same gas, "
                f"so the {len(self.used)} make {self.look_count} look(s)"
            )
        noted = defaultdict(list)
        for night in self.used:
            for text in night.notes:
                noted[text].append(night)
        return notes + [f"{names_of(nights)}: {text}" for text, nights in noted.items()]

    def provenance(self, options: Options, weighing: Weighing) -> dict[str, Any]:
        """The JSON's account of the inputs."""
        looks = dict(zip(self._numbers, self.looks.tolist(), strict=True))
        shares = dict(zip(self._numbers, weighing.shares.tolist(), strict=True))
        epochs = [
            {name: night.record.get(name) for name in _LISTED}
            | {name: night.record[name] for name in _LISTED_IF_THERE if name in night.record}
            | {"mjd": _time(night) or None, "used": k in looks, "look": looks.get(k)}
            | {"share": shares.get(k, 0.0)}
            | {"frequency_hz": night.record.get("source", {}).get("frequency_hz")}
            for k, night in enumerate(self.nights)
        ]
        files = list(dict.fromkeys(night.record["file"] or "input" for night in self.nights))
        name = " + ".join(files)
        if len(files) > _MOST_NAMES:
            name = f"{files[0]} + {len(files) - 1} more"
        shared: dict[str, Any] = {
            key: self._first[key] for key in ("input", "versions", "source") if key in self._first
        }
        campaign = {"used": len(self.used), "looks": self.look_count, "strength": weighing.strength}
        return {"file": name, **shared, **options.record(), "campaign": campaign, "epochs": epochs}


def _require_one_hole(used: list[Night]) -> None:
    for night in used[1:]:
        pair = f"{row_name(used[0].record)} and {row_name(night.record)}"
        if night.record["method"] != used[0].record["method"]:
            raise InputError(f"{pair} are an image and visibilities; pool one kind at a time")
        if night.frame.sd != used[0].frame.sd:
            raise InputError(f"{pair} have different scales; give one theta_g for all")
        if "source" in night.record:
            one, other = (each.record["source"] for each in (used[0], night))
            if not same_source(one["name"], one["sky_deg"], other["name"], other["sky_deg"]):
                raise InputError(
                    f"{pair} are of different sources ({one['name']} and {other['name']}), so they "
                    "were not pooled; give the nights of one source"
                )


def roster_of(given: Iterable[Night]) -> Roster:
    """Refused inputs and repeats are left out. The rest must be of one kind and one source."""
    nights = list(given)
    if not nights:
        raise InputError("there is nothing to pool; give a list of files, or a movie")
    if not any("method" in night.record for night in nights):
        raise InputError(f"no input could be fitted. {names_of(nights[:1])}: {nights[0].reason}")
    reasons: dict[int, str] = {}
    firsts: dict[str, int] = {}
    for k, night in enumerate(nights):
        if night.pooled is None:
            reasons[k] = night.reason
        elif (first := firsts.setdefault(night.digest, k)) != k:
            reasons[k] = f"it repeats {row_name(nights[first].record)}"
    roster = Roster(nights, reasons)
    _require_one_hole(roster.used)
    return roster
