"""From a trace to its posterior, and to advice on what limits that."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate.arcs.exact.checks import straightness
from surrogate.arcs.exact.fit import FittedTrace, fit_points
from surrogate.arcs.exact.marginal import SCALE
from surrogate.arcs.exact.model import ANGLE, FITTED, OWN_Q, ArcModel
from surrogate.arcs.exact.precision import PlannedTrace, degeneracies, remedies
from surrogate.arcs.exact.sampler import (
    EFFECTIVE_SAMPLES,
    FEWEST_SAMPLES,
    LogLikelihood,
    SampledHoles,
    holes_at,
    sample_posterior,
    too_few_samples,
)
from surrogate.arcs.seeds import surrogate_seeds
from surrogate.arcs.trace_assumptions import handling_in_words, noise_in_words
from surrogate.arcs.trace_fit import scene_of
from surrogate.core.intervals import Estimate, estimate
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.results.fit import SAMPLES, Fit, PriorRange, around, judge, refused, without_limits
from surrogate.results.method import Case
from surrogate.results.priors import Priors
from surrogate.results.scene import Scene
from surrogate.segments.sampling.importance import Weighted
from surrogate.traces.trace import Trace

_RIDGE = -0.7  # correlation of spin and inclination below which they are said to trade off
_SHARP_Q = 0.02  # a narrower interval needs no remark


@dataclass(frozen=True)
class TraceScene(Scene):
    """It keeps what a joint fit with other traces needs."""

    fitted: FittedTrace | None = None


def _like_this(fitted: FittedTrace, fit: Fit) -> PlannedTrace:
    """A planned trace like the one fitted, of a hole away from the corners of the range."""
    ring, solution = fitted.ring, fitted.solution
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
        solution.model.data.noise * math.sqrt(fitted.noise.inflation),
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


def _why_uninformative(fitted: FittedTrace, fit: Fit) -> str:
    helps = "; then ".join(remedies(_like_this(fitted, fit))[:3])
    helps = helps or "a longer arc with less noise"
    return f"the data hardly narrow the spin. What would help most: {helps}"


def _advice(fitted: FittedTrace, holes: SampledHoles, fit: Fit) -> list[str]:
    """What else limits a fit that is not poor."""
    notes = []
    if fit.status == "ok" and _trade_off(holes, fit.inclination):
        notes.append(
            "spin and inclination trade off, so the spin rests on the inclination's prior; "
            "a nearly face-on hole would spin faster. Give --inclination if a jet shows it"
        )
    is_q_loose = fit.q and fit.q.high - fit.q.low > _SHARP_Q
    if is_q_loose and (culprits := degeneracies(_like_this(fitted, fit))):
        notes.append(
            f"q is degenerate with {' and '.join(culprits)}, so its interval rests on the priors; "
            "'forecast --spacetime' says what would break that"
        )
    return notes


def _summary(model: ArcModel, holes: SampledHoles, rows: Array) -> Fit:
    """The estimates, and these rows as the samples, as if the fit were good."""
    x, weights, spacetime = holes.drawn.x, holes.drawn.weights, model.priors.spacetime
    middle = math.atan2(weights @ np.sin(x[:, ANGLE]), weights @ np.cos(x[:, ANGLE]))
    angles, position_angle = around(x[:, ANGLE], weights, middle)
    columns = {"spin": holes.spin, "inclination": holes.inclination, "position_angle": angles}
    columns |= {} if holes.q is None else {"q": holes.q}
    q_range = spacetime.q_range or (0.0, 0.0)
    return Fit(
        *judge(holes.spin, holes.inclination, weights, spacetime.spin_limit),
        position_angle,
        noise=float(model.data.noise),
        samples={name: values[rows] for name, values in columns.items()},
        log_likelihood=LogLikelihood(model),
        q=None if holes.q is None else estimate(holes.q, weights, q_range),
        prior_range=PriorRange(spacetime, spacetime.spin_limit, q_range),
    )


def _draw_scales(
    model: ArcModel, holes: SampledHoles, rows: Array, rng: np.random.Generator
) -> Array:
    """The ring's size over the prior's, one draw for each of these rows."""
    distinct, which = np.unique(rows, return_inverse=True)
    qs = OWN_Q if holes.q is None else holes.q[distinct]
    residuals, by_scale, _ = model.residuals_at(holes.drawn.x[distinct], qs)
    pulls = rng.normal(residuals[which, SCALE], np.vecdot(by_scale, by_scale)[which] ** -0.5)
    return 1 + model.priors.scale_sd * pulls


def no_curve_fits(model: ArcModel, best: Array, reasons: list[str]) -> Fit:
    """The result that claims nothing; `best` is the row of x that came closest.

    The reasons come with the weightiest first.
    """
    holes = holes_at(model, Weighted(best[None], np.ones(1)), np.random.default_rng(0))
    fit = _summary(model, holes, np.zeros(0, int))
    return refused(replace(fit, warnings=reasons), "poor_fit", reasons[0])


def sampled_fit(
    model: ArcModel, modes: Array, theta_g: Prior | None, rng: np.random.Generator
) -> tuple[Fit, SampledHoles]:
    """The posterior of a model that has passed its checks."""
    holes = sample_posterior(model, modes, rng)
    rows = holes.drawn.resample(SAMPLES, rng)
    fit = _summary(model, holes, rows)
    if holes.drawn.effective_size < EFFECTIVE_SAMPLES / 8:
        fit = replace(fit, warnings=[too_few_samples(holes)])
    if holes.drawn.effective_size < FEWEST_SAMPLES:
        return refused(fit, "poor_fit", too_few_samples(holes)), holes
    if theta_g and theta_g.sd:
        sizes = theta_g.mean * _draw_scales(model, holes, rows, rng)
        found = estimate(sizes, np.full(SAMPLES, 1 / SAMPLES), (0, math.inf))
        fit = replace(fit, theta_g=found, samples=fit.samples | {"theta_g": sizes})
    return fit, holes


def as_uninformative(fit: Fit, why: str, has_offset: bool) -> Fit:
    """With an offset, a loose limit would come from the tail of its prior, not from the data."""
    if has_offset:
        return without_limits(fit, why)
    return replace(fit, warnings=[*fit.warnings, why])


def _with_noise_samples(
    fit: Fit, fitted: FittedTrace, free_noise: bool, rng: np.random.Generator
) -> Fit:
    """Draws of a typical point's noise, which depend on no other parameter."""
    data, count = fitted.solution.model.data, len(fit.samples["spin"])
    freedom = max(fitted.noise.independent_points - FITTED, 1)
    factors = np.sqrt(freedom / rng.chisquare(freedom, count)) if free_noise else np.ones(count)
    noise = np.maximum(data.noise * factors, data.least_noise)
    return replace(fit, samples=fit.samples | {"noise": noise})


def fit_arc(trace: Trace, case: Case, free_noise: bool) -> Fit:
    """Fit a trace in M. With `free_noise`, its sigmas are only a lower limit."""
    options, rng = case.options, np.random.default_rng(case.options.seed)
    priors = Priors(case.scale.sd, options.inclination, options.position_angle, options.spacetime)
    fitted = fit_points(trace, priors, free_noise, functools.partial(surrogate_seeds, case.maps))
    ring, solution = fitted.ring, fitted.solution
    model, modes = solution.model, solution.modes
    if fitted.misfits:
        fit = no_curve_fits(model, modes[0], fitted.misfits)
    else:
        fit, holes = sampled_fit(model, modes, case.scale.theta_g, rng)
        if fit.status == "ok" and (straight := straightness(solution)):
            fit = no_curve_fits(model, modes[0], straight + fit.warnings)
        elif fit.status != "poor_fit":
            advice = _advice(fitted, holes, fit)
            if fit.status == "uninformative":
                fit = as_uninformative(fit, _why_uninformative(fitted, fit), ring.has_offset)
            fit = replace(fit, warnings=fit.warnings + advice)
    left_out = int((~solution.kept).sum())
    notes = [f"{left_out} stray or isolated points were left out"] if left_out else []
    return replace(
        _with_noise_samples(fit, fitted, free_noise, rng),
        assumptions=[noise_in_words(fitted, free_noise)],
        scene=TraceScene(**vars(scene_of(solution)), fitted=fitted),
    ).remarked(notes, [] if fit.status == "poor_fit" else handling_in_words(fitted, trace))
