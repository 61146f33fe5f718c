"""Many traces of one black hole, as one set of data.

Each trace has its own centre, errors and offset, so their log-likelihoods add. What they share must
not average away, and is counted once: the scale, and any common offset or shrinkage.

Side by side, their residuals would be too long to hold. So they are cut down to their parts along a
few dozen patterns around the ring, and the length of the rest, which keeps chi² exact.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace, Residuals
from surrogate.arcs.exact.marginal import CENTRE_SD, CENTRE_X, CENTRE_Y, NUISANCES, RADIUS, SCALE
from surrogate.arcs.exact.offsets import offset_harmonics, rough_harmonics
from surrogate.core.types import Array

_WAVES = np.arange(13)[:, None]  # around the ring; the curves differ by little else
_FAINTEST = 1e-6  # of a pattern, once the centres and the other patterns are taken out of it


def _about_centre(trace: BinnedTrace) -> Array:
    """The bins' angles, from their feet: a pattern that held any of their noise would fit that."""
    x, y = CENTRE_SD * trace.start[[CENTRE_X, CENTRE_Y]]
    angles = trace.bins.angles
    return np.arctan2(RADIUS * np.sin(angles) - y, RADIUS * np.cos(angles) + x)


def _shared_offsets(trace: BinnedTrace, angles: Array, count: int) -> Array:
    """Shapes with independent unit weights, which are the same in all `count` traces.

    With each trace's own offset, they make the mean offset as uncertain as one trace's.
    """
    bins, share = trace.bins, math.sqrt(1 - 1 / count)
    sd = share * bins.offset[:, 1]
    # The bins allow for noise along the ring too, which a trace may not have.
    outward = np.full(len(bins), trace.noise**2 / (2 * RADIUS))
    # A plain change of size too, lest the details of each trace's shrinkage be trusted to fix it.
    own = share * bins.shrinkage_shapes[0] if bins.shrinkage else np.zeros(len(bins))
    shrinkage = own, np.full(len(bins), own.mean())
    offsets = offset_harmonics(angles, sd), rough_harmonics(angles, sd)
    return np.vstack([*offsets, *shrinkage, outward])


def _as_seen(trace: BinnedTrace, shapes: Array) -> Array:
    """Whitened, and without what a shift of the centre would absorb."""
    shifts = np.linalg.qr((trace.bins.normals.T @ trace.whitening).T)[0]
    whitened = shapes @ trace.whitening
    return whitened - whitened @ shifts @ shifts.T


def _orthonormal(shapes: Array, without: Array) -> Array:
    """Columns that span these rows, less their parts along the orthonormal columns `without`."""
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300)
    shapes = shapes - shapes @ without @ without.T
    patterns, strengths, _ = np.linalg.svd(shapes.T, full_matrices=False)
    return patterns[:, strengths > _FAINTEST]


class _Patterns(NamedTuple):
    """The waves around the ring come first, and then what else the traces share."""

    of_each: list[Array]
    """Each trace's part of them."""
    covariance: Array
    waves: int


@dataclass(frozen=True)
class JoinedTraces:
    """Each trace must start at its centre for a curve near the best."""

    traces: tuple[BinnedTrace, ...]

    @cached_property
    def _patterns(self) -> _Patterns:
        waves, shared = [], []
        for trace in self.traces:
            angles = _about_centre(trace)
            shapes = np.vstack([np.cos(_WAVES * angles), np.sin(_WAVES[1:] * angles)])
            waves.append(_as_seen(trace, shapes))
            shared.append(_as_seen(trace, _shared_offsets(trace, angles, len(self.traces))))
        # A trace with no offset has only the last three rows.
        most = max(map(len, shared))
        common = np.hstack([np.pad(each, ((most - len(each), 0), (0, 0))) for each in shared])
        first = _orthonormal(np.hstack(waves), np.empty((common.shape[1], 0)))
        patterns = np.hstack([first, _orthonormal(common, first)])
        ends = np.cumsum([len(trace.bins) for trace in self.traces])
        loadings = common @ patterns
        covariance = np.eye(patterns.shape[1]) + loadings.T @ loadings
        return _Patterns(np.split(patterns, ends[:-1]), covariance, first.shape[1])

    @cached_property
    def _whitening(self) -> Array:
        return np.linalg.inv(np.linalg.cholesky(self._patterns.covariance)).T

    @cached_property
    def _order(self) -> list[int]:
        """The trace that knows the scale best is first, so that the others' sums stay small."""
        sizes = [np.linalg.norm(_as_seen(each, each.bins.reaches[None])) for each in self.traces]
        return np.argsort(sizes)[::-1].tolist()

    @property
    def noise(self) -> float:
        return float(np.median([trace.noise for trace in self.traces]))

    @property
    def log_normalisation(self) -> float:
        own = sum(trace.log_normalisation for trace in self.traces)
        return own + float(np.log(self._whitening.diagonal()).sum())

    def along_waves(self, residuals: Array) -> Array:
        """A row's parts along the waves, which are independent unit errors if the curve is right.

        The other patterns are not, since each trace's shrinkage was judged from its own errors.
        """
        return residuals[SCALE + 1 :][: self._patterns.waves]

    def log_correction(self, residuals: Array, scale_sd: float) -> float:
        """Some of the traces may have been smoothed and others not, so the Gaussian stands."""
        return 0.0

    def starting_at(self, residuals: Array) -> "JoinedTraces":
        return self

    def with_noise(self, noise: float) -> "JoinedTraces":
        """With every trace's errors scaled by one factor."""
        factor = noise / self.noise
        return replace(self, traces=tuple(t.with_noise(factor * t.noise) for t in self.traces))

    def residuals(
        self, curves: Any, qs: Array, spins: Array, x: Array, scale_sd: float
    ) -> Residuals:
        """The scale's nuisance, the patterns, and the length of the rest."""
        # The residuals at a first guess of the scale, and their slopes by it, lie along axis 1.
        along = np.zeros((len(x), 2, len(self._whitening)))
        products, log_determinants = np.zeros((len(x), 2, 2)), np.zeros(len(x))
        for k in self._order:
            values, by_scale, own = self.traces[k].residuals(curves, qs, spins, x, scale_sd)
            if k == self._order[0]:
                guess = values[:, SCALE].copy()
            values += (guess - values[:, SCALE])[:, None] * by_scale
            pair = np.stack([values, by_scale], axis=1)[..., SCALE + 1 :]
            along += pair[..., NUISANCES - 1 :] @ self._patterns.of_each[k]
            products += pair @ pair.mT
            log_determinants += own - np.log(np.vecdot(by_scale, by_scale))
        rest = products - along @ along.mT
        along = along @ self._whitening
        total = rest + along @ along.mT
        precision = np.maximum(total[:, 1, 1], 0) + 1
        step = -(total[:, 0, 1] + guess) / precision
        left = rest[:, 0, 0] + step * (2 * rest[:, 0, 1] + step * rest[:, 1, 1])
        left, slope = np.sqrt(np.maximum([left, rest[:, 1, 1]], 0))
        return Residuals(
            np.column_stack([guess + step, along[:, 0] + step[:, None] * along[:, 1], left]),
            np.column_stack([np.ones(len(x)), along[:, 1], slope]),
            log_determinants + np.log(precision),
        )
