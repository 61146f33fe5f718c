"""From a forecast's trials to its result, and to the nights that a wish needs."""

import math
from dataclasses import dataclass, replace
from typing import Any

from surrogate.campaigns.campaign import Averaged, averaged, fit_mean
from surrogate.campaigns.mean_of_tracks import TracksMean
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.priors import Prior
from surrogate.observing.forecast.plan import Plan, TrialHole
from surrogate.observing.forecast.precision import Precision, precision_of
from surrogate.observing.forecast.remarks import assumptions_of, low_coverage, notes_of
from surrogate.observing.forecast.trials import Trial, run_trials
from surrogate.results.fit import Fit
from surrogate.segments.model import default_models
from surrogate.spacetimes.spacetime import label_of

_WORTH_NAMING = 0.85  # a change that leaves less than this share of the floor
_KNOWN_INCLINATION = math.radians(2)
_OFTEN = 0.8  # share of the trials that must detect the photon ring
_FEWEST_ANSWERED = 0.5  # share of the trials, for a number of nights to count as enough


@dataclass(frozen=True)
class ArrayForecast(Precision):
    """That of the whole campaign, and what leads to it."""

    by_nights: list[Precision]
    by_model: dict[str, Precision]
    """For the user's own images."""
    spin_floor: float | None
    """The SD that endless nights would leave; None for one night."""
    want_spin: float | None
    nights_needed: int | None
    """The fewest of `by_nights` that reach the wanted errors; None if none does."""
    nights_extrapolated: int | None
    """About how many the wanted spin needs, if it lies between `spin_sd` and the floor."""
    limited_by: str | None
    """What sets the floor, if the wish is not met."""
    photon_ring_nights: int | None
    """The fewest of `by_nights` with which the photon ring is detected in 80% of the trials."""
    q_name: str
    assumptions: list[str]
    notes: list[str]

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The errors against the number of nights. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.observing.forecast.figure import forecast_figure

        figure = forecast_figure(self)
        return figure if path is None else save_figure(figure, path, overwrite)


def _precision(plan: Plan, trials: list[Trial], nights: int, fits: list[Fit]) -> Precision:
    return precision_of(nights, fits, [trial.subject for trial in trials], plan.theta_g.mean)


def _means_by_nights(plan: Plan, trials: list[Trial]) -> dict[int, list[Averaged]]:
    """For 2, 4, 8 and so on up to all the nights that were scheduled."""

    def of_first(count: int, trial: Trial) -> Averaged:
        return averaged([night for k, night in trial.nights.items() if k < count], trial.options)

    counts = sorted({2**k for k in range(1, plan.nights.bit_length())} | ({plan.nights} - {1}))
    return {count: [of_first(count, trial) for trial in trials] for count in counts}


def _fitted(means: list[Averaged], trials: list[Trial]) -> list[Fit]:
    pairs = zip(means, trials, strict=True)
    return [fit_mean(mean, trial.options, default_models()) for mean, trial in pairs]


def _fits_by_nights(
    plan: Plan, trials: list[Trial], means: dict[int, list[Averaged]]
) -> dict[int, list[Fit]]:
    fits = {1: [trial.first for trial in trials]}
    fits |= {count: _fitted(own, trials) for count, own in means.items()}
    if all(fit.whole_range for fit in fits[plan.nights]):
        reason = next((t.first.reason for t in trials if t.first.reason), "of a conflict")
        raise InputError(f"every simulated observation was refused; the first because {reason}")
    return fits


def _by_model(plan: Plan, trials: list[Trial], fits: list[Fit]) -> dict[str, Precision]:
    numbers: dict[str, list[int]] = {}
    for number, trial in enumerate(trials):
        numbers.setdefault(trial.subject.model, []).append(number)
    return {
        model: _precision(plan, [trials[k] for k in own], plan.nights, [fits[k] for k in own])
        for model, own in numbers.items()
        if model
    }


def _as_if_endless(campaign: Averaged) -> Averaged:
    if not isinstance(mean := campaign.mean, TracksMean):
        return campaign
    return campaign._replace(mean=mean._replace(nights=mean.nights._replace(epochs=math.inf)))


def _floor(plan: Plan, trials: list[Trial], means: list[Averaged]) -> float:
    """The spin's SD, were these the mean images of endless nights."""
    fits = _fitted(list(map(_as_if_endless, means)), trials)
    return _precision(plan, trials, plan.nights, fits).spin_sd or math.inf


def extrapolated_nights(nights: int, reached: float, floor: float, wanted: float) -> int | None:
    """From the SD that `nights` reached. The variance above the floor's falls as 1 / nights."""
    if not floor < wanted < reached:
        return None
    return math.ceil(nights * (reached**2 - floor**2) / (wanted**2 - floor**2))


def _limited_by(plan: Plan, trials: list[Trial], means: list[Averaged], floor: float) -> str:
    def knowing(trial: Trial, **priors: Any) -> Trial:
        return trial._replace(options=replace(trial.options, **priors))

    better = {
        "the prior on theta_g: with the mass known exactly": [
            knowing(each, theta_g=Prior(plan.theta_g.mean, 0.0)) for each in trials
        ],
        "the inclination: with that known to 2°": [
            knowing(each, inclination=Prior(each.subject.inclination, _KNOWN_INCLINATION))
            for each in trials
        ],
    }
    least, name = min((_floor(plan, changed, means), name) for name, changed in better.items())
    if least < _WORTH_NAMING * floor:
        return f"{name}, it would be {least:.2g}"
    return (
        "the flow, whose lasting shape mimics the spin at this resolution; try longer baselines, "
        "a higher frequency or less noise"
    )


def forecast_array(
    plan: Plan,
    subjects: list[TrialHole],
    table: str | None,
    want_spin: float | None,
    want_inclination: float | None,
) -> ArrayForecast:
    """The wishes are one-sigma errors. `table` names the user's own images."""
    assumptions = assumptions_of(plan, table)
    trials = run_trials(plan, subjects)
    means = _means_by_nights(plan, trials)
    fits = _fits_by_nights(plan, trials, means)
    rows = [_precision(plan, trials, nights, found) for nights, found in fits.items()]
    rows = [row for row in rows if row.answered]
    floor = None
    if plan.nights > 1:
        floor = min(_floor(plan, trials, means[plan.nights]), *(row.spin_sd for row in rows))
    enough = (
        row.nights
        for row in rows
        if row.spin_sd <= (want_spin or math.inf)
        and row.inclination_sd <= (want_inclination or math.inf)
        and row.answered >= _FEWEST_ANSWERED
    )
    needed = next(enough, None) if want_spin or want_inclination else None
    limited_by = extrapolated = None
    if want_spin and floor:
        limited_by = (
            _limited_by(plan, trials, means[plan.nights], floor) if floor > want_spin else None
        )
        extrapolated = extrapolated_nights(plan.nights, rows[-1].spin_sd, floor, want_spin)
    for warning in (warnings := low_coverage(rows[-1])):
        warn_caller(warning)
    return ArrayForecast(
        **vars(rows[-1]),
        by_nights=rows,
        by_model=_by_model(plan, trials, fits[plan.nights]),
        spin_floor=floor,
        want_spin=want_spin,
        nights_needed=needed,
        nights_extrapolated=extrapolated,
        limited_by=limited_by,
        photon_ring_nights=next(
            (row.nights for row in rows if (row.photon_ring or 0) >= _OFTEN), None
        ),
        q_name=label_of(plan.spacetime),
        assumptions=assumptions,
        notes=[*warnings, *notes_of(plan, trials)],
    )
