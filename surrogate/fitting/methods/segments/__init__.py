"""The segments method, as in the paper: invert standardized segments and combine them."""

from typing import Any

from surrogate.fitting import assumptions
from surrogate.fitting.method import Case, Method


def _objection(options: Any) -> str | None:
    if options.spacetime.is_family:
        return "one segment cannot fix q as well; give NAME:q, or use the arc method"
    if options.offset or options.position_angle or (options.theta_g and options.theta_g.sd):
        return (
            "the segments method cannot allow for an offset, a position angle or an uncertain "
            "theta_g; use the arc method"
        )
    return assumptions.needs_a_network(options)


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
)
