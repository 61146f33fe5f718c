"""Finding the posterior's modes, the noise level and the stray points together."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from surrogate.arcs.exact.family import about, model_for
from surrogate.arcs.exact.model import FITTED, ArcModel
from surrogate.arcs.exact.offsets import ROUGHNESS
from surrogate.arcs.exact.ring import Comparison, TracedRing
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.segments.sampling.optimise import minimise
from surrogate.traces.circle import robust_spread

_FIRST_POINTS = 48
_SHAPES = ((1.0, 0.75), (0.5, 0.5), (1.42, 0.6))  # asin a, sin i
_NEARLY_EXTREMAL = 0.99997  # a fit past this spin is repeated with the range extended
_LAST_TILT = math.asin(1 - 1e-10)
_LIMIT_NOISE = 3e-4  # M; covers the distance from that last curve to the extremal one
_SEEDABLE = 1e-4  # M: the noise below which standardized segments say something


@dataclass(frozen=True)
class ArcSolution:
    """The model of the kept points, with its modes, best first."""

    model: ArcModel
    modes: Array
    comparison: Comparison
    kept: Array
    stray: Array
    scatter: float
    """Of the kept points, in units of a typical point's noise."""


def grid_starts(priors: Priors, turns: int, shapes: int) -> Array:
    """Starts spread over the position angle, which is what separates the modes."""
    rows = [
        (*shape, 2 * math.pi * (turn + k / shapes) / turns)
        for k, shape in enumerate(_SHAPES[:shapes])
        for turn in range(turns)
    ]
    starts = np.array(rows)
    if priors.inclination:
        starts[::2, 1] = max(math.sin(priors.inclination.mean), 0.01)
    if priors.position_angle:
        starts[::2, 2] = priors.position_angle.mean + math.pi * np.arange(len(starts[::2]))
    return starts


def find_modes(model: ArcModel, starts: Array, iterations: int) -> Array:
    """The distinct local optima reached from `starts`, best first."""
    target = model.target()
    x, squares = minimise(
        target.residuals, starts, *target.box, iterations=iterations, chart=target.chart
    )
    x = x[np.argsort(squares)]
    x[:, 2] = wrapped(x[:, 2])
    close = np.abs(x[:, None] - x).max(axis=2) < 0.01
    return x[~np.tril(close, -1).any(axis=1)]


def _isolated(angles: Array, near_ring: Array) -> Array:
    """A few points far along the ring from all others.

    Such a point can pull the curve through itself, so its residual cannot show that it is stray.
    """
    crowd, none = angles[near_ring], np.zeros(len(angles), dtype=bool)
    if len(crowd) < 20:
        return none
    around = np.r_[crowd[-5:] - 2 * np.pi, crowd, crowd[:5] + 2 * np.pi]
    place = np.clip(np.searchsorted(crowd, angles), 0, len(crowd) - 1) + 5
    reach = np.full(len(angles), np.inf)
    for shift in range(5):  # the tightest run of five neighbours
        span = np.maximum(around[place + shift] - angles, angles - around[place + shift - 4])
        reach = np.minimum(reach, span)
    lonely = reach > max(5 * np.median(reach), 0.05)
    return lonely if lonely.mean() <= 0.1 else none


def _spread(values: Array) -> float:
    """The standard deviation of the core of `values`, allowing for the numbers fitted."""
    spread = robust_spread(values)
    for _ in range(3):
        core = values[np.abs(values) <= (3.5 + 40 / len(values)) * spread]
        spread = math.sqrt((core**2).sum() / max(len(core) - FITTED, 1))
    return spread


def _clip_and_refit(
    ring: TracedRing, model: ArcModel, modes: Array, usable: Array, free_noise: bool
) -> ArcSolution:
    """Alternate between dropping stray points and refitting, until both settle."""
    relative, kept = ring.noise / model.least_noise, usable
    for finished in range(10):
        comparison = ring.compare(model, modes[0])
        scatter = _spread((comparison.residuals / relative)[usable])
        noise = max(scatter, model.least_noise) if free_noise else model.least_noise
        variance = ring.noise**2 + max(noise**2 - model.least_noise**2, 0)
        allowed = np.hypot(max(scatter, noise) * relative, ROUGHNESS * ring.offset[:, 1])
        stray = np.abs(comparison.residuals) > (4 + 40 / usable.sum()) * allowed
        steady = np.mean(kept != (usable & ~stray)) < 1e-3 and 0.7 < noise / model.noise < 1.4
        kept = usable & ~stray
        model = replace(
            about(model, modes[0]), bins=ring.binned(kept, comparison, variance), noise=noise
        )
        if steady and finished:
            break
        modes = np.r_[find_modes(model, modes[:3], 40), modes[3:]]
    return ArcSolution(model, modes, comparison, kept, stray, scatter)


def solve(
    ring: TracedRing, priors: Priors, free_noise: bool, seeds: Callable[[Array], Array]
) -> ArcSolution:
    """`seeds` gives further starts from the kept points, when those are precise."""
    radial = np.hypot(*ring.points.T) - ring.radius
    near_ring = np.abs(radial) < 0.6 + 4 * robust_spread(radial)
    usable = ~_isolated(ring.angles, near_ring)
    first = np.flatnonzero(near_ring & usable)
    first = first[np.unique(np.linspace(0, len(first) - 1, _FIRST_POINTS).astype(int))]
    least = float(np.median(ring.noise))
    rough = max(robust_spread(np.diff(radial[first])) / 2, 1e-3, least)
    model = model_for(ring.some(first), priors, rough, least)
    modes = find_modes(model, grid_starts(priors, 8, 1), 10)
    solution = _clip_and_refit(ring, model, modes, usable, free_noise)

    starts = [solution.modes[:3], grid_starts(priors, 8, 3)]
    if solution.scatter < _SEEDABLE:
        starts.append(seeds(ring.points[solution.kept]))
    modes = find_modes(solution.model, np.concatenate(starts), 30)
    solution = _clip_and_refit(ring, solution.model, modes, usable, free_noise)
    if np.sin(solution.modes[0, 0]) < _NEARLY_EXTREMAL:
        return solution
    # A curve this close to the limit still moves as the square root of the distance from it.
    ring = replace(ring, noise=np.maximum(ring.noise, _LIMIT_NOISE))
    least = float(np.median(ring.noise))
    model = replace(solution.model, tilt_max=_LAST_TILT, least_noise=least)
    model = replace(model, noise=max(model.noise, least))
    modes = find_modes(model, np.r_[solution.modes[:2], [[_LAST_TILT, *solution.modes[0, 1:]]]], 40)
    return _clip_and_refit(ring, model, modes, usable, free_noise)
