"""Which inputs of a campaign count, and which of them saw the same gas."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surrogate.campaigns.nights import Night
from surrogate.core.errors import InputError
from surrogate.core.known_sources import M87, KnownSource, same_source
from surrogate.core.types import Array
from surrogate.results.many_inputs import Inputs, joint_name, joint_warnings, some_of
from surrogate.results.options import Options

_MOST_BLURRED = 1.7  # over the sharpest input; BHEX's two bands differ by 1.3, and the ground by 3
_SHARP = 0.25  # M; images with less blur than this are all as good


def names_of(nights: list[Night]) -> str:
    return some_of([night.name for night in nights])


@dataclass(frozen=True)
class Selection(Inputs[Night]):
    """The nights of a campaign."""

    @cached_property
    def numbers(self) -> list[int]:
        """The places in `given` of those in `used`."""
        return sorted(self.kept, key=lambda k: self.given[k].mjd)

    @cached_property
    def used(self) -> list[Night]:
        """In the order of time, where that is known."""
        return [self.given[k] for k in self.numbers]

    @property
    def first(self) -> Night:
        return next(night for night in (*self.used, *self.given) if night.method)

    @property
    def method(self) -> str:
        return self.first.method

    @property
    def of_visibilities(self) -> bool:
        return self.method == "visibilities"

    @property
    def source(self) -> KnownSource | None:
        return self.first.target.known if self.first.target else None

    @cached_property
    def epochs(self) -> Array:
        """An epoch lasts as long as the source's image does. An image has no time, and is one."""
        if not self.of_visibilities:
            return np.arange(len(self.used))
        lasts = (self.source or M87).image_lasts
        starts: list[float] = []
        epochs = []
        for time in (night.mjd for night in self.used):
            if not starts or time - starts[-1] >= lasts:
                starts.append(time)
            epochs.append(len(starts) - 1)
        return np.array(epochs, int)

    @property
    def epoch_count(self) -> int:
        return len(np.unique(self.epochs))

    @property
    def refusals(self) -> tuple[int, int]:
        """How many of the distinct inputs were refused on their own, and how many there are."""
        distinct = {night.digest or k: night for k, night in enumerate(self.given)}.values()
        return sum(night.pooled is None for night in distinct), len(distinct)

    @property
    def is_sharp(self) -> Array:
        """For each in `used`, whether it is sharp enough not to spoil the mean of the sharpest."""
        blurs = np.array([night.blur for night in self.used])
        return blurs <= _MOST_BLURRED * max(blurs.min(), 0 if self.of_visibilities else _SHARP)

    @property
    def notes(self) -> list[str]:
        """On the inputs that were left out, on the epochs, and those of the inputs themselves."""
        notes = self.left_out
        if self.epoch_count < len(self.used):
            notes.append(
                f"inputs within {(self.source or M87).image_lasts:g} days see much the same gas, "
                f"so the {len(self.used)} make {self.epoch_count} epoch(s)"
            )
        if self.used and not self.is_sharp.all():
            blurred = list(itertools.compress(self.used, ~self.is_sharp))
            notes.append(
                f"{names_of(blurred)}: much less sharp than the best input, so checked against the "
                "rest, but not added to the mean image"
            )
        return notes + joint_warnings((night.name, night.notes) for night in self.used)

    def provenance(self, options: Options, own_shares: Array) -> dict[str, Any]:
        """The JSON's account of the inputs."""
        epoch_of = dict(zip(self.numbers, self.epochs.tolist(), strict=True))
        shares = dict(zip(self.numbers, own_shares.tolist(), strict=True))
        inputs = [
            {"file": night.file, "frame": night.frame, **night.listed}
            | {"mjd": night.mjd or None, "used": k in epoch_of, "look": epoch_of.get(k)}
            | {"share": shares.get(k, 0.0)}
            | {"frequency_hz": night.target and night.target.frequency}
            for k, night in enumerate(self.given)
        ]
        name = joint_name(list(dict.fromkeys(night.file or "input" for night in self.given)))
        shared = self.first.shared
        campaign = {
            "used": len(self.used),
            "looks": self.epoch_count,
        }
        return {"file": name, **shared, **options.record(), "campaign": campaign, "epochs": inputs}


def _require_one_hole(used: list[Night]) -> None:
    for night in used[1:]:
        pair = f"{used[0].name} and {night.name}"
        if night.method != used[0].method:
            raise InputError(f"{pair} are an image and visibilities; pool one kind at a time")
        if night.scale.sd != used[0].scale.sd:
            raise InputError(f"{pair} have different scales; give one theta_g for all")
        one, other = used[0].target, night.target
        if one and other and not same_source(one.name, one.sky, other.name, other.sky):
            raise InputError(
                f"{pair} are of different sources ({one.name} and {other.name}), so they were not "
                "pooled; give the nights of one source"
            )


def _require_known_stations(nights: list[Night]) -> None:
    """A name that no input has is a mistake, and the station that was meant would stay in."""
    read = [night for night in nights if night.method]
    for name in read[0].absent:
        if all(name in night.absent for night in read):
            raise InputError(
                f"no input has a station called {name!r}; a fit of one input lists its stations"
            )


def select_nights(given: Iterable[Night]) -> Selection:
    """Refused inputs and repeats are left out. The rest must be of one kind and one source."""
    nights = list(given)
    if not nights:
        raise InputError("there is nothing to pool; give a list of files, or a movie")
    if not any(night.method for night in nights):
        raise InputError(f"no input could be fitted. {names_of(nights[:1])}: {nights[0].reason}")
    _require_known_stations(nights)
    reasons: dict[int, str] = {}
    firsts: dict[str, int] = {}
    for k, night in enumerate(nights):
        if night.pooled is None:
            reasons[k] = night.reason
        elif (first := firsts.setdefault(night.digest, k)) != k:
            reasons[k] = f"it repeats {nights[first].name}"
    selection = Selection(nights, reasons)
    _require_one_hole(selection.used)
    return selection
