"""From a trace to the answer on which its segments agree."""

import functools
from dataclasses import replace

import numpy as np

from surrogate.arcs.exact.checks import size_hint, straightness
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.search import solve
from surrogate.arcs.trace_fit import scene_of
from surrogate.core.errors import InputError
from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.results.fit import SAMPLES, Fit, PriorRange, is_narrow, refused
from surrogate.results.method import Case
from surrogate.results.priors import Priors
from surrogate.results.scene import Scene
from surrogate.segments.cutting import cut_segments
from surrogate.segments.maps import posterior_of
from surrogate.spacetimes.coordinates import SPIN_MAX, to_smooth
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.spins import spin_shares
from surrogate.traces.circle import ring_radii
from surrogate.traces.trace import Trace

_MOST_SEGMENTS = 10
_COMPONENTS = 4  # z4 tells twins apart, and tests whether the segment is Kerr at all
_NEGLIGIBLE = 1e-5  # M
_PAST_LAST_SPIN = 1e-7  # how far z moves from the sampler's last spin to 1, off the flat side
_EXTREME = 0.9999  # of the largest spin
_ROUNDING = (1e-6, 1e-5)  # of the spin and the inclination, within which segments always agree
_EXTREMAL = "the spin may be too near 1 for this method; use the arc method"
_REMEDY = "check the unit and that the axes are alpha and beta, or use the arc method"


def _whole_trace(
    trace: Trace, answer: Array, noise: float, spacetime: Spacetime
) -> tuple[Scene, list[str], list[str]]:
    """The trace against the answer's curve, and two kinds of doubt that no one segment can raise.

    The first is that no Kerr curve fits the whole trace, the second that a line fits it too.
    """
    priors = Priors(spacetime=spacetime)
    ring = TracedRing.from_trace(trace, priors)
    start = to_smooth(np.r_[spin_shares(spacetime, answer[0]), answer[1], 0.0])
    whole = solve(ring, priors, True, lambda _: start[None])
    shown = ring.compare(whole.model, np.r_[start[:2], whole.modes[0, 2]])
    scene = scene_of(replace(whole, comparison=shown, kept=np.ones_like(whole.kept)))
    miss = f"the whole trace misses every critical curve by {whole.scatter:.2g} M; {_REMEDY}"
    misses = (
        [*size_hint(trace.points, spacetime), miss]
        if whole.scatter > 2 * noise + _NEGLIGIBLE
        else []
    )
    return scene, misses, straightness(whole)


def _combined(centres: Array, low: Array, high: Array) -> Estimate:
    return Estimate(*(float(np.median(values)) for values in (centres, low, high)))


def _reach(low: Array, high: Array, answer: Array) -> Array:
    """Whether each segment's two intervals hold the answer, once they are twice as wide."""
    margin = (high - low) / 2 + _ROUNDING
    return ((low - margin <= answer) & (answer <= high + margin)).all(axis=1)


def fit_segments(trace: Trace, case: Case, free_noise: bool) -> Fit:
    """Fit a trace whose axes are alpha and beta, in M.

    Overlapping segments share their noise, so their likelihoods cannot be multiplied. The answer
    is the median over the more precise half, with the median of their interval limits: as wide as
    one good segment's, and unmoved by a twin or a poorly sampled segment.
    """
    if trace.offset is not None:
        raise InputError(
            "the segments method cannot allow for a ridge's offset; use the arc method"
        )
    maps, limit = case.maps, case.maps.spacetime.spin_limit
    cuts = cut_segments(trace, maps.basis.matrix, radii=ring_radii(maps.spacetime))
    rows = np.unique(np.linspace(0, len(cuts) - 1, _MOST_SEGMENTS).round().astype(int))
    z, covariance = cuts.z[rows, :_COMPONENTS], cuts.covariance[rows, :_COMPONENTS, :_COMPONENTS]
    inclination, seed = case.options.inclination, case.options.seed
    sample = functools.partial(
        posterior_of, maps, z, inclination=inclination, samples=SAMPLES, seed=seed
    )
    found = sample(covariance)
    if (found.status == "ok").mean() <= 0.5 and np.median(found.mean[:, 0]) > _EXTREME * limit:
        found = sample(covariance + _PAST_LAST_SPIN**2 * np.eye(_COMPONENTS))
    solved = found.status == "ok"
    widths = np.where(solved, (found.high - found.low)[:, :2].prod(axis=1), np.inf)
    best = np.argsort(widths)[: max((solved.sum() + 1) // 2, 1)]
    centres = np.median(found.samples[best], axis=1)
    spin, tilt = (_combined(centres[:, k], found.low[best, k], found.high[best, k]) for k in (0, 1))

    answer = np.array([spin.value, tilt.value])
    agreeing = int((solved & _reach(found.low[:, :2], found.high[:, :2], answer)).sum())
    scene, misfits, straight = _whole_trace(trace, answer, cuts.noise, maps.spacetime)
    remedy = _EXTREMAL if np.max(found.high[:, 0]) > _EXTREME * limit else _REMEDY
    if not misfits and agreeing <= len(rows) / 2:
        misfits = [f"only {agreeing} of {len(rows)} segments agree on one curve; {remedy}"]
    narrow = is_narrow(spin, limit)
    misfits = straight + misfits if narrow or misfits else []
    if 2 * spin.high - spin.value >= SPIN_MAX * limit:  # the sampler goes no further
        spin = replace(spin, high=limit)
    pooled = found.samples[best, : SAMPLES // len(best)].reshape(-1, 3)
    size = "estimated from the residuals" if free_noise else "as given"
    fit = Fit(
        "ok" if narrow else "uninformative",
        spin,
        tilt,
        noise=cuts.noise,
        warnings=misfits,
        assumptions=[f"the noise is independent from point to point, {size}"],
        samples={"spin": pooled[:, 0], "inclination": pooled[:, 1]},
        scene=scene,
        prior_range=PriorRange(maps.spacetime, limit),
    )
    if misfits:
        return refused(fit, "poor_fit", misfits[0])
    vague = (
        f"at a noise of {cuts.noise:.1g} M a single segment hardly narrows the spin; "
        "the arc method uses the whole trace and does far better"
    )
    return fit if narrow else replace(fit, warnings=[vague])
