"""The arc method: a posterior from every point of a trace, or of an image's ridge."""

from typing import Any

from surrogate.fitting import assumptions
from surrogate.fitting.method import Case, Method


def _fit(case: Case) -> Any:
    from surrogate.fitting.methods.arc.posterior import fit_arc
    from surrogate.fitting.traces import fit_points

    return fit_points(case, fit_arc)


METHOD = Method(
    name="arc",
    takes=("trace", "image"),
    objection=assumptions.needs_a_network,
    fit=_fit,
    assumptions=assumptions.of_curve,
)
