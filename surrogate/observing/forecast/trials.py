"""Observing and fitting each hole of a forecast."""

import logging
import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from surrogate.campaigns.nights import Night, fit_night
from surrogate.core.known_sources import M87, KnownSource
from surrogate.core.priors import Prior, wrapped
from surrogate.inputs.reading import read_source
from surrogate.observing.forecast.plan import Plan, TrialHole
from surrogate.observing.observe import observe
from surrogate.results.fit import Fit
from surrogate.results.options import Options, as_options
from surrogate.results.pipeline import fit_loaded
from surrogate.segments.model import default_models
from surrogate.vlbi.methods import METHODS
from surrogate.vlbi.observation import Observation
from surrogate.vlbi.telescope.identifying import identify


class Trial(NamedTuple):
    subject: TrialHole
    options: Options
    nights: dict[int, Night]
    """By their number from 0, without those that the weather took."""
    first: Fit
    """Of the first night alone."""
    stations: tuple[str, ...]


def spacing(source: KnownSource | None) -> int:
    """Days between nights, so that each sees new gas."""
    return math.ceil((source or M87).image_lasts)


def _observations(
    plan: Plan, subject: TrialHole, seeds: range
) -> Iterator[tuple[int, Observation]]:
    days = spacing(identify(plan.track().data)[0])
    for night, seed in enumerate(seeds):
        if night and np.random.default_rng([seed, 2]).random() < plan.weather:
            continue
        settings = {"theta_g": plan.theta_g.mean, "seed": seed, **plan.settings}
        data = observe(subject.image(night), plan.array, position_angle=subject.turn, **settings)
        data.visibilities().records["mjd"] += days * night
        yield night, data


def about_the_truth(truth: float, sd: float, miss: float) -> Prior:
    """A prior on the inclination whose mean is off by `miss` of its SDs."""
    return Prior(abs(float(wrapped(np.array(truth + sd * miss)))), sd)


def _options(plan: Plan, subject: TrialHole, number: int) -> Options:
    """A real prior is a measurement, so each is off by its own error."""
    size, tilt, turn = np.random.default_rng([number, 1]).normal(size=3)
    mean, sd = plan.theta_g
    priors = {"theta_g": (max(mean + sd * size, 2 * sd), sd)}
    if plan.inclination_sd is not None:
        priors["inclination"] = about_the_truth(subject.inclination, plan.inclination_sd, tilt)
    if plan.position_angle_sd is not None and subject.position_angle is not None:
        angle = (subject.position_angle + plan.position_angle_sd * turn) % math.tau
        priors["position_angle"] = angle, plan.position_angle_sd
    return as_options(**priors, spacetime=plan.spacetime)


def _trial(plan: Plan, subject: TrialHole, number: int, count: int) -> Trial:
    options, models = _options(plan, subject, number), default_models()
    observations = _observations(plan, subject, range(number, count * plan.nights, count))
    (_, data), nights = next(observations), {}
    if plan.nights > 1:
        nights = {k: fit_night(each, options, models) for k, each in ((0, data), *observations)}
        logging.getLogger("surrogate").info("Campaign %d of %d is fitted.", number + 1, count)
    first = fit_loaded(METHODS, read_source(data, options), data, options, models)
    return Trial(subject, options, nights, first, data.stations)


def run_trials(plan: Plan, subjects: list[TrialHole]) -> list[Trial]:
    with warnings.catch_warnings():
        # Baselines that these pixels alias are too long for the fit, and a note says so.
        warnings.filterwarnings("ignore", "pixels of .* are too coarse")
        return [_trial(plan, each, number, len(subjects)) for number, each in enumerate(subjects)]
