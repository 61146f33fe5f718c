"""The segments method, as in the paper: invert standardized segments and combine them."""

from typing import Any

from surrogate.fitting import assumptions, wording
from surrogate.fitting.method import Case, Method
from surrogate.io.report.fit_figure import draw_residuals
from surrogate.io.report.sky_panel import draw_sky


def _objection(options: Any) -> str | None:
    if options.spacetime.is_family:
        return "one segment cannot fix q as well; give NAME:q, or use the arc method"
    if options.offset or options.position_angle or (options.theta_g and options.theta_g.sd):
        return (
            "the segments method cannot allow for an offset, a position angle or an uncertain "
            "theta_g; use the arc method"
        )
    return None


def _fit(case: Case) -> Any:
    from surrogate.fitting.methods.segments.combine import fit_segments
    from surrogate.fitting.traces import fit_points

    return fit_points(case, fit_segments)


METHOD = Method(
    name="segments",
    takes=("trace", "image"),
    objection=_objection,
    fit=_fit,
    assumptions=assumptions.of_curve,
    failure="no curve fits at this noise and scale",
    details=wording.points_used,
    panels=((draw_sky, draw_residuals),),
)
