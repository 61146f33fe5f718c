"""Whether a trace is a Kerr curve at all, at its noise and scale."""

import math

import numpy as np
from scipy.special import chdtri

from surrogate.arcs.exact.marginal import NUISANCES, SCALE
from surrogate.arcs.exact.model import FITTED, ArcModel
from surrogate.arcs.exact.noise import Noise
from surrogate.arcs.exact.search import ArcSolution
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.traces.circle import free_circle, median, ring_radii

_FALSE_ALARM = 1e-4  # of each test, on a good trace
_PULL = 4.0  # SD from a prior, at which the data contradict it
_MOST_STRAY = 0.2  # of the points
_MOST_NOISE = 0.6  # M
_MOST_FREEDOM = 96  # in the test of a stated noise, so that a rough sigma passes on a long trace
_SHAPE_ODDS = 2.0  # their logarithm, from which residuals are a shape and not noise
_SCALE_REMEDY = (
    "check the unit (M, unless you give another, such as uas), the pixel size and theta_g"
)


def check_extent(points: Array, priors: Priors) -> None:
    """Refuse a trace whose size is out of all proportion to a ring."""
    scale_sd, radius = priors.scale_sd, ring_radii(priors.spacetime)[1]
    ordered = np.sort(points[:: len(points) // 10_000 + 1], axis=0)
    outer = round(0.08 * len(ordered))  # points at each end, which may be stray
    extent = (ordered[-1 - outer] - ordered[outer]).max()
    if not 0.02 < extent < 3.02 * radius * (1 + 3 * scale_sd):
        raise InputError(
            f"the trace spans {extent:.3g} M, and the ring is about {1.9 * radius:.0f} M "
            f"across; {_SCALE_REMEDY}"
        )


def size_hint(points: Array, spacetime: Spacetime) -> list[str]:
    """A remark for points that do lie on a circle or a line, but not of the ring's size."""
    _, radius, miss = free_circle(points)
    sides = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if sides[1] < 0.01 * sides[0]:
        return [f"the points lie on a nearly straight line, which is degenerate; {_SCALE_REMEDY}"]
    low, high = ring_radii(spacetime)
    if miss < 0.06 * radius and not low < radius < high:
        return [
            f"the points curve with a radius of {radius:.3g} M, and the ring's in {spacetime} is "
            f"{low + 0.06:.1f} to {high - 0.1:.1f} M; {_SCALE_REMEDY}"
        ]
    return []


def straightness(solution: ArcSolution) -> list[str]:
    """A reason to refuse points that a line fits as well as the best curve does.

    The flat side of a nearly extremal hole fits any short line, and would give a confident a = 1.
    """
    points = solution.ring.points[solution.kept]
    distances = solution.comparison.distances[solution.kept]
    off_line = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[1] ** 2
    if off_line > (1 + _PULL**2 / len(points)) * (distances**2).sum():
        return []
    return [
        "the points show no curvature, so they are degenerate; trace a longer arc, "
        f"or {_SCALE_REMEDY}"
    ]


def _longest_run(flags: Array) -> int:
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return int((edges[1::2] - edges[::2]).max(initial=0))


def _too_many_stray(solution: ArcSolution) -> list[str]:
    if solution.stray.mean() > _MOST_STRAY:
        return [f"{solution.stray.mean():.0%} of the points lie far off the best curve"]
    run = _longest_run(solution.stray[solution.kept | solution.stray])
    if run > 5 + 0.08 * len(solution.stray):
        return ["a whole stretch of the trace lies off the best curve; remove or retrace it"]
    return []


def _over_stated_noise(solution: ArcSolution, noise: Noise) -> float | None:
    """The points' scatter over the stated noise, if chance cannot explain that."""
    data = solution.model.data
    rough = median(data.bins.roughness * data.bins.counts)
    ratio = solution.scatter / math.sqrt(data.noise**2 + rough)
    freedom = max(min(noise.independent_points, _MOST_FREEDOM) - FITTED, 1)
    return ratio if ratio**2 * freedom > chdtri(freedom, _FALSE_ALARM) else None


def _has_a_shape(solution: ArcSolution, noise: Noise, squares: float) -> bool:
    """Whether the residuals are a shape of their own, and large enough to do harm."""
    bins = solution.model.data.bins
    freedom = max(len(bins) - FITTED, 1)
    # A pattern far below the known noise, or within the offset's own roughness, does no harm.
    floor = median(np.sqrt(bins.known + bins.roughness))
    matters = solution.scatter > (3 if len(bins.harmonics) else 0.25) * floor
    return matters and (noise.shape_odds > _SHAPE_ODDS or squares > chdtri(freedom, _FALSE_ALARM))


def against_priors(model: ArcModel, best: Array) -> list[str]:
    """The reasons, if any, why the best row of x is at odds with what the user knows."""
    reasons = []
    if abs(pull := model.residuals(best[None])[0, SCALE]) > _PULL:
        reasons.append(f"the ring's size is {abs(pull):.1f} SD from its prior; {_SCALE_REMEDY}")
    if any(abs(pulls[0]) > _PULL for pulls, _ in model.prior_terms(best[None])):
        reasons.append("the data contradict the prior on inclination or position angle; widen it")
    return reasons


def misfits(solution: ArcSolution, noise: Noise, free_noise: bool) -> list[str]:
    """The reasons, if any, to call the fit poor."""
    model, best = solution.model, solution.modes[0]
    residuals = model.residuals(best[None])[0]
    harmonics = model.data.weights_of(model.data.bins.harmonics, residuals)
    remedy = "give an offset, as a photon ring or an image's ridge needs"
    if len(harmonics):
        remedy = "widen the offset"
    priors_too = "widen the priors on the angles; " if any(model.priors.angles) else ""
    reasons = _too_many_stray(solution)
    if solution.scatter > _MOST_NOISE:
        reasons.append(f"the points scatter by {solution.scatter:.2g} M, too much to be a ring")
    if not free_noise and (ratio := _over_stated_noise(solution, noise)):
        reasons.append(
            f"the residuals are {ratio:.3g} times the stated noise; "
            f"check sigma or leave it out, or {remedy}"
        )
    if _has_a_shape(solution, noise, float((residuals[NUISANCES:] ** 2).sum())):
        reasons.append(
            f"the residuals ({solution.scatter:.2g} M) follow a pattern along the arc that is too "
            f"smooth or too regular for noise; fit the points from before any spline or "
            f"smoothing; {priors_too}or, if this is not the critical curve, {remedy}"
        )
    if len(harmonics) and harmonics @ harmonics > chdtri(len(harmonics), 10 * _FALSE_ALARM):
        reasons.append(
            f"the trace lies further from the best curve than the offset allows; {remedy}"
        )
    return reasons + against_priors(model, best)
