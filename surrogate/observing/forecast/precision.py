"""How near a forecast's fits came to their truths."""

import statistics
from collections import Counter
from dataclasses import dataclass

import numpy as np

from surrogate.core.checks import fold
from surrogate.observing.forecast.plan import TrialHole
from surrogate.results.fit import Fit


@dataclass(frozen=True)
class Precision:
    """Over the simulated campaigns that were not refused; inclinations are in radians.

    If all were, the errors are None.
    """

    nights: int
    spin_sd: float
    """The median of the posteriors' standard deviations."""
    inclination_sd: float
    theta_g_sd: float | None
    """In µas, if its prior has a width."""
    q_sd: float | None
    """For a family of spacetimes."""
    spin_error: float
    """The median distance of the fitted value from the truth."""
    inclination_error: float
    q_error: float | None
    covered: dict[str, float | None]
    """The share whose 95% interval holds the truth: of spin, inclination, theta_g and q."""
    statuses: dict[str, int]
    answered: float
    """The share that were not refused."""
    photon_ring: float | None
    """The share of all trials that detected it; None if none of them could tell."""

    @property
    def answers(self) -> int:
        return round(self.answered * sum(self.statuses.values()))


def _truths(subject: TrialHole, theta_g: float) -> dict[str, float | None]:
    inclination = float(fold(np.array(subject.inclination)))
    return {"spin": subject.spin, "inclination": inclination, "theta_g": theta_g, "q": subject.q}


def precision_of(
    nights: int, fits: list[Fit], subjects: list[TrialHole], theta_g: float
) -> Precision:
    """Each fit is of one subject."""
    pairs = zip(fits, subjects, strict=True)
    kept = [(fit, _truths(subject, theta_g)) for fit, subject in pairs if not fit.whole_range]
    found: dict = {}
    covered: dict[str, float | None] = {}
    for name in ("spin", "inclination", "theta_g", "q"):
        rows = [
            (fit.samples[name], getattr(fit, name), truth[name])
            for fit, truth in kept
            if getattr(fit, name)
        ]
        sds = [float(samples.std()) for samples, _, _ in rows]
        errors = [abs(estimate.value - truth) for _, estimate, truth in rows]
        held = [estimate.low <= truth <= estimate.high for _, estimate, truth in rows]
        found[f"{name}_sd"] = statistics.median(sds) if rows else None
        found[f"{name}_error"] = statistics.median(errors) if rows else None
        covered[name] = statistics.fmean(held) if rows else None
    del found["theta_g_error"]
    statuses = dict(sorted(Counter(fit.status for fit in fits).items()))
    rings = [fit.photon_ring for fit in fits if fit.photon_ring]
    found["photon_ring"] = sum(ring.detected for ring in rings) / len(fits) if rings else None
    return Precision(
        nights, **found, covered=covered, statuses=statuses, answered=len(kept) / len(fits)
    )
