"""What the arc and segments methods share: a trace made ready, and its assumptions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surrogate.arcs.exact.distance import outline_points
from surrogate.arcs.exact.search import ArcSolution
from surrogate.results.fit import Fit, Remarks
from surrogate.results.method import Case
from surrogate.results.scene import Scene
from surrogate.traces.trace import Trace

# From a trace in M, the case, and whether the trace's sigmas are only a lower limit.
TraceFit = Callable[[Trace, Case, bool], Fit]


def scene_of(solution: ArcSolution) -> Scene:
    """The trace against its best curve."""
    ring, best = solution.ring, solution.comparison
    x, y = (ring.points - (best.placement.x, best.placement.y)).T
    return Scene(
        ring.points + ring.centre,
        solution.kept,
        outline_points(best.shape, best.placement) + ring.centre,
        np.arctan2(-x, y),
        best.distances,
        best.distances - best.residuals,
        centre=complex(best.placement.x, best.placement.y) + complex(*ring.centre),
    )


def _offset_in_words(trace: Trace, case: Case) -> str:
    if case.options.offset:
        return f"the trace lies {case.options.offset} M outside the critical curve"
    if trace.offset is None:
        return "the trace is the critical curve itself (no --offset)"
    mean, sd = np.median(trace.offset, axis=0)
    lies = f"the ridge lies about {mean:.2f} ± {sd:.2f} M outside the critical curve"
    return f"{lies} ({trace.offset_origin})"


def fit_trace(trace: Trace, case: Case, fit: TraceFit) -> Fit:
    """Fit a trace in M, with the options' noise and offset."""
    options = case.options
    # A ridge's own errors leave out the roughness of the image, so they are only a lower limit.
    free_noise = options.sigma is None and (trace.sigma is None or trace.offset is not None)
    trace = replace(trace, is_ridge=trace.offset is not None)
    if isinstance(options.sigma, float):
        sigma = options.sigma * case.scale.to_mass(options.sigma_unit)
        trace = replace(trace, sigma=np.full(len(trace.points), sigma))
    if options.offset:
        trace = replace(trace, offset=np.tile(options.offset, (len(trace.points), 1)))
    result = fit(trace, case, free_noise)
    offset, on_data = _offset_in_words(trace, case), result.on_data
    # The reason for a refusal stays the first warning.
    warnings = (
        [*result.warnings, *trace.notes] if result.reason else [*trace.notes, *result.warnings]
    )
    return replace(
        result,
        on_data=Remarks((*trace.notes, *on_data.warnings), (offset, *on_data.assumptions)),
        warnings=warnings,
        assumptions=[offset, *result.assumptions],
        scene=replace(result.scene, frame=case.scale.frame),
    )
