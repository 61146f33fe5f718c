"""The two methods for a trace: a posterior from every point, and the paper's segments."""

import functools
from dataclasses import replace

from surrogate.core.errors import InputError
from surrogate.results import assumptions
from surrogate.results.fit import Fit
from surrogate.results.method import Case, Method
from surrogate.results.options import Options
from surrogate.traces.trace import Trace


def fit_in_mass(name: str, trace: Trace, case: Case) -> Fit:
    """Fit a trace that is in M already, by the method of this name."""
    from surrogate.arcs.by_segments import fit_segments
    from surrogate.arcs.posterior import fit_arc
    from surrogate.arcs.trace_fit import fit_trace

    return fit_trace(trace, case, fit_arc if name == "arc" else fit_segments)


def _fit(name: str, case: Case) -> Fit:
    if case.options.annulus or case.options.angles:
        raise InputError("the annulus and angles restrict images only; edit the trace instead")
    return fit_in_mass(name, case.content.scaled(case.scale.factor), case)


def _arc_objection(options: Options) -> str | None:
    return assumptions.needs_a_network(replace(options, epochs=False))


def _segments_objection(options: Options) -> str | None:
    if options.spacetime.is_family:
        return "one segment cannot fix q as well; give NAME:q, or use the arc method"
    if options.offset or options.position_angle or (options.theta_g and options.theta_g.sd):
        return (
            "the segments method cannot allow for an offset, a position angle or an uncertain "
            "theta_g; use the arc method"
        )
    return assumptions.needs_a_network(options)


ARC = Method(
    name="arc",
    takes="trace",
    objection=_arc_objection,
    fit=functools.partial(_fit, "arc"),
    assumptions=assumptions.of_curve,
)
SEGMENTS = Method(
    name="segments",
    takes="trace",
    objection=_segments_objection,
    fit=functools.partial(_fit, "segments"),
    assumptions=assumptions.of_curve,
)
METHODS = (ARC, SEGMENTS)
