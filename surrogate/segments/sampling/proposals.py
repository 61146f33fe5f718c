"""Local Student-t proposals, shaped by the Gauss-Newton curvature of a posterior.

They live in straightened coordinates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.core.vectors import dot_float64 as dot
from surrogate.segments.sampling.slopes import SIZE, orthogonalise, slopes_at
from surrogate.segments.sampling.straight import Straightening, lean, stretch

_FREEDOM = 4
_PEAK = math.gamma(3.5) / (_FREEDOM * math.pi) ** 1.5  # of Student's t in three dimensions
_STRAIGHT = 0.7  # a proposal ends where the residuals leave their tangent by this many sigma
_HALVINGS = 24  # of a step that leaves the box
_WALLS = 3.0  # where the data say nothing, a proposal's scale is the range over this


@dataclass(frozen=True)
class Density:
    """A posterior in a box of three coordinates, of which the first two are asin a and sin i."""

    evaluate: Callable[[Array], tuple[Array, Array]]
    """Points -> whitened residuals, which only guide the proposals, and the exact log density."""
    low: Array
    high: Array
    chart: Straightening
    periodic: bool = False
    """Whether the third coordinate is an angle."""
    guide: Callable[[Array], Array] | None = None
    """The residuals alone, if that is quicker."""

    def residuals(self, x: Array, _rows: Array | None = None) -> Array:
        return self.guide(x) if self.guide else self.evaluate(x)[0]

    @property
    def pinned(self) -> bool:
        return self.chart.pinned

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """Bounds for steps; an angle has none."""
        open_ended = np.array([0, 0, math.inf if self.periodic else 0.0])
        return self.low - open_ended, self.high + open_ended


@dataclass(frozen=True)
class Proposals:
    """Student-t densities: a draw is centre + axes @ t. The axes are orthogonal columns."""

    centres: Array
    axes: Array

    def __len__(self) -> int:
        return len(self.centres)

    def __add__(self, other: "Proposals") -> "Proposals":
        return Proposals(
            np.concatenate([self.centres, other.centres]), np.concatenate([self.axes, other.axes])
        )

    def draw(self, counts: Array, periodic: bool, rng: np.random.Generator) -> Array:
        """(SIZE, points), with counts[k] from proposal k. Any over half a turn away is dropped."""
        total = counts.sum()
        normals, gammas = (
            rng.standard_normal((total, SIZE)),
            rng.standard_gamma(_FREEDOM / 2, total),
        )
        y, turns = _placed(self.centres, self.axes, counts, normals, gammas)
        return y.compress(turns < math.pi, axis=1) if periodic else y

    @cached_property
    def _shapes(self) -> tuple[Array, Array]:
        """Each one's inverse axes, and its density at its centre."""
        squares = (self.axes * self.axes).sum(axis=1)
        inverses = np.ascontiguousarray(self.axes.mT) / (squares[..., None] * math.sqrt(_FREEDOM))
        return inverses, _PEAK / np.sqrt(squares.prod(axis=1))

    def densities(self, y: Array, periodic: bool) -> Array:
        """(proposals, points), for (SIZE, points) straightened coordinates."""
        out = np.zeros((len(self), y.shape[1]))
        _add_densities(y, self.centres, *self._shapes, math.tau * periodic, out)
        return out

    def mixed(self, y: Array, periodic: bool, weights: Array) -> Array:
        """The sum of those with these weights."""
        (inverses, peaks), out = self._shapes, np.zeros((1, y.shape[1]))
        _add_densities(y, self.centres, inverses, peaks * weights, math.tau * periodic, out)
        return out[0]


@kernel
def _placed(
    centres: Array, axes: Array, counts: Array, normals: Array, gammas: Array
) -> tuple[Array, Array]:
    """The points, and how far each lies from its centre in the last coordinate."""
    y, turns, n = np.empty((SIZE, len(gammas))), np.empty(len(gammas)), 0
    for k in range(len(counts)):
        for _ in range(counts[k]):
            length = math.sqrt(_FREEDOM / 2 / gammas[n])
            for p in range(SIZE):
                step = 0.0
                for q in range(SIZE):
                    step += axes[k, p, q] * normals[n, q] * length
                y[p, n], turns[n] = centres[k, p] + step, abs(step)
            n += 1
    return y, turns


@kernel
def _add_densities(
    y: Array, centres: Array, inverses: Array, peaks: Array, period: float, out: Array
) -> None:
    """Each to its own row of `out`, or all to one. Written out, so that the loop vectorises."""
    for k in range(len(centres)):
        (c0, c1, c2), peak = (centres[k, 0], centres[k, 1], centres[k, 2]), peaks[k]
        m00, m01, m02 = inverses[k, 0, 0], inverses[k, 0, 1], inverses[k, 0, 2]
        m10, m11, m12 = inverses[k, 1, 0], inverses[k, 1, 1], inverses[k, 1, 2]
        m20, m21, m22 = inverses[k, 2, 0], inverses[k, 2, 1], inverses[k, 2, 2]
        total = out[min(k, len(out) - 1)]
        for n in range(y.shape[1]):
            d0, d1, d2 = y[0, n] - c0, y[1, n] - c1, y[2, n] - c2
            d2 -= period * np.floor(d2 * (1 / math.tau) + 0.5)
            t0 = m00 * d0 + m01 * d1 + m02 * d2
            t1 = m10 * d0 + m11 * d1 + m12 * d2
            t2 = m20 * d0 + m21 * d1 + m22 * d2
            base = 1 + t0 * t0 + t1 * t1 + t2 * t2
            total[n] += peak / (base * base * base * math.sqrt(base))


def spanning(y: Array, periodic: bool, centre: float) -> Proposals:
    """One proposal with the mean and covariance of (SIZE, points) straightened draws.

    It is for a broad, bumpy posterior. Of an angle, only the half turn about `centre` counts, which
    leaves out a mirrored solution.
    """
    if periodic:
        turn = wrapped(y[2] - centre)
        y = np.array([y[0], y[1], centre + turn]).compress(np.abs(turn) < math.pi / 2, axis=1)
    mean = y.sum(axis=1) / y.shape[1]
    spread = (y - mean[:, None]) / math.sqrt(y.shape[1])
    axes = orthogonalise(spread)
    sizes = np.sqrt(np.vecdot(spread, spread))
    return Proposals(mean[None], (axes.T * np.maximum(sizes, 1e-14))[None].copy())


@kernel
def _reach(centre: Array, step: Array, share: float, box: tuple, pinned: bool, end: Array) -> None:
    """The end of a straightened step, halved until it is inside: a clip would leave the ridge."""
    for _ in range(_HALVINGS):
        is_inside = True
        for p in range(SIZE):
            end[p] = centre[p] + share * step[p]
        end[1] /= stretch(end[0], pinned)
        for p in range(SIZE):
            is_inside &= box[0][p] <= end[p] <= box[1][p]
            end[p] = min(max(end[p], box[0][p]), box[1][p])
        if is_inside:
            return
        share /= 2


@kernel
def _tangent_shapes(
    x: Array, r: Array, slopes: Array, walls: Array, box: tuple, pinned: bool
) -> tuple[Array, Array, Array, Array, Array]:
    """What the slopes alone make of each point's proposal.

    Returns the centres; the axes, as rows; how far the ridge lies along each; the points at both
    ends of each; and the residuals that the slopes foretell there.
    """
    count = r.shape[1]
    centres, axes, pulls = np.empty(x.shape), np.empty((len(x), SIZE, SIZE)), np.empty(x.shape)
    ends, foretold = np.empty((len(x) * SIZE * 2, SIZE)), np.empty((len(x) * SIZE * 2, count))
    turned, lengths = np.empty((SIZE, count + SIZE)), np.empty(SIZE)
    for row in range(len(x)):
        factor, slant = stretch(x[row, 0], pinned), lean(x[row, 0], x[row, 1], pinned)
        for p in range(SIZE):
            centres[row, p] = x[row, p] * (factor if p == 1 else 1.0)
            for k in range(count + SIZE):
                turned[p, k] = slopes[row, p, k] if k < count else walls[p] * (k == count + p)
        for k in range(count + SIZE):  # into straightened coordinates
            turned[0, k] -= slant * turned[1, k]
            turned[1, k] /= factor
        directions = orthogonalise(turned)
        for p in range(SIZE):
            lengths[p] = 1 / math.sqrt(dot(turned[p], turned[p]))
        for p in range(SIZE):
            for q in range(SIZE):
                axes[row, p, q] = directions[p, q] * lengths[p]
            is_across = 10 * lengths[p] < max(lengths[0], lengths[1], lengths[2])
            pulls[row, p] = is_across * min(max(dot(r[row], turned[p]) * lengths[p], -3.0), 3.0)
            for side in range(2):
                probe = (row * SIZE + p) * 2 + side
                end = ends[probe]
                _reach(centres[row], axes[row, p], 1.0 - 2 * side, box, pinned, end)
                by_tilt, by_third = end[0] - x[row, 0], end[2] - x[row, 2]
                by_sine = end[1] * stretch(end[0], pinned) / factor - x[row, 1] - slant * by_tilt
                for k in range(count):
                    change = by_tilt * slopes[row, 0, k] + by_sine * slopes[row, 1, k]
                    foretold[probe, k] = r[row, k] + change + by_third * slopes[row, 2, k]
    return centres, axes, pulls, ends, foretold


def proposals_at(target: Density, x: Array) -> Proposals:
    """A proposal at each point: as wide as the data allow, as long as the ridge is straight."""
    x = x.copy()
    x[:, 0] = np.maximum(x[:, 0], 1e-8)
    r = target.residuals(x)
    slopes = slopes_at(target.residuals, x, r, np.arange(len(x)), target.box, target.pinned)
    walls = _WALLS / (target.high - target.low)
    centres, axes, pulls, ends, foretold = _tangent_shapes(
        x, r, slopes, walls, target.box, target.pinned
    )
    surprise = target.residuals(ends) - foretold
    bends = np.sqrt(np.vecdot(surprise, surprise)).reshape(len(x), SIZE, 2).max(axis=2)
    axes /= np.sqrt(np.maximum(bends / _STRAIGHT, 1))[..., None]
    on_the_ridge = centres - (pulls[:, None] @ axes)[:, 0]
    return Proposals(on_the_ridge, axes.mT.copy())
