"""The metric of a report: the members that are shown, and where they are seen from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.holes import values_of_q
from surrogate.spacetimes.spacetime import (
    Spacetime,
    as_spacetime,
    infinity_of,
    label_of,
    require_h,
    whole_family,
)
from surrogate.spacetimes.view import checked_view

Made = TypeVar("Made")
_SHOWN, _MOST_SHOWN = 3, 6  # members
_OBSERVERS = np.geomspace(125, 1, 300)  # M
_INSIDE = 0.8  # of a cosmological horizon, where an observer is put if none is given


@dataclass
class Subject:
    family: Spacetime
    members: list[Spacetime]
    observer: float | None
    left_out: list[str] = field(default_factory=list)
    """Why a member is missing from the piece that is being made."""
    limits: dict[str, Any] = field(default_factory=dict)
    """Those that have been found, by their source."""

    @property
    def seen(self) -> dict[str, Any]:
        """Keywords of the public calls."""
        return {"observer": self.observer, "horizonless": True}

    @property
    def title(self) -> object:
        return whole_family(self.family) if self.family.is_family else self.family

    def name_of(self, member: Spacetime) -> str:
        return "the metric" if member.q is None else f"{label_of(member)} = {member.q:.4g}"

    def each(self, make: Callable[[Spacetime], Made]) -> dict[Spacetime, Made]:
        """For the members to which it applies. If there are none, the reason is raised."""
        made, errors = {}, {}
        for member in self.members:
            try:
                made[member] = make(member)
            except InputError as error:
                errors[member] = error
        if not made:
            raise errors[self.members[-1]]
        self.left_out += [f"Without {self.name_of(one)}: {why}." for one, why in errors.items()]
        return made

    def statics(self) -> dict[Spacetime, Any]:
        from surrogate.raytrace.static import static_of

        return self.each(lambda member: static_of(member, checked_view(member, 0.0, **self.seen)))

    @cached_property
    def qs(self) -> Array:
        """Over the whole range."""
        if not (self.family.is_family and self.family.q_range):
            raise InputError("no constant has a range")
        return np.linspace(*self.family.q_range, 121)


def _chosen_observer(members: list[Spacetime]) -> float:
    """Static in every member: as far out as that can be, up to 100 M."""
    from surrogate.spacetimes.orbits.equator import Holes

    is_static = np.all([Holes.one(each, 0.0).at(_OBSERVERS).delta[0, 0] > 0 for each in members], 0)
    if not is_static.any():
        raise InputError("no radius is static in all these members; narrow the range")
    return float(f"{_INSIDE * _OBSERVERS[is_static][0]:.2g}")


def subject_of(spacetime: Spacetime | str, q: ArrayLike | None, observer: float | None) -> Subject:
    """Checked: at least one member must have rays."""
    family = as_spacetime(spacetime, open_q=True, any_far=True)
    require_h(family, "a report")
    members = [family]
    if q is None and family.is_family and family.q_range:
        low, high = family.q_range
        digits = 3 - math.floor(math.log10(high - low))
        q = np.trunc(np.linspace(low, high, _SHOWN) * 10.0**digits + 1e-9) / 10.0**digits
        q = q.clip(low, high)
    if q is not None:
        members = [family.member(each) for each in dict.fromkeys(values_of_q(family, q).flat)]
    if not 0 < len(members) <= _MOST_SHOWN:
        raise InputError(f"a report shows 1 to {_MOST_SHOWN} values of {label_of(family)}")
    if observer is None and not infinity_of(family).settles:
        observer = _chosen_observer(members)
    subject = Subject(family, members, observer)
    subject.statics()
    return subject
