"""The metric of a report: the members that are shown, and where each is seen from."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_numbers
from surrogate.core.errors import InputError
from surrogate.core.ranges import Intervals
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.planes import Ranged, two_ranges
from surrogate.spacetimes.holes import values_of_q
from surrogate.spacetimes.mass import Mass, weighed
from surrogate.spacetimes.slices import lacks_a_value, slice_at
from surrogate.spacetimes.spacetime import (
    Spacetime,
    as_spacetime,
    infinity_of,
    label_of,
    own_q,
    require_h,
    whole_family,
    without_warnings,
)
from surrogate.spacetimes.view import checked_view

Made = TypeVar("Made")
_ASIDE = 1e-3  # from a value at which the formula is 0/0; nearer, rounding spoils the sixth digit
_MOST_SHOWN = 6  # lines in a panel can still be told apart
_MOST_SECONDS = 4  # rows of panels still fit a page
_OBSERVERS = np.geomspace(125, 0.5, 1000)  # M; tried from the outside in
_INSIDE = 0.8  # of a cosmological horizon, where an observer is put if none is given
_SWEEP = 121  # values of q along an axis
_NEAR_ENDS = np.array([1e-6, 1e-4, 1e-3, 3e-3])  # shares of that axis
_FILLED = 0.3  # an axis is cut to the black holes if they take less than this share of it


@dataclass(eq=False)
class Member:
    """One metric, and its observer's radius. None is infinity."""

    spacetime: Spacetime
    observer: float | None
    second: float | None
    """The value of the second constant, if there is one."""

    @property
    def seen(self) -> dict[str, Any]:
        """Keywords of the public calls."""
        return {"observer": self.observer, "horizonless": True}

    @functools.cached_property
    def static(self) -> Any:
        from surrogate.raytrace.static import static_of

        return static_of(self.spacetime, checked_view(self.spacetime, 0.0, **self.seen))

    @functools.cached_property
    def bands(self) -> dict[str, Intervals]:
        return self.static.bands()


@dataclass(eq=False)
class Slice:
    """The family of the first constant at one value of the second; or all that was typed."""

    family: Spacetime
    members: list[Member]
    second: float | None

    def mass(self, given: float | None) -> Mass:
        return weighed(self.family, [own_q(one.spacetime) for one in self.members], given)

    def require_range(self) -> tuple[float, float]:
        if not (self.family.is_family and self.family.q_range):
            raise InputError("no constant has a range")
        return self.family.q_range

    @functools.cached_property
    def black_holes(self) -> Intervals:
        """The intervals of q that have a horizon, without single values that have one."""
        from surrogate.spacetimes.curves.parameter_box import with_horizon

        whole, far = self.require_range(), infinity_of(self.family)
        if not far.settles:
            return [whole]
        found = with_horizon(self.family, 0.0 if far.departure else None)
        return [(low, high) for low, high in found if low < high]


@dataclass(eq=False)
class Subject:
    text: str
    """All that was typed."""
    slices: list[Slice]
    constants: tuple[Ranged, Ranged] | None
    """If two have a range."""
    theta_g: dict[str | None, float]
    """In µas, by source. None is a source of the user's own."""
    mass: float | None
    remarks: list[str] = field(default_factory=list)
    """On the piece that is being made, such as why a member is missing from it."""
    searches: dict[tuple, Any] = field(default_factory=dict)
    """The shadows that have been found for limits."""

    @property
    def members(self) -> list[Member]:
        return [member for own in self.slices for member in own.members]

    @property
    def label(self) -> str:
        """The first constant's name."""
        return label_of(self.slices[0].family)

    @property
    def title(self) -> object:
        """The formulas, without the ranges."""
        family = self.slices[0].family
        if self.constants:
            names = [each.name for each in self.constants]
            statements = family.formula.statements
            return "; ".join(text for name, text in statements.items() if name not in names)
        is_one = [member.spacetime.q for member in self.members] == [family.q]
        return family if is_one else whole_family(family)

    @property
    def observers(self) -> set[float]:
        return {member.observer for member in self.members if member.observer is not None}

    def names_of(self, members: list[Member]) -> str:
        """Such as "q = 0, 0.5". A whole slice goes by the second constant alone."""
        names = []
        for own in self.slices:
            qs = [f"{one.spacetime.q:.6g}" for one in own.members if one in members]
            first = f"{self.label} = {', '.join(qs)}"
            if qs and self.constants:
                second = f"{self.constants[1].label} = {own.second:.6g}"
                names.append(second if len(qs) == len(own.members) else f"{first} at {second}")
            elif qs:
                names.append(first)
        return "; ".join(names)

    def remark(self, text: str, members: list[Member]) -> None:
        """On some members, or on all."""
        if len(members) == len(self.members):
            self.remarks.append(f"{text[0].upper()}{text[1:]}.")
        else:
            self.remarks.append(f"For {self.names_of(members)}: {text}.")

    def each(self, make: Callable[[Member], Made]) -> dict[Member, Made]:
        """For the members to which it applies. If there are none, the reason is raised."""
        made: dict[Member, Made] = {}
        reasons: dict[str, list[Member]] = {}
        for member in self.members:
            try:
                made[member] = make(member)
            except InputError as error:
                reason = str(error).replace(str(member.spacetime), "this metric")
                reasons.setdefault(reason, []).append(member)
        if not made:
            raise InputError(list(reasons)[-1])
        for reason, members in reasons.items():
            self.remarks.append(f"Without {self.names_of(members)}: {reason}.")
        return made

    def statics(self) -> dict[Member, Any]:
        return self.each(lambda member: member.static)

    @functools.cached_property
    def black_hole_qs(self) -> Array:
        """An axis of q for figures of black holes, which would else be all hatching."""
        ends = [end for own in self.slices for interval in own.black_holes for end in interval]
        if not ends:
            raise InputError(f"no member has a horizon, unless at a single value of {self.label}")
        (first, last), width = self.slices[0].require_range(), np.ptp(ends)
        if width < _FILLED * (last - first):
            first, last = max(first, min(ends) - width / 4), min(last, max(ends) + width / 4)
        # Horizons merge as a square root, so the points crowd toward each interval's ends.
        near = (np.array(ends)[:, None] + (last - first) * np.r_[_NEAR_ENDS, -_NEAR_ENDS]).ravel()
        return np.union1d(np.linspace(first, last, _SWEEP), near[(first < near) & (near < last)])


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def chosen_observer(member: Spacetime) -> float | None:
    """As far out as one can be static, up to 100 M. No other member has a say in it."""
    from surrogate.spacetimes.orbits.equator import Holes

    if infinity_of(member).settles:
        return None
    at = Holes.one(member, 0.0).at(_OBSERVERS)
    static = np.flatnonzero(at.delta[0, 0] > 0)
    if not static.size:
        return _rounded(_INSIDE * _OBSERVERS[0], 2)  # the member is then refused, with the reason
    outer = _OBSERVERS[static[0]]
    # Light's potential falls outward from the photon sphere, which the observer must lie beyond.
    rises = at.delta[1, 0] * at.p[0, 0] > 2 * at.delta[0, 0] * at.p[1, 0]
    sphere = _OBSERVERS[static[rises[static]]].max(initial=0)
    if _INSIDE * outer > 1.1 * sphere:
        return _rounded(_INSIDE * outer, 2)
    return _rounded((outer + sphere) / 2, 3)


def _default_values(low: float, high: float) -> Array:
    """The ends, and 0 if it lies between them or else the middle; to four digits of the range."""
    scale = 10.0 ** (3 - math.floor(math.log10(high - low)))
    steps = np.array([low, 0 if low < 0 < high else (low + high) / 2, high]) * scale
    return (np.trunc(steps + np.copysign(1e-9, steps)) / scale).clip(low, high) + 0.0


def _shown(values: Array, most: int, name: str) -> list[float]:
    distinct = list(dict.fromkeys(np.ravel(values).tolist()))
    if not 0 < len(distinct) <= most or not np.isfinite(distinct).all():
        raise InputError(f"a report shows 1 to {most} finite values of {name}")
    return distinct


def _defined(values: list[float], lacks: Callable[[float], bool], top: float) -> list[float]:
    """A value at which the formula is 0/0 gives way to its neighbour, under that one's own name."""
    return [each + (_ASIDE if each < top else -_ASIDE) * lacks(each) for each in values]


def _members_of(family: Spacetime, q: ArrayLike) -> list[Spacetime]:
    from surrogate.spacetimes.metric import member

    qs = _shown(values_of_q(family, q), _MOST_SHOWN, label_of(family))
    top = family.q_range[1] if family.q_range else math.inf
    return list(map(family.member, _defined(qs, lambda q: member(family.metric, q).q != q, top)))


def _slice(family: Spacetime, second: float | None, q: ArrayLike | None, observer: Any) -> Slice:
    require_h(family, "a report")
    if q is None and family.is_family and family.q_range:
        q = _default_values(*family.q_range)
    spacetimes = [family] if q is None else _members_of(family, q)
    members = [
        Member(each, chosen_observer(each) if observer is None else observer, second)
        for each in spacetimes
    ]
    return Slice(family, members, second)


def _share_an_observer(slices: list[Slice]) -> None:
    """If one value of the second constant needs a near observer, sizes at the others match it."""
    members = [member for own in slices for member in own.members]
    if any(member.observer is not None for member in members):
        for member in members:
            member.observer = member.observer or _rounded(_INSIDE * _OBSERVERS[0], 2)


def subject_of(
    spacetime: Spacetime | str,
    q: ArrayLike | None,
    second: ArrayLike | None,
    observer: float | None,
    theta_g: dict[str | None, float],
    mass: float | None,
) -> Subject:
    """Checked: at least one member must have rays."""
    if constants := two_ranges(spacetime):
        fixed = constants[1]
        values = _default_values(fixed.low, fixed.high) if second is None else second
        seconds = _shown(as_numbers(values, "second"), _MOST_SECONDS, fixed.label)
        seconds = _defined(seconds, functools.partial(lacks_a_value, fixed), fixed.high)
        slices = [_slice(slice_at(fixed, value), value, q, observer) for value in seconds]
        _share_an_observer(slices)
        text = str(spacetime)
    elif second is not None:
        raise InputError("second is for a formula in which two constants have a range; drop it")
    else:
        family = without_warnings(as_spacetime(spacetime, open_q=True, any_far=True))
        slices, text = [_slice(family, None, q, observer)], str(family)
    subject = Subject(text, slices, constants, theta_g, mass)
    subject.statics()
    return subject
