"""The segments method, as in the paper: invert standardized segments and combine them."""

from dataclasses import replace

import numpy as np

from surrogate.arcs.model import ArcModel
from surrogate.arcs.priors import ArcPriors
from surrogate.arcs.ring import BINS, Ring
from surrogate.arcs.search import Solution
from surrogate.fitting.by_arc import scene_of
from surrogate.fitting.result import SAMPLES, Fit, Scene, judge
from surrogate.model import Surrogate
from surrogate.sampling.intervals import Estimate
from surrogate.sampling.priors import Prior
from surrogate.support.types import Array
from surrogate.traces.segments import cut_segments
from surrogate.traces.trace import Trace

_MOST_SEGMENTS = 10
_COMPONENTS = 4  # z4 tells twins apart, and tests whether the segment is Kerr at all


def _upright_scene(trace: Trace, spin: float, inclination: float, noise: float) -> Scene:
    ring, x = Ring.from_trace(trace, 0.0), np.array([np.arcsin(spin), np.sin(inclination), 0.0])
    everything = np.ones(len(ring.points), dtype=bool)
    some = ring.some(np.arange(0, len(everything), len(everything) // BINS + 1))
    model = ArcModel(some, ArcPriors(), noise, float(np.median(ring.noise)))
    best = Solution(model, x[None], ring.compare(model, x), everything, ~everything, noise)
    return scene_of(ring, best)


def _combined(centres: Array, low: Array, high: Array) -> Estimate:
    return Estimate(*(float(np.median(values)) for values in (centres, low, high)))


def fit_segments(trace: Trace, inclination: Prior | None, models: Surrogate, seed: int) -> Fit:
    """Fit a trace whose axes are alpha and beta, in M.

    Overlapping segments share their noise, so their likelihoods cannot be multiplied. The answer
    is the median over the more precise half, with the median of their interval limits: as wide as
    one good segment's, and unmoved by a twin or a poorly sampled segment.
    """
    cuts = cut_segments(trace, models.basis)
    rows = np.unique(np.linspace(0, len(cuts) - 1, _MOST_SEGMENTS).round().astype(int))
    found = models.posterior(
        cuts.z[rows, :_COMPONENTS],
        cuts.covariance[rows, :_COMPONENTS, :_COMPONENTS],
        inclination=inclination,
        samples=SAMPLES,
        seed=seed,
    )
    solved = found.status == "ok"
    widths = np.where(solved, (found.high - found.low)[:, :2].prod(axis=1), np.inf)
    best = np.argsort(widths)[: max((solved.sum() + 1) // 2, 1)]
    centres = np.median(found.samples[best], axis=1)
    spin, tilt = (_combined(centres[:, k], found.low[best, k], found.high[best, k]) for k in (0, 1))

    margin = (found.high - found.low)[:, :2] / 2 + (1e-6, 1e-5)
    answer = np.array([spin.value, tilt.value])
    near = (found.low[:, :2] - margin <= answer) & (answer <= found.high[:, :2] + margin)
    agreeing = int((solved & near.all(axis=1)).sum())
    status, spin, tilt = judge(spin, tilt, poor=agreeing <= len(rows) / 2)
    warnings = []
    if status == "poor_fit":
        warnings.append(
            f"only {agreeing} of {len(rows)} segments agree on a Kerr curve; check the unit and "
            "that the axes are alpha and beta, or use the arc method"
        )
    elif status == "uninformative":
        warnings.append(
            f"at a noise of {cuts.noise:.1g} M a single segment hardly narrows the spin; "
            "the arc method uses the whole trace and does far better"
        )
    pooled = found.samples[best, : SAMPLES // len(best)].reshape(-1, 3)[
        : SAMPLES * (status != "poor_fit")
    ]
    samples = {"spin": pooled[:, 0], "inclination": pooled[:, 1]}
    scene = _upright_scene(replace(trace, offset=None), spin.value, tilt.value, cuts.noise)
    return Fit(status, spin, tilt, None, cuts.noise, warnings, [], samples, None, scene)
