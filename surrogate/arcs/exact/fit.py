"""The exact fit of bare points in M, with no reader, advice or figure, for batches of arcs."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.checks import check_extent, misfits, size_hint, straightness
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.sampler import sample_posterior
from surrogate.arcs.exact.search import solve
from surrogate.core.errors import InputError
from surrogate.core.intervals import Estimate, estimate
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.results.fit import INCLINATIONS, judge
from surrogate.results.priors import Priors
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.spacetimes.spins import curve_precision
from surrogate.traces.trace import as_trace

_DRAWS = 500
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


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
    """Fit (n, 2) points in M. `start` is a guess at the spin and the inclination."""
    priors = Priors(scale_sd, inclination, None, spacetime)
    none = {"spin": np.empty(0), "inclination": np.empty(0)}
    try:
        offsets = np.tile(offset, (len(points), 1)) if offset else None
        trace = as_trace(points, sigma or None, offsets)
        check_extent(trace.points, priors)
    except InputError as error:
        return ExactFit("invalid", str(error), _UNKNOWN, _UNKNOWN, None, none)
    trace = replace(trace, rounding=max(trace.rounding, curve_precision(spacetime)))
    ring = TracedRing.from_trace(trace, priors)
    solution = solve(ring, priors, not sigma, lambda _: np.empty((0, 3)))
    limit, rng = spacetime.spin_limit, np.random.default_rng(seed)
    any_spin, any_inclination = Estimate(limit / 2, 0, limit), Estimate(math.pi / 4, *INCLINATIONS)
    if reasons := misfits(ring, solution, not sigma):
        reason = (size_hint(trace.points, spacetime) + reasons)[0]
        return ExactFit("poor_fit", reason, any_spin, any_inclination, None, none)
    holes = sample_posterior(solution.model, solution.modes, not sigma, rng)
    weights = holes.drawn.weights
    status, spin, tilt = judge(holes.spin, holes.inclination, weights, limit)
    if status == "ok" and (reasons := straightness(ring, solution)):
        return ExactFit("poor_fit", reasons[0], any_spin, any_inclination, None, none)
    rows = holes.drawn.resample(_DRAWS, rng)
    samples = {"spin": holes.spin[rows], "inclination": holes.inclination[rows]}
    if holes.q is None:
        return ExactFit(status, "", spin, tilt, None, samples)
    q = estimate(holes.q, weights, spacetime.q_range or (0.0, 0.0))
    return ExactFit(status, "", spin, tilt, q, samples | {"q": holes.q[rows]})
