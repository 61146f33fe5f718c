"""Our results beside the published ones: table rows, and what they show."""

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.grid import PARAMETERS
from surrogate.segments.study.experiments import PAPER, POSTERIOR, REFINED, WITH_Z4, baselines
from surrogate.segments.study.published import PUBLISHED

# noise level -> method -> statistic -> (value, low, high) x parameter
Scores = dict[float, dict[str, dict[str, Array]]]
CSV_HEADER = ("sigma", "method", "statistic", "parameter", "value", "low_99", "high_99")
_STATISTICS = {"rmse": "RMSE", "mae": "MAE", "p99": "99th percentile"}


def _entries(scores: Scores, sigma: float) -> dict[str, dict[str, Array]]:
    published = {name: np.array([values]) for name, values in PUBLISHED[sigma].items()}
    guesses = {name: {"rmse": values[None]} for name, values in baselines().items()}
    return {"published": published} | scores[sigma] | guesses


def csv_rows(scores: Scores, levels: list[float]) -> list[list[object]]:
    """One row for each number."""
    return [
        [sigma, method, statistic, parameter, *[*values[:, k].tolist(), None, None][:3]]
        for sigma in levels
        for method, statistics in _entries(scores, sigma).items()
        for statistic, values in statistics.items()
        for k, parameter in enumerate(PARAMETERS)
    ]


def display_rows(scores: Scores, sigma: float) -> list[list[str]]:
    """A header, and a row for each statistic and method."""

    def cell(value: float, *limits: float) -> str:
        return f"{value:.3g}" + (" [{:.2g}, {:.2g}]".format(*limits) if limits else "")

    rows = [["statistic", "method", "a", "i, degrees", "r_nl"]]
    for statistic, label in _STATISTICS.items():
        for method, statistics in _entries(scores, sigma).items():
            if statistic in statistics:
                rows.append([label, method, *(cell(*column) for column in statistics[statistic].T)])
    return rows


def headline(scores: Scores) -> list[str]:
    """The noise-free RMSE as a share of Table I's."""
    lines = []
    for method, given in (
        (WITH_Z4, "with twins resolved by z4"),
        (REFINED, "from z1, z2, z3 alone"),
    ):
        shares = scores[0.0][method]["rmse"][0] / PUBLISHED[0.0]["rmse"]
        parts = ", ".join(
            f"{share:.2g} in {name}" for share, name in zip(shares, PARAMETERS, strict=True)
        )
        lines.append(f"With no noise and {given}, the RMSE over Table I's is {parts}.")
    return lines


def _shortfall(values: Array, published: float) -> str | None:
    if values[0] <= published:
        return None
    chance = ", which lies inside our 99% interval" if values[1] <= published else ""
    return f"{values[0]:.3g} against {published:.3g}{chance}"


def shortfalls(scores: Scores) -> list[str]:
    """Every published number that our best method for that noise level does not match or beat."""
    lines = []
    for sigma, published in PUBLISHED.items():
        method = POSTERIOR if sigma else WITH_Z4
        for statistic, figures in published.items():
            for k, parameter in enumerate(PARAMETERS):
                if gap := _shortfall(scores[sigma][method][statistic][:, k], figures[k]):
                    lines.append(f"σ = {sigma:g}, {_STATISTICS[statistic]} of {parameter}: {gap}.")
    return lines


def _worst(errors: Array) -> str:
    """How much of the squared error of a lies in a few rows."""
    squares, count = np.sort(errors[:, 0] ** 2), max(len(errors) // 100, 1)
    share = squares[-count:].sum() / max(squares.sum(), 1e-300)
    return f"the worst {count} of {len(errors)} points hold {share:.0%} of the squared error of a"


def replication(scores: Scores, errors: dict[str, Array]) -> list[str]:
    """Remarks on the methods, from their noise-free `errors` and their scores."""
    ratios = scores[0.0][PAPER]["rmse"][0] / PUBLISHED[0.0]["rmse"]
    noisy = [scores[sigma] for sigma in scores if sigma]
    wins = np.array([s[POSTERIOR]["rmse"][0] <= s[REFINED]["rmse"][0] for s in noisy])
    return [
        "Our version of the paper's method has {:.2g}, {:.2g} and {:.2g} times ".format(*ratios)
        + f"Table I's RMSE in a, i and r_nl; {_worst(errors[PAPER])}. We do not have the "
        "paper's matrix, grid limits, interpolation or starting point.",
        "From z1, z2, z3 alone, the refined inverse must choose between twins wherever a point has "
        f"one; with no noise, {_worst(errors[REFINED])}.",
        "The inverse network and the refined inverse take z as exact. The posterior mean allows "
        f"for noise, and its RMSE is at most the refined inverse's in {wins.sum()} of the "
        f"{wins.size} cases of Table II. It needs noise, so Table I has none.",
    ]
