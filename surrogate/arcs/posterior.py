"""From a trace to its posterior, and to advice on what limits that."""

import functools
import math
from dataclasses import replace

import numpy as np

from surrogate.arcs.exact.checks import check_extent, misfits, size_hint, straightness
from surrogate.arcs.exact.marginal import SCALE
from surrogate.arcs.exact.model import ANGLE, LOG_NOISE, ArcModel
from surrogate.arcs.exact.precision import PlannedTrace, degeneracies, remedies
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.sampler import (
    EFFECTIVE_SAMPLES,
    LogLikelihood,
    SampledHoles,
    holes_at,
    sample_posterior,
)
from surrogate.arcs.exact.search import ArcSolution, solve
from surrogate.arcs.seeds import surrogate_seeds
from surrogate.arcs.trace_fit import scene_of
from surrogate.core.intervals import Estimate, estimate
from surrogate.core.priors import Prior
from surrogate.results.fit import SAMPLES, Fit, around, judge, refused, without_limits
from surrogate.results.method import Case
from surrogate.results.priors import Priors
from surrogate.segments.sampling.importance import Weighted
from surrogate.spacetimes.spins import curve_precision
from surrogate.traces.trace import Trace

_RIDGE = -0.7  # correlation of spin and inclination below which they are said to trade off
_FEWEST_SAMPLES = 30  # effective; fewer give no interval at all
_SHARP_Q = 0.02  # a narrower interval needs no remark


def _like_this(ring: TracedRing, solution: ArcSolution, fit: Fit) -> PlannedTrace:
    """A planned trace like the one fitted, of a hole away from the corners of the range."""
    angles = ring.angles[solution.kept]
    extent = max(min(float(np.minimum(np.diff(angles), 0.5).sum()), 2 * math.pi), 0.01)
    middle = math.pi / 2 - np.angle(np.exp(1j * solution.comparison.phases[solution.kept]).mean())
    priors, q = solution.model.priors, fit.q.value if fit.q else 0.0
    limit = (priors.spacetime.member(q) if fit.q else priors.spacetime).spin_limit
    return PlannedTrace(
        min(max(fit.spin.value, 0.3 * limit), 0.95 * limit),
        min(max(fit.inclination.value, 0.2), 1.3),
        (middle - extent / 2, middle + extent / 2),
        len(angles),
        solution.model.noise,
        priors,
        float(np.median(ring.offset[:, 1])),
        q,
    )


def _trade_off(holes: SampledHoles, inclination: Estimate) -> bool:
    """Whether the posterior is a long ridge on which the spin falls as the inclination rises."""
    if inclination.high - inclination.low < math.pi / 4:
        return False
    covariance = np.cov(holes.spin, holes.inclination, aweights=holes.drawn.weights)
    return bool(covariance[0, 1] < _RIDGE * np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _advice(ring: TracedRing, solution: ArcSolution, holes: SampledHoles, fit: Fit) -> list[str]:
    """What limits a fit that is not poor."""
    notes, now = [], _like_this(ring, solution, fit)
    if fit.status == "uninformative":
        helps = "; then ".join(remedies(now)[:3]) or "a longer arc with less noise"
        notes.append(f"the data hardly narrow the spin. What would help most: {helps}")
    elif _trade_off(holes, fit.inclination):
        notes.append(
            "spin and inclination trade off, so the spin rests on the inclination's prior; "
            "a nearly face-on hole would spin faster. Give --inclination if a jet shows it"
        )
    if fit.q and fit.q.high - fit.q.low > _SHARP_Q and (culprits := degeneracies(now)):
        notes.append(
            f"q is degenerate with {' and '.join(culprits)}, so its interval rests on the priors; "
            "'forecast --spacetime' says what would break that"
        )
    return notes


def _summary(
    model: ArcModel,
    holes: SampledHoles,
    theta_g: Prior | None,
    poor: bool,
    rng: np.random.Generator,
) -> Fit:
    """The estimates and samples, as if the fit were good."""
    x, weights = holes.drawn.x, holes.drawn.weights
    middle = float(np.angle(weights @ np.exp(1j * x[:, ANGLE])))
    angles, position_angle = around(x[:, ANGLE], weights, middle)
    noise = np.exp(x[:, LOG_NOISE]) if x.shape[1] > LOG_NOISE else np.full(len(x), model.noise)
    columns = {"spin": holes.spin, "inclination": holes.inclination, "position_angle": angles}
    columns |= {"noise": noise} | ({} if holes.q is None else {"q": holes.q})
    rows = holes.drawn.resample(SAMPLES, rng)
    q_range = model.priors.spacetime.q_range or (0.0, 0.0)
    fit = Fit(
        *judge(holes.spin, holes.inclination, weights, model.priors.spacetime.spin_limit),
        position_angle,
        noise=float(model.noise),
        samples={name: values[rows] for name, values in columns.items()},
        log_likelihood=LogLikelihood(model),
        q=None if holes.q is None else estimate(holes.q, weights, q_range),
        spin_limit=model.priors.spacetime.spin_limit,
        q_range=q_range,
    )
    if poor or not (theta_g and theta_g.sd):
        return fit
    qs = np.empty(0) if holes.q is None else holes.q[rows]
    pulls = model.likelihood_at(x[rows], qs)[0][:, len(model.bins.points) + SCALE]
    sizes = theta_g.mean * rng.normal(1 + model.priors.scale_sd * pulls, model.scale_spread())
    even = np.full(SAMPLES, 1 / SAMPLES)
    samples = fit.samples | {"theta_g": sizes}
    return replace(fit, theta_g=estimate(sizes, even, (0, math.inf)), samples=samples)


def fit_arc(trace: Trace, case: Case, free_noise: bool) -> Fit:
    """Fit a trace in M. With `free_noise`, its sigmas are only a lower limit."""
    options, theta_g, maps = case.options, case.scale.theta_g, case.maps
    priors = Priors(case.scale.sd, options.inclination, options.position_angle, options.spacetime)
    check_extent(trace.points, priors)
    trace = replace(trace, rounding=max(trace.rounding, curve_precision(priors.spacetime)))
    ring = TracedRing.from_trace(trace, priors)
    solution = solve(ring, priors, free_noise, functools.partial(surrogate_seeds, maps))
    model, warnings = solution.model, misfits(ring, solution, free_noise)
    poor, rng = bool(warnings), np.random.default_rng(options.seed)
    if poor:
        warnings = size_hint(trace.points, priors.spacetime) + warnings
        holes = holes_at(model, Weighted(solution.modes[:1], np.ones(1)), rng)
    else:
        holes = sample_posterior(model, solution.modes, free_noise, rng)
        if (effective := holes.drawn.effective_size) < EFFECTIVE_SAMPLES / 8:
            poor = effective < _FEWEST_SAMPLES
            warnings.append(
                f"the sampler reached only {effective:.0f} effective samples, so the intervals "
                "are not reliable; try another seed, or give log_likelihood to a sampler"
            )
    fit = _summary(model, holes, theta_g, poor, rng)
    if not poor and fit.status == "ok":
        straight = straightness(ring, solution)
        warnings, poor = warnings + straight, bool(straight)
    warnings += [] if poor else _advice(ring, solution, holes, fit)
    if not solution.kept.all():
        warnings.append(f"{(~solution.kept).sum()} stray or isolated points were left out")
    fit = replace(fit, warnings=warnings, scene=scene_of(ring, solution))
    if poor:
        return refused(fit, "poor_fit")
    # With an offset, so loose a limit would come from the tail of its prior, not from the data.
    has_offset = trace.offset is not None and trace.offset[:, 1].any()
    return without_limits(fit) if fit.status == "uninformative" and has_offset else fit
