"""The arc method: a posterior from every point of a trace, or of an image's ridge."""

from typing import Any

from surrogate.fitting import assumptions, wording
from surrogate.fitting.method import Case, Method
from surrogate.io.report.fit_figure import draw_residuals
from surrogate.io.report.sky_panel import draw_sky


def _fit(case: Case) -> Any:
    from surrogate.fitting.methods.arc.posterior import fit_arc
    from surrogate.fitting.traces import fit_points

    return fit_points(case, fit_arc)


METHOD = Method(
    name="arc",
    takes=("trace", "image"),
    objection=lambda options: None,
    fit=_fit,
    assumptions=assumptions.of_curve,
    failure="no curve fits at this noise and scale",
    details=wording.points_used,
    panels=((draw_sky, draw_residuals),),
)
