"""What an array would measure in one night or many, from fits of simulated observations."""

import logging
import math
import statistics
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.api.observation import observe
from surrogate.api.simulation import FLOWS, simulate_image
from surrogate.fitting.campaign import pool_nights
from surrogate.fitting.nights import Night, fit_night
from surrogate.fitting.options import Options, as_options
from surrogate.fitting.pipeline import fit_source
from surrogate.fitting.result import Fit
from surrogate.fitting.telescopes import Changes, Track, track_of
from surrogate.inference.sampling.priors import Prior
from surrogate.io.observation import Observation
from surrogate.model import default_models
from surrogate.physics.telescope.sources import M87, SGR_A, KnownSource, identify
from surrogate.support.checks import fold
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike

SETTINGS = (*vars(Changes()), "flux", "gain_error", "noise", "jet")  # keywords of `observe`
_WORTH_NAMING = 0.85  # a change that leaves less than this share of the floor
_KNOWN_INCLINATION = math.radians(2)
_FEWEST_ANSWERED = 0.5  # share of the trials, for a number of nights to count as enough


class Plan(NamedTuple):
    """A planned campaign on a known hole."""

    spin: float
    inclination: float
    array: PathLike
    settings: dict[str, Any]
    """Keywords of `observe`."""
    theta_g: Prior
    inclination_sd: float | None
    position_angle_sd: float | None
    nights: int
    trials: int


@dataclass(frozen=True)
class Precision:
    """Over the simulated campaigns that were not refused; inclinations are in radians."""

    nights: int
    spin_sd: float
    """The median of the posteriors' standard deviations."""
    inclination_sd: float
    theta_g_sd: float | None
    """In µas, if its prior has a width."""
    spin_error: float
    """The median distance of the fitted value from the truth."""
    inclination_error: float
    statuses: dict[str, int]
    answered: float
    """The share that were not refused."""


@dataclass(frozen=True)
class ArrayForecast(Precision):
    """That of the whole campaign, and what leads to it."""

    by_nights: list[Precision]
    spin_floor: float | None
    """The SD that endless nights would leave; None for one night."""
    want_spin: float | None
    nights_needed: int | None
    """The fewest of `by_nights` that reach the wanted errors; None if none does."""
    nights_extrapolated: int | None
    """About how many the wanted spin needs, if it lies between `spin_sd` and the floor."""
    limited_by: str | None
    """What sets the floor, if the wish is not met."""
    assumptions: list[str]
    notes: list[str]

    def plot(self, path: PathLike | None = None) -> Any:
        """The errors against the number of nights. With a path, it is written instead."""
        from surrogate.io.report.figures import save_figure
        from surrogate.io.report.forecast_figure import forecast_figure

        figure = forecast_figure(self)
        return figure if path is None else save_figure(figure, path)


class _Trial(NamedTuple):
    options: Options
    nights: list[Night]
    first: Fit
    """Of the first night alone."""
    stations: tuple[str, ...]


def _track(plan: Plan) -> Track:
    changes = {name: plan.settings.get(name) for name in vars(Changes())}
    return track_of(plan.array, Changes(**changes))


def _spacing(source: KnownSource | None) -> int:
    """Days between nights, so that each sees new gas."""
    return math.ceil((source or M87).image_lasts)


def _observations(plan: Plan, number: int, angle: float, flow: dict) -> Iterator[Observation]:
    days = _spacing(identify(_track(plan).data)[0])
    for night in range(plan.nights):
        seed = number + plan.trials * night
        camera: dict[str, Any] = {"pixels": 80, "field": 24, "position_angle": angle, "seed": seed}
        image = simulate_image(plan.spin, plan.inclination, **camera, **flow)
        with warnings.catch_warnings():
            # Baselines that these pixels alias are too long for the fit, and a note says so.
            warnings.filterwarnings("ignore", "pixels of .* are too coarse")
            data = observe(image, plan.array, theta_g=plan.theta_g.mean, seed=seed, **plan.settings)
        data.visibilities().records["mjd"] += days * night
        yield data


def _trial(plan: Plan, number: int) -> _Trial:
    rng = np.random.default_rng(number)
    angle = math.tau * rng.random()
    flow = {
        "flow": list(FLOWS)[number % len(FLOWS)],
        "turbulence": 0.7 * rng.random(),
        # As compact as M87*, whose ring holds most of its light.
        "peak_radius": rng.uniform(2, 4),
        "outer_slope": rng.uniform(-5, -3.5),
    }
    tilt = None if plan.inclination_sd is None else (plan.inclination, plan.inclination_sd)
    axis = None if plan.position_angle_sd is None else (angle, plan.position_angle_sd)
    options = as_options(theta_g=plan.theta_g, inclination=tilt, position_angle=axis)
    observations = _observations(plan, number, angle, flow)
    data, models = next(observations), default_models()
    nights = []
    if plan.nights > 1:
        nights = [fit_night(data, options, models)]
        nights += [fit_night(later, options, models) for later in observations]
        logging.getLogger("surrogate").info("Campaign %d of %d is fitted.", number + 1, plan.trials)
    return _Trial(options, nights, fit_source(data, options, models), data.stations)


def _precision(plan: Plan, nights: int, fits: list[Fit]) -> Precision | None:
    if not (kept := [fit for fit in fits if not fit.whole_range]):
        return None

    def spread(name: str) -> float:
        return statistics.median(float(fit.samples[name].std()) for fit in kept)

    def error(name: str, truth: float) -> float:
        return statistics.median(abs(getattr(fit, name).value - truth) for fit in kept)

    statuses = [fit.status for fit in fits]
    return Precision(
        nights=nights,
        spin_sd=spread("spin"),
        inclination_sd=spread("inclination"),
        theta_g_sd=spread("theta_g") if "theta_g" in kept[0].samples else None,
        spin_error=error("spin", plan.spin),
        inclination_error=error("inclination", float(fold(np.array(plan.inclination)))),
        statuses={status: statuses.count(status) for status in sorted(set(statuses))},
        answered=len(kept) / len(fits),
    )


def _by_nights(plan: Plan, trials: list[_Trial]) -> list[Precision]:
    counts = sorted({2**k for k in range(1, plan.nights.bit_length())} | ({plan.nights} - {1}))
    rows = [_precision(plan, 1, [trial.first for trial in trials])]
    for count in counts:
        fits = [pool_nights(trial.nights[:count], trial.options) for trial in trials]
        rows.append(_precision(plan, count, fits))
    if rows[-1] is None:
        reason = next((t.first.warnings[0] for t in trials if t.first.whole_range), "of a conflict")
        raise InputError(f"every simulated observation was refused; the first because {reason}")
    return [row for row in rows if row]


def _floor(plan: Plan, trials: list[_Trial], **changes: Any) -> float:
    """The spin's SD after endless nights, with these changes to the priors."""
    fits = [pool_nights(t.nights, replace(t.options, **changes), endless=True) for t in trials]
    found = _precision(plan, plan.nights, fits)
    return found.spin_sd if found else math.inf


def extrapolated_nights(nights: int, reached: float, floor: float, wanted: float) -> int | None:
    """From the SD that `nights` reached. The variance above the floor's falls as 1 / nights."""
    if not floor < wanted < reached:
        return None
    return math.ceil(nights * (reached**2 - floor**2) / (wanted**2 - floor**2))


def _limited_by(plan: Plan, trials: list[_Trial], floor: float) -> str:
    better = {
        "the prior on theta_g: with the mass known exactly": {
            "theta_g": Prior(plan.theta_g.mean, 0.0)
        },
        "the inclination: with that known to 2°": {
            "inclination": Prior(plan.inclination, _KNOWN_INCLINATION)
        },
    }
    least, name = min((_floor(plan, trials, **change), name) for name, change in better.items())
    if least < _WORTH_NAMING * floor:
        return f"{name}, it would be {least:.2g}"
    return (
        "the flow, whose lasting shape mimics the spin at this resolution; try longer baselines, "
        "a higher frequency or less noise"
    )


def _assumptions(plan: Plan, track: Track) -> list[str]:
    source = identify(track.data)[0]
    place = f"{source.name}'s place in the sky" if source else "the source's place in the sky"
    if source is SGR_A:
        place += ", with its scattering, refractive noise and variability"
    frequency = float(np.median(track.data.records["frequency"])) / 1e9
    assumptions = [
        f"{place}; theta_g = {plan.theta_g} µas; {frequency:.4g} GHz",
        "compact thin, thick and jet flows from our own ray tracer, with turbulence of 0 to 0.7",
        "the same weather and coverage every night, with no scan lost",
    ]
    if plan.nights > 1:
        assumptions.append(f"nights {_spacing(source)} day(s) or more apart, which see new gas")
    if not all(any(track.data.places.get(name, ())) for name in track.data.stations):
        assumptions.append(
            f"scans to orbit are coherent for {track.seconds:g} s, which needs phase transfer "
            "from a lower band"
        )
    return assumptions


def _notes(track: Track, trial: _Trial) -> list[str]:
    notes = [f"in the first track, {text}" for text in trial.first.warnings if "left out" in text]
    if blind := [name for name in track.data.stations if name not in trial.stations]:
        notes.append(f"there are no data from {', '.join(blind)}, which cannot see the source")
    return notes


def forecast_array(
    plan: Plan, want_spin: float | None, want_inclination: float | None
) -> ArrayForecast:
    """The wishes are one-sigma errors."""
    track = _track(plan)
    trials = [_trial(plan, number) for number in range(plan.trials)]
    rows = _by_nights(plan, trials)
    floor = min(_floor(plan, trials), rows[-1].spin_sd) if plan.nights > 1 else None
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
        limited_by = _limited_by(plan, trials, floor) if floor > want_spin else None
        extrapolated = extrapolated_nights(plan.nights, rows[-1].spin_sd, floor, want_spin)
    return ArrayForecast(
        **vars(rows[-1]),
        by_nights=rows,
        spin_floor=floor,
        want_spin=want_spin,
        nights_needed=needed,
        nights_extrapolated=extrapolated,
        limited_by=limited_by,
        assumptions=_assumptions(plan, track),
        notes=_notes(track, trials[0]),
    )
