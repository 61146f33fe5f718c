"""What a measured size of a shadow allows of a family of spacetimes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from surrogate.core.errors import InputError, printable
from surrogate.core.files import PathLike
from surrogate.core.intervals import SDS_IN_95, Estimate
from surrogate.core.priors import as_prior
from surrogate.core.ranges import Intervals
from surrogate.results.fit import Fit
from surrogate.shadows.deviations import PUBLISHED, Deviation
from surrogate.shadows.region import region_of
from surrogate.shadows.shadow import known_of_hole
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.formulas.planes import second_range
from surrogate.spacetimes.no_horizon import in_place_of_a_horizon
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, has_name, infinity_of, label_of
from surrogate.spacetimes.view import FROM_AFAR, checked_view, notes_on, observer_of_source
from surrogate.version import SCHEMA

_OWN, _FITTED = "as given", "from a fit"


@dataclass(frozen=True, repr=False)
class Limits:
    """The values of q that a deviation allows, as lists of (low, high)."""

    allowed_1_sigma: Intervals
    allowed_2_sigma: Intervals
    with_horizon: Intervals
    """Those that would be allowed with no data, unless objects with no horizon count."""
    deviation: Deviation
    notes: list[str]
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
            "notes": self.notes,
            "assumptions": self.assumptions,
        }

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.shadows.limits_figure import limits_figure

        figure = limits_figure(self._sizes, self.deviation)
        return figure if path is None else save_figure(figure, path, overwrite)

    def __str__(self) -> str:
        rows = [
            ("deviation", f"{self.deviation}, {self.deviation.origin}"),
            ("allowed at 1σ", self._text(self.allowed_1_sigma)),
            ("allowed at 2σ", self._text(self.allowed_2_sigma)),
            ("with a horizon", self._text(self.with_horizon)),
        ]
        if self._sizes.view.horizonless:
            rows.append(("with a shadow", self._text(self._sizes.considered)))
        lines = [printable(self._sizes.family), *(f"  {name:<15} {text}" for name, text in rows)]
        return "\n".join([*lines, *self.notes, "Assumed:", *(f"  - {t}" for t in self.assumptions)])

    def __repr__(self) -> str:
        one, two = self._text(self.allowed_1_sigma), self._text(self.allowed_2_sigma)
        return f"<Limits: {one} at 1σ; {two} at 2σ>"

    def _text(self, intervals: Intervals) -> str:
        name = label_of(self._sizes.family)
        return f"{name} from {intervals_text(intervals)}" if intervals else f"no value of {name}"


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


def _notes(sizes: Any, one: Intervals, two: Intervals) -> list[str]:
    notes = [f"{text[0].upper()}{text[1:]}." for text in notes_on(sizes.family, sizes.view)]
    name = label_of(sizes.family)
    every = f"every {name} that has a {'shadow' if sizes.view.horizonless else 'horizon'}"
    if not sizes.is_resolved:
        notes.append(
            f"The shadow changes too often with {name} for this range to be resolved, so these "
            "intervals may be incomplete; give a narrower range."
        )
    elif one == sizes.considered:
        notes.append(f"The data exclude nothing: {every} is allowed.")
    elif two == sizes.considered:
        notes.append(f"At 2σ the data exclude nothing: {every} is allowed.")
    elif not two:
        notes.append(f"The data exclude this whole range of {name}.")
    low, high = sizes.family.q_range
    ends = {end for interval in two for end in interval} & {low, high} - {0.0}
    if ends and not has_name(sizes.family):
        listed = " and ".join(f"{end:g}" for end in sorted(ends))
        notes.append(f"The range ends at {listed}; that is no limit from the data.")
    if sizes.several:
        notes.append(
            f"From about {name} = {sizes.several[0]:.3g} to {sizes.several[1]:.3g} there are "
            "several critical curves. A value is excluded only if every one is outside the errors."
        )
    if sizes.gaps:
        notes.append(f"At some {name} the shadow's edge was not found; those are left out.")
    if not sizes.view.horizonless and (other := _left_out(sizes)):
        notes.append(f"At {name} = {other[0]:.4g} there is no horizon: {other[1]}.")
    return notes


def _left_out(sizes: Any) -> tuple[float, str] | None:
    """A q that lacks a horizon and still casts a shadow with no spin, and what it is."""
    from surrogate.spacetimes.curves.shadow import extent

    if sizes.spin:
        return None
    low, high = sizes.family.q_range
    qs = np.linspace(low, high, 41)
    found = extent(sizes.family, 0.0, 0.0, qs, sizes.view._replace(horizonless=True))
    if not (others := qs[np.isnan(found.horizon) & (found.area > 0)]).size:
        return None
    q = float(others[len(others) // 2])
    return q, str(in_place_of_a_horizon(sizes.family, q, sizes.view))


def assumptions_of(sizes: Any, deviation: Deviation) -> list[str]:
    from surrogate.spacetimes.horizon import FASTEST_SPIN

    spin = f"any spin that has a horizon, up to {FASTEST_SPIN:g}"
    tilt = "any inclination"
    if sizes.spin is not None:
        spin = f"a spin of {sizes.spin:g}"
    if sizes.inclination is not None:
        tilt = f"an inclination of {math.degrees(sizes.inclination):g}°"
    assumptions = [
        f"{spin}, and {tilt}; a value is allowed if one such hole lies within the errors",
        "the deviation is the shadow's areal diameter over 6√3 M, less 1, at an independent mass",
        "the bright ring follows the shadow as in the simulations, mostly of Kerr, that "
        "calibrated the deviation",
        "an object with no horizon is not considered",
    ]
    if sizes.view.horizonless:
        assumptions[-1] = (
            "an object with no horizon shows a ring for each photon sphere or throat that makes a "
            "critical curve"
        )
    if deviation.origin in (_OWN, _FITTED):
        assumptions.append(
            "a deviation from 'fit' is against Kerr's shadows, which are 0 to 8% smaller than "
            "Schwarzschild's; no allowance was made for that"
        )
    return assumptions


def _family(spacetime: Spacetime | str) -> Spacetime:
    family = as_spacetime(spacetime, open_q=True, any_far=True)
    if not family.is_family:
        raise InputError(
            f"{family} has no free parameter; name a family, as kerr-newman, or give a constant a "
            "range, as q = 0..1"
        )
    return family


def _allowed(sizes: Any, measured: Deviation) -> Limits:
    one, two = (sizes.allowed(*measured.band(sigmas)) for sigmas in (1, 2))
    notes, assumptions = _notes(sizes, one, two), assumptions_of(sizes, measured)
    return Limits(one, two, sizes.with_horizon, measured, notes, assumptions, sizes)


def for_source(found: Limits, source: str) -> Limits:
    """From the same shadows, which in a flat metric do not depend on the source's distance."""
    return _allowed(found._sizes, PUBLISHED[source])


def limits(
    spacetime: Spacetime | str,
    source: str | None = None,
    *,
    deviation: Any = None,
    spin: float | None = None,
    inclination: float | None = None,
    observer: float | None = None,
    horizonless: bool = False,
) -> Any:
    """The values of a family's q that a measured size of the shadow allows, at 1σ and 2σ.

    source: "m87", "sgra", "sgra-vlti", "sgra-keck" or "sgra-vagnozzi", for a published deviation.
    deviation: or your own, as (X, SD), "X+-SD", or a `Fit` of visibilities that has one.
    spin, inclination: to hold these fixed; else any will do.
    observer: the radius of a static observer, for your own deviation. A source has its distance.
    horizonless: let wormholes and naked singularities count. These two, and a metric that is
        not flat, hold the spin at 0.

    If two constants have a range, the result has `rows`: the first one's limits at each of 41
    values of the second.
    """
    measured, (spin, inclination) = _deviation(source, deviation), known_of_hole(spin, inclination)

    def sizes_of(text: Spacetime | str, **settings: int) -> Any:
        from surrogate.shadows.allowed import Sizes

        family, seen_from = _family(text), observer
        if source:
            seen_from = observer_of_source(family, observer, source.casefold().partition("-")[0])
        view = checked_view(family, spin or 0.0, seen_from, horizonless)
        is_static = view != FROM_AFAR or infinity_of(family).departure
        return Sizes(family, 0.0 if is_static else spin, inclination, view, **settings)

    if second := second_range(spacetime):
        return region_of(str(spacetime), second, sizes_of, measured, assumptions_of)
    sizes = sizes_of(spacetime)
    if not sizes.considered:
        family, middle = sizes.family, float(np.mean(sizes.family.q_range))
        remedy = (
            in_place_of_a_horizon(family, middle, sizes.view) or "change its range, or the spin"
        )
        raise InputError(f"no {label_of(family)} of {family} has a horizon here; {remedy}")
    return _allowed(sizes, measured)
