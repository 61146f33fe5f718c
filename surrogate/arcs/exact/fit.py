"""The exact fit, step by step: the best curves, the errors, the checks, and the draws."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.checks import check_extent, misfits, size_hint, straightness
from surrogate.arcs.exact.family import FamilyModel
from surrogate.arcs.exact.model import ArcModel
from surrogate.arcs.exact.noise import Noise, weigh_noise
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.sampler import FEWEST_SAMPLES, sample_posterior, too_few_samples
from surrogate.arcs.exact.search import ArcSolution, Seeds, refined, solve, with_shrinkage
from surrogate.arcs.exact.stacked import Tracings, find_tracings
from surrogate.core.errors import InputError
from surrogate.core.intervals import Estimate, estimate
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.results.fit import INCLINATIONS, judge
from surrogate.results.priors import Priors
from surrogate.segments.sampling.slopes import slopes_at
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.spacetimes.spins import curve_precision
from surrogate.traces.trace import Trace, as_trace

_SPREAD = 0.3  # roughly the prior's SD in each coordinate, and in a family's strength
_UNMOVED = 0.1  # a smaller chance of correlated errors leaves the modes where they are
_ABOUT_AS_DEEP = 0.7  # the share by which a smoothed trace may miss its filter's depth
_PLAINLY_NOISE = -5.0  # the logarithm of the odds on a shape
_BATCH_EFFECTIVE = 300  # effective draws: an interval's ends are good to 4% of its width
_BATCH_DRAWS = 500
_GUESS_RANGE = (0.2, 0.97)  # of a start's a and sin i: at the corners, the slopes vanish
_STACKED = (
    "the points take turns among several smooth curves, which hides how far each has shrunk; give "
    "each tracing as a file of its own, with --epochs, or the points from before any resampling"
)
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class FittedTrace:
    """A trace with its best curves and its errors, ready to be sampled."""

    solution: ArcSolution
    noise: Noise
    tracings: Tracings
    """Those that were found stacked in it."""
    misfits: list[str]
    """The reasons why it is no critical curve, if there are any."""

    @property
    def ring(self) -> TracedRing:
        return self.solution.ring

    @property
    def size_error(self) -> float:
        """Of the points' mean distance from the curve, in M."""
        return self.solution.scatter * math.sqrt(self.noise.inflation / self.solution.kept.sum())


def _moves(model: ArcModel, best: Array, residuals: Array) -> Array:
    """How the bins' distances change as each fitted number crosses its prior, one to a row.

    They are found for bins that lie on the curve. The faintest trace of the noise in them would
    make that noise look smooth, once they were taken out of it.
    """
    bins, misses = model.data.bins, model.data.distances(residuals, 0.0)
    bins = replace(bins, points=bins.points - misses[:, None] * bins.normals)
    model = replace(model, data=replace(model.data, bins=bins))
    target, scale_sd, x = model.target, model.priors.scale_sd, best[None]
    slopes = slopes_at(
        lambda x, _: model.residuals(x),
        x,
        model.residuals(x),
        np.zeros(1),
        target.box,
        target.pinned,
    )[0]
    slopes = slopes[(best > target.box[0]) & (best < target.box[1])]  # a bound holds the others
    if isinstance(model, FamilyModel):
        slopes = np.concatenate([slopes, model.slope(x, model.line(x).best)[1]])
    of_the_hole = _SPREAD * model.data.distances(slopes, scale_sd)
    return np.vstack([of_the_hole, bins.placement_moves(scale_sd), bins.shrinkage_shapes])


def _with_scatter_as_sigma(solution: ArcSolution, tracings: int) -> ArcSolution:
    """Tracings differ by the whole of their errors, and not only by what the curve leaves."""
    data, inside = solution.model.data, solution.inside_bins
    apart = inside.ratio * tracings / (tracings - 1) if inside.freedom else 1.0
    gain = max(apart, 1.0)
    data = data.with_noise(data.noise * math.sqrt(gain))
    data = replace(data, bins=replace(data.bins, known=data.covariance.diagonal()))
    inside = inside._replace(ratio=inside.ratio / gain)
    return replace(solution, model=replace(solution.model, data=data), inside_bins=inside)


def _judged(solution: ArcSolution, free_noise: bool) -> FittedTrace:
    """With the errors that its residuals show, and any reasons to refuse it."""
    tracings = find_tracings(solution.comparison.residuals[solution.kept])
    if tracings.number > 1 and free_noise:
        solution = _with_scatter_as_sigma(solution, tracings.number)
    model, best = solution.model, solution.modes[0]
    residuals = model.residuals(best[None])[0]
    distances = model.data.distances(residuals, model.priors.scale_sd)
    moves = _moves(model, best, residuals)
    is_size_known = tracings.number > 1 or not free_noise
    noise = weigh_noise(model.data, distances, moves, solution.inside_bins, is_size_known)
    model = replace(model, data=replace(model.data, covariance=noise.covariance))
    modes = refined(model, solution.modes) if noise.correlated > _UNMOVED else solution.modes
    solution = replace(solution, model=model, modes=modes)
    return FittedTrace(solution, noise, tracings, misfits(solution, noise, free_noise))


def _is_plainly_smoothed(fitted: FittedTrace) -> bool:
    """Whether it has shrunk by about as much as its filter should, and the rest is noise."""
    model, best = fitted.solution.model, fitted.solution.modes[:1]
    bins = model.data.bins
    assert bins.shrinkage
    weight = model.data.weights_of(bins.shrinkage_shapes, model.residuals(best)[0])[0]
    is_as_deep = abs(bins.shrinkage.share(weight) - 1) < _ABOUT_AS_DEEP
    return is_as_deep and fitted.noise.shape_odds < _PLAINLY_NOISE


def _judged_with_shrinkage(plain: ArcSolution, free_noise: bool) -> FittedTrace:
    """A shrinkage can absorb much of another curve's size and shape.

    So unless the trace was plainly smoothed, it is refused or let pass as if it had none.
    """
    fitted = _judged(with_shrinkage(plain, free_noise), free_noise)
    if not fitted.ring.shrinkage or _is_plainly_smoothed(fitted):
        return fitted
    without = _judged(plain, free_noise)
    return without if without.misfits else replace(fitted, misfits=[])


def fit_points(
    trace: Trace,
    priors: Priors,
    free_noise: bool,
    seeds: Seeds | None = None,
    guess: Array | None = None,
) -> FittedTrace:
    """For a trace in M. With `free_noise`, its sigmas are only a lower limit."""
    check_extent(trace.points, priors)
    trace = replace(trace, rounding=max(trace.rounding, curve_precision(priors.spacetime)))
    solution = solve(TracedRing.from_trace(trace, priors), priors, free_noise, seeds, guess)
    polygon = solution.ring.polygon
    if trace.is_ridge or (polygon and polygon.depth):
        fitted = _judged(solution, free_noise)
    else:
        fitted = _judged_with_shrinkage(solution, free_noise)
    hints = size_hint(trace.points, priors.spacetime) if fitted.misfits else []
    stacked = [_STACKED] if fitted.tracings.are_smooth and not fitted.ring.polygon else []
    return replace(fitted, misfits=stacked + hints + fitted.misfits)


class ExactFit(NamedTuple):
    """Angles are in radians."""

    status: str
    """As a `Fit`'s, or "invalid" for points that cannot be fitted, whose estimates are NaN."""
    reason: str
    """Why it is "poor_fit" or "invalid"; else empty."""
    spin: Estimate
    inclination: Estimate
    q: Estimate | None
    samples: dict[str, Array]
    """Equally weighted draws; none of a fit that is refused."""


def _refused(status: str, reason: str, spin: Estimate, inclination: Estimate) -> ExactFit:
    none = {"spin": np.empty(0), "inclination": np.empty(0)}
    return ExactFit(status, reason, spin, inclination, None, none)


def _poor(reason: str, limit: float) -> ExactFit:
    any_spin, any_inclination = Estimate(limit / 2, 0, limit), Estimate(math.pi / 4, *INCLINATIONS)
    return _refused("poor_fit", reason, any_spin, any_inclination)


def _as_guess(start: tuple[float, float] | None, limit: float) -> Array | None:
    if start is None or not np.isfinite(start).all():
        return None
    share, sine = np.clip([start[0] / limit, math.sin(start[1])], *_GUESS_RANGE)
    return np.array([math.asin(share), sine])


def fit_exact(
    points: Array,
    sigma: float | None = None,
    *,
    scale_sd: float = 0.0,
    offset: Prior | None = None,
    inclination: Prior | None = None,
    spacetime: Spacetime = KERR,
    start: tuple[float, float] | None = None,
    seed: int = 0,
) -> ExactFit:
    """Fit bare (n, 2) points in M, with no reader, advice or figure, as batches of arcs need.

    `start` is a guess at the spin and the inclination, such as the arc network's.
    """
    priors, limit = Priors(scale_sd, inclination, None, spacetime), spacetime.spin_limit
    try:
        trace = as_trace(points, sigma or None, offset and np.tile(offset, (len(points), 1)))
        fitted = fit_points(trace, priors, not sigma, guess=_as_guess(start, limit))
    except InputError as error:
        return _refused("invalid", str(error), _UNKNOWN, _UNKNOWN)
    if fitted.misfits:
        return _poor(fitted.misfits[0], limit)
    solution, rng = fitted.solution, np.random.default_rng(seed)
    holes = sample_posterior(solution.model, solution.modes, rng, _BATCH_EFFECTIVE)
    if holes.drawn.effective_size < FEWEST_SAMPLES:
        return _poor(too_few_samples(holes), limit)
    weights = holes.drawn.weights
    status, spin, tilt = judge(holes.spin, holes.inclination, weights, limit)
    if status == "ok" and (reasons := straightness(solution)):
        return _poor(reasons[0], limit)
    rows = holes.drawn.resample(_BATCH_DRAWS, rng)
    samples = {"spin": holes.spin[rows], "inclination": holes.inclination[rows]}
    if holes.q is None:
        return ExactFit(status, "", spin, tilt, None, samples)
    q = estimate(holes.q, weights, spacetime.q_range or (0.0, 0.0))
    return ExactFit(status, "", spin, tilt, q, samples | {"q": holes.q[rows]})
