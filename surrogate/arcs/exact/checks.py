"""Whether a trace is a Kerr curve at all, at its noise and scale."""

import math

import numpy as np
from scipy.special import chdtri

from surrogate.arcs.exact.marginal import HARMONICS, SCALE
from surrogate.arcs.exact.model import FITTED
from surrogate.arcs.exact.offsets import ROUGHNESS
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.search import ArcSolution
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.traces.circle import free_circle, ring_radii

_FALSE_ALARM = 1e-4  # of each test, on a good trace
_PULL = 4.0
_MOST_STRAY, _MOST_NOISE = 0.2, 0.6
_SCALE_REMEDY = "check the unit, the pixel size and theta_g"


def check_extent(points: Array, priors: Priors) -> None:
    """Refuse a trace whose size is out of all proportion to a ring."""
    scale_sd, radius = priors.scale_sd, ring_radii(priors.spacetime)[1]
    low, high = np.percentile(points[:: len(points) // 10_000 + 1], [8, 92], axis=0)
    extent = (high - low).max()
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


def straightness(ring: TracedRing, solution: ArcSolution) -> list[str]:
    """A reason to refuse points that a line fits as well as the best curve does.

    The flat side of a nearly extremal hole fits any short line, and would give a confident a = 1.
    """
    points, distances = ring.points[solution.kept], solution.comparison.distances[solution.kept]
    off_line = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[1] ** 2
    if off_line > (1 + _PULL**2 / len(points)) * (distances**2).sum():
        return []
    return [
        "the points show no curvature, so they are degenerate; trace a longer arc, "
        f"or {_SCALE_REMEDY}"
    ]


def _pattern(residuals: Array) -> float:
    """How much neighbouring residuals agree, in standard deviations of chance."""
    count = len(residuals)
    correlation = 1 - (np.diff(residuals) ** 2).sum() / (2 * (residuals**2).sum() + 1e-300)
    return (correlation + FITTED / count) * math.sqrt(count)


def _longest_run(flags: Array) -> int:
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False]))
    return int((edges[1::2] - edges[::2]).max(initial=0))


def misfits(ring: TracedRing, solution: ArcSolution, free_noise: bool) -> list[str]:
    """The reasons, if any, to call the fit poor."""
    model, best = solution.model, solution.modes[:1]
    count = len(model.bins.points)
    values = model.evaluate(best)[0][0]
    residuals, scale_pull = values[:count], values[count + SCALE]
    harmonics, prior_pulls = np.split(values[count + HARMONICS :], [len(model.harmonics)])
    squares, freedom = (residuals**2).sum(), max(count - FITTED, 1)
    has_offset = bool(len(harmonics))
    remedy = (
        "widen the offset"
        if has_offset
        else "for an image's ridge or an n = 1, 2 ring, give an offset"
    )
    reasons = []
    if solution.stray.mean() > _MOST_STRAY:
        reasons.append(f"{solution.stray.mean():.0%} of the points lie far off the best curve")
    elif _longest_run(solution.stray[solution.kept | solution.stray]) > 5 + 0.08 * len(ring.points):
        reasons.append("a whole stretch of the trace lies off the best curve; remove or retrace it")
    if solution.scatter > _MOST_NOISE:
        reasons.append(f"the points scatter by {solution.scatter:.2g} M, too much to be a ring")
    if not free_noise and squares > chdtri(freedom, _FALSE_ALARM):
        reasons.append(
            f"the residuals are {math.sqrt(squares / freedom):.3g} times the stated noise; "
            f"check sigma or leave it out, or {remedy}"
        )
    # A pattern far below the known noise, or within the offset's own roughness, does no harm.
    floor = np.hypot(np.sqrt(model.bins.variance), ROUGHNESS * model.bins.offset[:, 1])
    matters = squares > 0.5 * freedom and (
        not has_offset or solution.scatter > 3 * np.median(floor)
    )
    if matters and _pattern(residuals) > min(_PULL + 0.5, 0.85 * math.sqrt(count) + 0.7):
        reasons.append(
            f"the residuals ({solution.scatter:.2g} M) follow a pattern along the arc, so this is "
            f"not a critical curve with independent noise; {remedy}"
        )
    if abs(scale_pull) > _PULL:
        reasons.append(
            f"the ring's size is {abs(scale_pull):.1f} SD from its prior; {_SCALE_REMEDY}"
        )
    if has_offset and (harmonics**2).sum() > chdtri(len(harmonics), 10 * _FALSE_ALARM):
        reasons.append(
            f"the trace lies further from the best curve than the offset allows; {remedy}"
        )
    if np.abs(prior_pulls).max(initial=0) > _PULL:
        reasons.append("the trace contradicts the prior on inclination or position angle; widen it")
    return reasons
