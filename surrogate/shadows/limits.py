"""What a measured size of a shadow allows of a family of spacetimes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError, printable
from surrogate.core.files import PathLike
from surrogate.core.intervals import SDS_IN_95, Estimate
from surrogate.core.priors import as_prior
from surrogate.core.ranges import Intervals
from surrogate.results.fit import Fit
from surrogate.shadows.deviations import PUBLISHED, Deviation
from surrogate.shadows.shadow import known_of_hole
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.formulas.planes import two_ranges
from surrogate.spacetimes.no_horizon import in_place_of_a_horizon
from surrogate.spacetimes.notes import Note, notes_record
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, infinity_of, label_of
from surrogate.spacetimes.view import FROM_AFAR, checked_view, observer_of_source
from surrogate.version import SCHEMA

_OWN = "as given"
_FITTED = "from a fit"


@dataclass(frozen=True, repr=False)
class Limits:
    """The values of q that a deviation allows, as lists of (low, high)."""

    allowed_1_sigma: Intervals
    allowed_2_sigma: Intervals
    with_horizon: Intervals
    """Those that would be allowed with no data, unless objects with no horizon count.
    An observer who is not at infinity must be able to stand still in them."""
    deviation: Deviation
    notes: list[Note]
    assumptions: list[str]
    _sizes: Any = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        sizes = self._sizes
        ranges = ("allowed_1_sigma", "allowed_2_sigma", "with_horizon")
        return {
            "schema": SCHEMA,
            "spacetime": str(sizes.family),
            **sizes.record(),
            "deviation": self.deviation._asdict(),
            **{name: [list(ends) for ends in getattr(self, name)] for name in ranges},
            **notes_record(self.notes),
            "assumptions": self.assumptions,
        }

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.shadows.limits_figure import limits_figure

        figure = limits_figure(self._sizes, self.deviation)
        return figure if path is None else save_figure(figure, path, overwrite)

    def __str__(self) -> str:
        view = self._sizes.view
        inside = f", and a static observer at r = {view.observer:.3g}" * (view.observer < math.inf)
        rows = [
            ("deviation", f"{self.deviation}, {self.deviation.origin}"),
            ("allowed at 1σ", self._text(self.allowed_1_sigma)),
            ("allowed at 2σ", self._text(self.allowed_2_sigma)),
            ("with a horizon", self._text(self.with_horizon) + inside),
        ]
        if view.horizonless:
            rows.append(("with a shadow", self._text(self._sizes.with_shadow) + inside))
        lines = [printable(self._sizes.family), *(f"  {name:<15} {text}" for name, text in rows)]
        return "\n".join([*lines, *self.notes, "Assumed:", *(f"  - {t}" for t in self.assumptions)])

    def __repr__(self) -> str:
        one, two = self._text(self.allowed_1_sigma), self._text(self.allowed_2_sigma)
        return f"<Limits: {one} at 1σ; {two} at 2σ>"

    def _text(self, intervals: Intervals) -> str:
        name = label_of(self._sizes.family)
        if not intervals:
            return f"no value of {name}"
        low, high = intervals[0]
        return f"{name} {'=' if low == high else 'from'} {intervals_text(intervals)}"


def _deviation(source: str | None, given: Any) -> Deviation:
    if (source is None) == (given is None):
        raise InputError(f"give either a source ({', '.join(PUBLISHED)}) or a deviation, X+-SD")
    if source is not None:
        if (name := str(source).casefold()) not in PUBLISHED:
            raise InputError(f"source is {source!r}; give one of {', '.join(PUBLISHED)}")
        return PUBLISHED[name]
    if isinstance(given, Fit) and given.provenance["options"]["spacetime"] != "kerr":
        raise InputError("this fit's deviation is not from Kerr; fit again with no spacetime")
    if isinstance(given, Fit) and not (given := given.deviation):
        raise InputError("this fit has no deviation; fit visibilities with a prior on theta_g")
    given = asdict(given) if isinstance(given, Estimate) else given
    if isinstance(given, Mapping) and {"value", "low", "high"} <= given.keys():
        below, above = (abs(given[end] - given["value"]) / SDS_IN_95 for end in ("low", "high"))
        return Deviation(given["value"], below, above, _FITTED)
    prior = as_prior(given, "deviation")
    if not prior or not prior.sd or not -1 < prior.mean < 1:
        raise InputError(
            f"deviation is {given!r}; give a fraction between -1 and 1 and its SD, as -0.06+-0.09"
        )
    return Deviation(prior.mean, prior.sd, prior.sd, _OWN)


def _family(spacetime: Spacetime | str) -> Spacetime:
    family = as_spacetime(spacetime, open_q=True, any_far=True)
    if not family.is_family:
        raise InputError(
            f"{family} has no free parameter; name a family, as kerr-newman, or give a constant a "
            "range, as q = 0..1"
        )
    return family


def limits_from(sizes: Any, measured: Deviation) -> Limits:
    """From a family's `Sizes`, which keep their shadows for any further deviation."""
    from surrogate.shadows.limit_notes import assumptions_of, notes_on_limits

    if not sizes.considered:
        family, middle = sizes.family, float(np.mean(sizes.family.q_range))
        reason = in_place_of_a_horizon(family, middle, sizes.view)
        remedy = reason or "change its range, or the spin"
        raise InputError(f"no {label_of(family)} of {family} has a horizon here; {remedy}")
    one, two = (sizes.allowed(*measured.band(sigmas)) for sigmas in (1, 2))
    notes, assumptions = notes_on_limits(sizes, one, two), assumptions_of(sizes, measured)
    return Limits(one, two, sizes.with_horizon, measured, notes, assumptions, sizes)


class Search(NamedTuple):
    """The arguments of `limits` that say which holes count, and how they are seen."""

    source: str | None = None
    spin: float | None = None
    inclination: float | None = None
    observer: float | None = None
    horizonless: bool = False
    mass: float | None = None

    def sizes(self, family: Spacetime, **settings: int) -> Any:
        from surrogate.shadows.allowed import Sizes

        observer = self.observer
        if self.source:
            observer = observer_of_source(
                family, observer, self.source.casefold().partition("-")[0]
            )
        view = checked_view(family, self.spin or 0.0, observer, self.horizonless)
        is_static = view != FROM_AFAR or infinity_of(family).departure
        spin = 0.0 if is_static else self.spin
        return Sizes(family, spin, self.inclination, view, self.mass, **settings)


def limits(
    spacetime: Spacetime | str,
    source: str | None = None,
    *,
    deviation: Any = None,
    spin: float | None = None,
    inclination: float | None = None,
    observer: float | None = None,
    horizonless: bool = False,
    mass: float | None = None,
) -> Any:
    """The values of a family's q that a measured size of the shadow allows, at 1σ and 2σ.

    source: "m87", "sgra", "sgra-vlti", "sgra-keck" or "sgra-vagnozzi", for a published deviation.
    deviation: or your own, as (X, SD), "X+-SD", or a `Fit` of visibilities that has one.
    spin, inclination: to hold these fixed; else any will do.
    observer: the radius of a static observer, for your own deviation. A source has its distance.
    horizonless: let wormholes and naked singularities count. These two, and a metric that is
        not flat, hold the spin at 0.
    mass: the one that stars measure, in the formula's unit. By default it is each member's own,
        by Kepler's law far away; a metric that has none there is refused.

    If two constants have a range, the result has `rows`: the first one's limits at 41 even values
    of the second, and at more where the allowed region is narrow or changes fast.
    """
    from surrogate.shadows.region_search import Plane

    measured = _deviation(source, deviation)
    search = Search(source, *known_of_hole(spin, inclination), observer, horizonless, mass)
    if constants := two_ranges(spacetime):
        return Plane(str(spacetime), constants, search.sizes).region(measured)
    return limits_from(search.sizes(_family(spacetime)), measured)
