"""What an array would measure, from fits of simulated observations."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate.api.observation import observe
from surrogate.api.simulation import FLOWS, simulate_image
from surrogate.fitting.options import as_options
from surrogate.fitting.pipeline import fit_source
from surrogate.fitting.result import Fit
from surrogate.inference.sampling.priors import Prior
from surrogate.model import default_models
from surrogate.support.checks import fold
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike


@dataclass(frozen=True)
class ArrayForecast:
    """Over the simulated observations that were not refused; inclinations are in radians."""

    spin_sd: float
    """The median of the posteriors' standard deviations."""
    inclination_sd: float
    theta_g_sd: float | None
    """In µas, if its prior has a width."""
    spin_error: float
    """The median distance of the fitted value from the truth."""
    inclination_error: float
    statuses: dict[str, int]


def _trial(a: float, i: float, array: PathLike, theta_g: Prior, sds: tuple, number: int) -> Fit:
    rng = np.random.default_rng(number)
    angle = math.tau * rng.random()
    flow: dict[str, Any] = {
        "flow": list(FLOWS)[number % len(FLOWS)],
        "turbulence": 0.7 * rng.random(),
        # As compact as M87*, whose ring holds most of its light.
        "peak_radius": rng.uniform(2, 4),
        "outer_slope": rng.uniform(-5, -3.5),
    }
    image = simulate_image(a, i, pixels=80, field=24, position_angle=angle, seed=number, **flow)
    data = observe(image, array, theta_g=theta_g.mean, seed=number)
    tilt, axis = (sd and (mean, sd) for mean, sd in zip((i, angle), sds, strict=True))
    return fit_source(
        data, as_options(theta_g=theta_g, inclination=tilt, position_angle=axis), default_models()
    )


def forecast_array(
    a: float, i: float, array: PathLike, theta_g: Prior, sds: tuple, trials: int
) -> ArrayForecast:
    """`sds` are those of priors on the inclination and the position angle, or None."""
    fits = [_trial(a, i, array, theta_g, sds, number) for number in range(trials)]
    if not (kept := [fit for fit in fits if not fit.whole_range]):
        raise InputError(
            f"every simulated observation was refused; the first because {fits[0].warnings[0]}"
        )

    def spread(name: str) -> float:
        return float(np.median([fit.samples[name].std() for fit in kept]))

    def error(name: str, truth: float) -> float:
        return float(np.median([abs(getattr(fit, name).value - truth) for fit in kept]))

    statuses = [fit.status for fit in fits]
    return ArrayForecast(
        spread("spin"),
        spread("inclination"),
        spread("theta_g") if theta_g.sd else None,
        error("spin", a),
        error("inclination", float(fold(np.array(i)))),
        {status: statuses.count(status) for status in sorted(set(statuses))},
    )
