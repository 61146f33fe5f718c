"""Every method on the paper's protocol, at one noise level."""

from collections.abc import Callable

import numpy as np

from surrogate.core.types import Array
from surrogate.segments import geometry, observables
from surrogate.segments.basis import STANDARD_BASIS
from surrogate.segments.grid import DOMAIN_HIGH, DOMAIN_LOW, TO_REPORTED_UNITS, error_summary
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.study.paper_method import PaperMethod

PAPER = "paper's method"
NETWORK = "inverse network"
REFINED = "refined inverse"
WITH_Z4 = "refined inverse, with z4"
POSTERIOR = "posterior mean"
_RESAMPLES = 2000


def _best_guess(found: Inversion) -> Array:
    """The solution; where a parameter is not determined, the middle of its range."""
    values = np.column_stack([found.a, found.i, found.r_nl])
    return np.where(np.isnan(values), np.add(DOMAIN_LOW, DOMAIN_HIGH) / 2, values)


def errors_at(
    sigma: float, truth: Array, paper: PaperMethod, seed: int, advance: Callable[[str], None]
) -> dict[str, Array]:
    """Each method's (n, 3) errors in a, i in degrees and r_nl. Calls `advance` four times."""
    exact = geometry.coefficients(*truth.T) @ STANDARD_BASIS.matrix[:, :4]
    noise = sigma * exact[:, :3].std(axis=0)
    z = exact[:, :3] + noise * np.random.default_rng(seed).standard_normal(truth.shape)
    methods: dict[str, Callable[[], Array]] = {
        PAPER: lambda: np.array([paper.invert(row) for row in z]),
        NETWORK: lambda: _best_guess(observables.invert(z, refine=False)),
        REFINED: lambda: _best_guess(observables.invert(z)),
    }
    if sigma:
        methods[POSTERIOR] = lambda: observables.posterior(z, noise, samples=10).mean
    else:
        methods[WITH_Z4] = lambda: _best_guess(observables.invert(exact))
    errors = {}
    for name, method in methods.items():
        errors[name] = (method() - truth) * TO_REPORTED_UNITS
        advance(f"σ = {sigma:g}, {name}")
    return errors


def with_intervals(errors: Array, seed: int) -> dict[str, Array]:
    """For each statistic, (3, 3): its value and 99% bootstrap limits, for each parameter."""
    rows = np.random.default_rng(seed).integers(len(errors), size=(_RESAMPLES, len(errors)))
    value, again = error_summary(errors), error_summary(errors[rows])
    return {
        name: np.vstack([value[name], np.percentile(again[name], [0.5, 99.5], axis=0)])
        for name in ("rmse", "mae", "p99")
    }


def baselines() -> dict[str, Array]:
    """The RMSE of guessing the middle of each range, and a tenth of it."""
    blind = np.subtract(DOMAIN_HIGH, DOMAIN_LOW) * TO_REPORTED_UNITS / 12**0.5
    return {"uninformative baseline": blind, "informative baseline": blind / 10}
