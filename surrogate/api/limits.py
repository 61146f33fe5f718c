"""What a measured size of a shadow allows of a family of spacetimes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from surrogate.api.shadows import known_of_hole
from surrogate.fitting.result import Fit
from surrogate.inference.sampling.intervals import Estimate
from surrogate.inference.sampling.priors import as_prior
from surrogate.physics.spacetimes.spacetime import Spacetime, as_spacetime
from surrogate.physics.telescope.deviations import PUBLISHED, Deviation
from surrogate.support.errors import InputError, printable
from surrogate.support.files import PathLike
from surrogate.support.ranges import Intervals
from surrogate.version import SCHEMA

_SIGMAS_IN_95 = 1.96
_OWN, _FITTED = "as given", "from a fit"


@dataclass(frozen=True, repr=False)
class Limits:
    """The values of q that a deviation allows, as lists of (low, high)."""

    allowed_1_sigma: Intervals
    allowed_2_sigma: Intervals
    with_horizon: Intervals
    """Those that would be allowed with no data."""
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
            "spin": sizes.spin,
            "inclination_deg": sizes.inclination and math.degrees(sizes.inclination),
            "deviation": self.deviation._asdict(),
            **{name: [list(ends) for ends in getattr(self, name)] for name in ranges},
            "notes": self.notes,
            "assumptions": self.assumptions,
        }

    def plot(self, path: PathLike | None = None) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.io.report.figures import save_figure
        from surrogate.io.report.limits_figure import limits_figure

        figure = limits_figure(self._sizes, self.deviation)
        return figure if path is None else save_figure(figure, path)

    def __str__(self) -> str:
        rows = [
            ("deviation", f"{self.deviation}, {self.deviation.origin}"),
            ("allowed at 1σ", _text(self.allowed_1_sigma)),
            ("allowed at 2σ", _text(self.allowed_2_sigma)),
            ("with a horizon", _text(self.with_horizon)),
        ]
        lines = [printable(self._sizes.family), *(f"  {name:<15} {text}" for name, text in rows)]
        return "\n".join([*lines, *self.notes, "Assumed:", *(f"  - {t}" for t in self.assumptions)])

    def __repr__(self) -> str:
        return f"<Limits: {_text(self.allowed_1_sigma)} at 1σ; {_text(self.allowed_2_sigma)} at 2σ>"


def _text(intervals: Intervals) -> str:
    ends = (f"{round(low, 7):z.4g} to {round(high, 7):z.4g}" for low, high in intervals)
    return f"q from {', and '.join(ends)}" if intervals else "no value of q"


def _deviation(source: str | None, given: Any) -> Deviation:
    if (source is None) == (given is None):
        raise InputError(f"give either a source ({', '.join(PUBLISHED)}) or a deviation, X+-SD")
    if source is not None:
        if (name := str(source).casefold()) not in PUBLISHED:
            raise InputError(f"source is {source!r}; give one of {', '.join(PUBLISHED)}")
        return PUBLISHED[name]
    if isinstance(given, Fit) and not (given := given.deviation):
        raise InputError("this fit has no deviation; fit visibilities with a prior on theta_g")
    given = asdict(given) if isinstance(given, Estimate) else given
    if isinstance(given, Mapping) and {"value", "low", "high"} <= given.keys():
        below, above = (abs(given[end] - given["value"]) / _SIGMAS_IN_95 for end in ("low", "high"))
        return Deviation(given["value"], below, above, _FITTED)
    prior = as_prior(given, "deviation")
    if not prior or not prior.sd or not -1 < prior.mean < 1:
        raise InputError(
            f"deviation is {given!r}; give a fraction between -1 and 1 and its SD, as -0.06+-0.065"
        )
    return Deviation(prior.mean, prior.sd, prior.sd, _OWN)


def _notes(sizes: Any, one: Intervals, two: Intervals) -> list[str]:
    notes = []
    if one == sizes.with_horizon:
        notes.append("The data exclude nothing: every q that has a horizon is allowed.")
    elif two == sizes.with_horizon:
        notes.append("At 2σ the data exclude nothing: every q that has a horizon is allowed.")
    elif not two:
        notes.append("The data exclude this whole range of q.")
    low, high = sizes.family.q_range
    ends = {end for interval in two for end in interval} & {low, high} - {0.0}
    if ends and not sizes.family.is_built_in:
        listed = " and ".join(f"{end:g}" for end in sorted(ends))
        notes.append(f"The range ends at {listed}; that is no limit from the data.")
    if sizes.gaps:
        notes.append("Some values of q have a shadow whose edge was not found; they are left out.")
    return notes


def _assumptions(sizes: Any, deviation: Deviation) -> list[str]:
    from surrogate.physics.spacetimes.horizon import FASTEST_SPIN

    spin = f"any spin that has a horizon, up to {FASTEST_SPIN:g}"
    if sizes.family.is_built_in:
        spin = "any spin that has a horizon"
    tilt = "any inclination"
    if sizes.spin is not None:
        spin = f"a spin of {sizes.spin:g}"
    if sizes.inclination is not None:
        tilt = f"an inclination of {math.degrees(sizes.inclination):g}°"
    assumptions = [
        f"{spin}, and {tilt}; q is allowed if one such hole lies within the errors",
        "the deviation is the shadow's areal diameter over 6√3 M, less 1, at an independent mass",
        "the bright ring follows the shadow as in the simulations, mostly of Kerr, that "
        "calibrated the deviation",
        "an object with no horizon is not considered",
    ]
    if deviation.origin in (_OWN, _FITTED):
        assumptions.append(
            "a deviation from 'fit' is against Kerr's shadows, which are 0 to 8% smaller than "
            "Schwarzschild's; no allowance was made for that"
        )
    return assumptions


def limits(
    spacetime: Spacetime | str,
    source: str | None = None,
    *,
    deviation: Any = None,
    spin: float | None = None,
    inclination: float | None = None,
) -> Limits:
    """The values of a family's q that a measured size of the shadow allows, at 1σ and 2σ.

    source: "m87", "sgra", "sgra-vlti" or "sgra-keck", for a published deviation.
    deviation: or your own, as (X, SD), "X+-SD", or a `Fit` of visibilities that has one.
    spin, inclination: to hold these fixed; else any will do.
    """
    from surrogate.inference.shadows.allowed import Sizes

    family, measured = as_spacetime(spacetime, open_q=True), _deviation(source, deviation)
    if not family.is_family:
        raise InputError(
            f"{family} has no free parameter; name a family, as kerr-newman, or give a constant a "
            "range, as q = 0..1"
        )
    sizes = Sizes(family, *known_of_hole(spin, inclination))
    if not sizes.with_horizon:
        raise InputError(f"no q of {family} has a horizon here; change its range, or the spin")
    one, two = (sizes.allowed(*measured.band(sigmas)) for sigmas in (1, 2))
    notes, assumptions = _notes(sizes, one, two), _assumptions(sizes, measured)
    return Limits(one, two, sizes.with_horizon, measured, notes, assumptions, sizes)
