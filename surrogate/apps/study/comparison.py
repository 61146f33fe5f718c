"""Our results beside the published ones: table rows, and what they show."""

import numpy as np

from surrogate.apps.study.experiments import PAPER, POSTERIOR, REFINED, WITH_Z4, baselines
from surrogate.apps.study.protocol import PARAMETERS
from surrogate.apps.study.published import PUBLISHED
from surrogate.support.types import Array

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
    chance = ", which lies inside our 99% interval" * bool(values[1] <= published)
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


def replication(scores: Scores) -> str:
    """How the paper's method, as written here, compares with its published Table I."""
    ratios = scores[0.0][PAPER]["rmse"][0] / PUBLISHED[0.0]["rmse"]
    return (
        "Our version of the paper's method has {:.2g}, "
        "{:.2g} and {:.2g} times Table I's RMSE in a, i "
        "and r_nl. We do not have the paper's matrix, grid limits, "
        "interpolation or starting point. "
        "Our domain reaches a = 0.01, i = 1° and a = 0.998, where interpolation errors exceed the "
        "signal and least squares stops in the wrong valley; a few such points set the RMSE."
    ).format(*ratios)
