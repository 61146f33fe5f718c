"""Finding the posterior's modes, the noise level and the stray points together."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace
from surrogate.arcs.exact.family import model_for
from surrogate.arcs.exact.model import ANGLE, FITTED, SINE, TILT, ArcModel
from surrogate.arcs.exact.offsets import ROUGHNESS
from surrogate.arcs.exact.ring import BINS, Comparison, TracedRing
from surrogate.arcs.exact.uneven import local_noise
from surrogate.arcs.exact.waves import Scatter
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.segments.sampling.optimise import minimise
from surrogate.traces.circle import median, robust_spread

_SHAPES = np.array([(1.0, 0.75), (0.5, 0.5), (1.42, 0.6)])  # asin a and sin i of the starts
_NEARLY_EXTREMAL = 0.99997  # a fit past this spin is repeated with the range extended
_LAST_TILT = math.asin(1 - 1e-10)
_LIMIT_NOISE = 3e-4  # M; covers the distance from that last curve to the extremal one
_SEEDABLE = 1e-4  # M: the noise below which standardized segments say something
_PRECISE = 1e-3  # M: the noise below which modes are many and narrow, and need more starts
_LONG = 3.5  # radians: a longer arc has only a mode and its mirror image, which few starts find
_UNDERSTATED = 1.3  # a typical point's noise over the given sigma, from which that is wrong
_SMOOTHED_NOISE = 0.02  # of a given sigma; no filter leaves less, so such points are just exact
_EXACT = 1e-5  # M; points that scatter less were computed, and no filter made them so smooth
_NEAR_RING = 0.6  # M; every critical curve keeps this close to a circle
_SAME_MODE = 0.01  # in every coordinate

Seeds = Callable[[Array], Array]  # from precise points, further starts


@dataclass(frozen=True)
class ArcSolution:
    """The model of the kept points, with its modes, best first."""

    ring: TracedRing
    """With any noise and shrinkage that were found in it."""
    model: ArcModel[BinnedTrace]
    modes: Array
    comparison: Comparison
    kept: Array
    stray: Array
    scatter: float
    """Of the kept points, in units of a typical point's noise."""
    inside_bins: Scatter
    is_uneven: bool = False
    """Whether the noise was found to vary along the arc."""


def grid_starts(priors: Priors, turns: int, shapes: Array = _SHAPES) -> Array:
    """Starts spread over the position angle, which is what separates the modes."""
    rows = [
        (*shape, 2 * math.pi * (turn + k / len(shapes)) / turns)
        for k, shape in enumerate(shapes.tolist())
        for turn in range(turns)
    ]
    starts = np.array(rows)
    if priors.inclination:
        starts[::2, SINE] = max(math.sin(priors.inclination.mean), 0.01)
    if priors.position_angle:
        starts[::2, ANGLE] = priors.position_angle.mean + math.pi * np.arange(len(starts[::2]))
    return starts


def find_modes(model: ArcModel, starts: Array, iterations: int) -> Array:
    """The distinct local optima reached from `starts`, best first."""
    target = model.target
    x, squares = minimise(
        target.residuals, starts, *target.box, iterations=iterations, chart=target.chart
    )
    x = x[np.argsort(squares)]
    x[:, ANGLE] = wrapped(x[:, ANGLE])
    close = np.abs(x[:, None] - x).max(axis=2) < _SAME_MODE
    return x[~np.tril(close, -1).any(axis=1)]


def _best_and_mirrored(modes: Array) -> Array:
    """Starts: the best three, and the first with its axis reversed.

    Only the faint third harmonic tells those two curves apart.
    """
    tilt, sine, angle = modes[0]
    return np.vstack([modes[:3], (min(tilt, _SHAPES[:, TILT].max()), sine, angle + math.pi)])


def refined(model: ArcModel, modes: Array) -> Array:
    """The modes of a model that has changed a little. The best few move, and the rest stay."""
    return np.concatenate([find_modes(model, _best_and_mirrored(modes), 40), modes[3:]])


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
    lonely = reach > max(5 * median(reach), 0.05)
    return lonely if lonely.mean() <= 0.1 else none


def _spread(values: Array) -> float:
    """The standard deviation of the core of `values`, allowing for the numbers fitted."""
    spread = robust_spread(values)
    for _ in range(3):
        core = values[np.abs(values) <= (3.5 + 40 / len(values)) * spread]
        spread = math.sqrt((core**2).sum() / max(len(core) - FITTED, 1))
    return spread


def _clip_and_refit(
    ring: TracedRing, model: ArcModel[BinnedTrace], modes: Array, usable: Array, free_noise: bool
) -> ArcSolution:
    """Alternate between dropping stray points and refitting, until both settle."""
    least = model.data.least_noise
    relative, kept, before = ring.noise / least, usable, math.inf
    for _ in range(10):
        model = model.about(modes[0])
        comparison = ring.compare(model, modes[0])
        scatter = _spread((comparison.residuals / relative)[usable])
        noise = max(scatter, least) if free_noise else least
        variance = ring.noise**2 + max(noise**2 - least**2, 0)
        allowed = np.hypot(max(scatter, noise) * relative, ROUGHNESS * ring.offset[:, 1])
        stray = np.abs(comparison.residuals) > (4 + 40 / usable.sum()) * allowed
        steady = np.mean(kept != (usable & ~stray)) < 1e-3 and 0.7 < noise / model.data.noise < 1.4
        # A precise trace's descent can take many more steps, along its thin valley.
        is_falling = scatter < min(_PRECISE, 0.95 * before)
        kept, before = usable & ~stray, scatter
        bins, inside_bins = ring.binned(kept, comparison, variance)
        data = BinnedTrace.independent(bins, noise, least)
        model = replace(model, data=replace(data, start=model.data.start))
        if steady and not is_falling:
            break
        modes = refined(model, modes)
    return ArcSolution(ring, model, modes, comparison, kept, stray, scatter, inside_bins)


def _with_floor(
    ring: TracedRing, model: ArcModel[BinnedTrace], floor: Array | float
) -> tuple[TracedRing, ArcModel[BinnedTrace]]:
    """With each point's known noise raised to this."""
    ring = replace(ring, noise=np.maximum(ring.noise, floor))
    least = median(ring.noise)
    data = replace(model.data, noise=max(model.data.noise, least), least_noise=least)
    return ring, replace(model, data=data)


def _uneven_noise(solution: ArcSolution, free_noise: bool) -> Array | None:
    """A sigma for each point is trusted. One that is too small for most is left to be refused."""
    given = solution.ring.noise
    if np.ptp(given) or (local := local_noise(solution.comparison.residuals)) is None:
        return None
    return local if free_noise or median(local) < _UNDERSTATED * given[0] else None


def _next_to_extremal(solution: ArcSolution, usable: Array, free_noise: bool) -> ArcSolution:
    """A curve this close to the limit still moves as the square root of the distance from it."""
    ring, model = _with_floor(solution.ring, solution.model, _LIMIT_NOISE)
    model = replace(model, tilt_max=_LAST_TILT)
    at_the_limit = [_LAST_TILT, *solution.modes[0, 1:]]
    modes = find_modes(model, np.vstack([solution.modes[:2], at_the_limit]), 40)
    return _clip_and_refit(ring, model, modes, usable, free_noise)


def with_shrinkage(solution: ArcSolution, free_noise: bool) -> ArcSolution:
    """The best curves once any smoothing of x and y is allowed for."""
    before = solution.model.data
    # An offset's own wiggles are as smooth as a filter would make the noise.
    wiggles = ROUGHNESS * median(solution.ring.offset[:, 1])
    if solution.scatter < max(_SMOOTHED_NOISE * before.least_noise, wiggles, _EXACT):
        return solution
    ring = solution.ring.with_shrinkage(solution.comparison, solution.kept)
    if not ring.shrinkage:
        return solution
    usable = solution.kept | solution.stray
    bins, _ = ring.binned(usable, solution.comparison, ring.noise**2 + solution.scatter**2)
    data = BinnedTrace.independent(bins, before.noise, before.least_noise)
    model = replace(solution.model, data=replace(data, start=before.start))
    starts = np.concatenate([_best_and_mirrored(solution.modes), grid_starts(model.priors, 2)])
    refitted = _clip_and_refit(ring, model, find_modes(model, starts, 30), usable, free_noise)
    return replace(refitted, is_uneven=solution.is_uneven)


def _rough_model(ring: TracedRing, priors: Priors) -> tuple[ArcModel[BinnedTrace], Array]:
    """That of a few points that lie near the rough circle; and which points are not isolated."""
    radial = np.hypot(*ring.points.T) - ring.radius
    near_ring = np.abs(radial) < _NEAR_RING + 4 * robust_spread(radial)
    usable = ~_isolated(ring.angles, near_ring)
    few = np.flatnonzero(near_ring & usable)
    few = few[np.unique(np.linspace(0, len(few) - 1, BINS).astype(int))]
    least = median(ring.noise)
    noise = max(robust_spread(np.diff(radial[few])) / math.sqrt(2), _PRECISE, least)
    return model_for(BinnedTrace.independent(ring.some(few), noise, least), priors), usable


def _every_mode(rough: ArcSolution, seeds: Seeds | None, had_guess: bool) -> Array:
    """From the modes so far, and from as many further starts as the trace needs."""
    model, further = rough.model, []
    if rough.scatter < _PRECISE:
        further.append(grid_starts(model.priors, 8))
    elif not had_guess and model.data.extent < _LONG:
        further.append(grid_starts(model.priors, 3))
    if seeds and rough.scatter < _SEEDABLE:
        further.append(seeds(rough.ring.points[rough.kept]))
    modes = find_modes(model, np.concatenate([_best_and_mirrored(rough.modes), *further]), 30)
    has_mirror = (np.cos(modes[:, ANGLE] - modes[0, ANGLE]) < -0.5).any()
    return refined(model, modes) if further and not has_mirror else modes


def solve(
    ring: TracedRing,
    priors: Priors,
    free_noise: bool,
    seeds: Seeds | None = None,
    guess: Array | None = None,
) -> ArcSolution:
    """The best curves, for independent errors. A `guess` at (asin a, sin i) saves starts."""
    model, usable = _rough_model(ring, priors)
    starts = grid_starts(priors, 5, _SHAPES[:1] if guess is None else guess[None])
    rough = _clip_and_refit(ring, model, find_modes(model, starts, 6), usable, free_noise)
    modes = _every_mode(rough, seeds, guess is not None)
    solution = _clip_and_refit(ring, rough.model, modes, usable, free_noise)
    if (local := _uneven_noise(solution, free_noise)) is not None:
        ring, model = _with_floor(ring, solution.model, local)
        model = _clip_and_refit(ring, model, solution.modes, usable, free_noise).model
        solution = _clip_and_refit(ring, model, refined(model, solution.modes), usable, free_noise)
    if np.sin(solution.modes[0, TILT]) >= _NEARLY_EXTREMAL:
        solution = _next_to_extremal(solution, usable, free_noise)
    return replace(solution, is_uneven=local is not None)
