"""The arc method: a posterior from every point of a trace."""

import functools
import math

import numpy as np

from surrogate.apps.fitting.result import SAMPLES, Fit, around, is_narrow, judge, verdict
from surrogate.inference.arcs.checks import check_extent, misfits, size_hint, straightness
from surrogate.inference.arcs.distance import outline_points
from surrogate.inference.arcs.posterior import EFFECTIVE_SAMPLES, LogLikelihood, sample_posterior
from surrogate.inference.arcs.precision import Observation, remedies
from surrogate.inference.arcs.ring import Ring
from surrogate.inference.arcs.search import Solution, solve
from surrogate.inference.arcs.seeds import surrogate_seeds
from surrogate.inference.sampling.importance import Weighted
from surrogate.inference.sampling.intervals import Estimate
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.traces.trace import Trace
from surrogate.io.report.scene import Scene
from surrogate.model import Surrogate
from surrogate.physics.coordinates import spin_and_inclination


def scene_of(ring: Ring, solution: Solution) -> Scene:
    """The trace against its best curve."""
    best = solution.comparison
    curve = outline_points(*best.shape, best.placement)
    x, y = (ring.points - best.placement[:2]).T
    return Scene(
        ring.points + ring.centre,
        solution.kept,
        curve + ring.centre,
        np.arctan2(-x, y),
        best.distances,
        best.distances - best.residuals,
    )


def _advice(ring: Ring, solution: Solution, spin: Estimate, inclination: Estimate) -> str:
    angles = ring.angles[solution.kept]
    extent = max(min(float(np.minimum(np.diff(angles), 0.5).sum()), 2 * math.pi), 0.01)
    middle = math.pi / 2 - np.angle(np.exp(1j * solution.comparison.phases[solution.kept]).mean())
    now = Observation(
        min(max(spin.value, 0.3), 0.95),
        min(max(inclination.value, 0.2), 1.3),
        (middle - extent / 2, middle + extent / 2),
        len(angles),
        solution.model.noise,
        solution.model.priors,
        float(np.median(ring.offset[:, 1])),
    )
    helps = "; then ".join(remedies(now)[:3]) or "a longer arc with less noise"
    return f"the data hardly narrow the spin. What would help most: {helps}"


def _trade_off(drawn: Weighted, inclination: Estimate) -> bool:
    """Whether the posterior is a long ridge on which the spin falls as the inclination rises."""
    if inclination.high - inclination.low < math.pi / 4:
        return False
    covariance = np.cov(spin_and_inclination(drawn.x), aweights=drawn.weights)
    return bool(covariance[0, 1] < -0.7 * np.sqrt(covariance[0, 0] * covariance[1, 1]))


def fit_arc(trace: Trace, priors: Priors, free_noise: bool, models: Surrogate, seed: int) -> Fit:
    """Fit a trace in M. With `free_noise`, its sigmas are only a lower limit."""
    check_extent(trace.points, priors.scale_sd)
    ring = Ring.from_trace(trace, priors.scale_sd)
    solution = solve(ring, priors, free_noise, functools.partial(surrogate_seeds, models))
    warnings = misfits(ring, solution, free_noise)
    poor, rng = bool(warnings), np.random.default_rng(seed)
    if poor:
        warnings = size_hint(trace.points) + warnings
        drawn = Weighted(solution.modes[:1], np.ones(1))
    else:
        drawn = sample_posterior(solution.model, solution.modes, free_noise, rng)
        if drawn.effective_size < EFFECTIVE_SAMPLES / 8:
            poor = drawn.effective_size < 30
            warnings.append(
                f"the sampler reached only {drawn.effective_size:.0f} effective samples, so the "
                "intervals are not reliable; try another seed, or give log_likelihood to a sampler"
            )

    spins, inclinations = spin_and_inclination(drawn.x)
    middle = float(np.angle(drawn.weights @ np.exp(1j * drawn.x[:, 2])))
    angles, position_angle = around(drawn.x[:, 2], drawn.weights, middle)
    _, spin, inclination = judge(spins, inclinations, drawn.weights, False)
    if not poor and is_narrow(spin):
        straight = straightness(ring, solution)
        warnings, poor = warnings + straight, bool(straight)
    status, spin, inclination = verdict(spin, inclination, poor)
    if status == "uninformative":
        warnings.append(_advice(ring, solution, spin, inclination))
    if status == "ok" and _trade_off(drawn, inclination):
        warnings.append(
            "spin and inclination trade off, so the spin rests on the inclination's prior; "
            "a nearly face-on hole would spin faster. Give --inclination if a jet shows it"
        )
    if not solution.kept.all():
        warnings.append(f"{(~solution.kept).sum()} stray or isolated points were left out")
    noises = np.exp(drawn.x[:, 3]) if drawn.x.shape[1] > 3 else solution.model.noise + 0 * spins
    rows = np.empty(0, dtype=int) if poor else drawn.resample(SAMPLES, rng)
    columns = {
        "spin": spins,
        "inclination": inclinations,
        "position_angle": angles,
        "noise": noises,
    }
    return Fit(
        status,
        spin,
        inclination,
        None if poor else position_angle,
        noise=float(solution.model.noise),
        warnings=warnings,
        samples={name: values[rows] for name, values in columns.items()},
        log_likelihood=LogLikelihood(solution.model),
        scene=scene_of(ring, solution),
    )
