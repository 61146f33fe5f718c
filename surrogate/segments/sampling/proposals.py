"""Local Student-t proposals, shaped by the Gauss-Newton curvature of a posterior.

They live in straightened coordinates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.segments.sampling.optimise import jacobians
from surrogate.segments.sampling.straight import Straightening

_FREEDOM = 4
_STRAIGHT = 0.7  # a proposal ends where the residuals leave their tangent by this many sigma


@dataclass(frozen=True)
class Density:
    """A posterior in a box whose first two coordinates are asin a and sin i."""

    evaluate: Callable[[Array], tuple[Array, Array]]
    """Points -> whitened residuals, which only guide the proposals, and the exact log density."""
    low: Array
    high: Array
    chart: Straightening
    periodic: bool = False
    """Whether the third coordinate is an angle."""

    def residuals(self, x: Array, _rows: Array | None = None) -> Array:
        return self.evaluate(x)[0]

    @property
    def box(self) -> tuple[Array, Array]:
        """Bounds for steps; an angle has none."""
        open_ended = np.where((np.arange(len(self.low)) == 2) & self.periodic, np.inf, 0)
        return self.low - open_ended, self.high + open_ended


@dataclass(frozen=True)
class Proposals:
    """Student-t densities: a draw is centre + axes @ t."""

    centres: Array
    axes: Array
    chart: Straightening

    def __len__(self) -> int:
        return len(self.centres)

    def __add__(self, other: "Proposals") -> "Proposals":
        return Proposals(
            np.r_[self.centres, other.centres], np.r_[self.axes, other.axes], self.chart
        )

    def draw(self, counts: Array, periodic: bool, rng: np.random.Generator) -> Array:
        """counts[k] points from proposal k. Those over half a turn away are dropped."""
        which = np.repeat(np.arange(len(self)), counts)
        t = rng.standard_normal((len(which), self.centres.shape[1], 1))
        t /= np.sqrt(rng.chisquare(_FREEDOM, (len(which), 1, 1)) / _FREEDOM)
        steps = (self.axes[which] @ t)[..., 0]
        x = self.chart.unstraighten(self.centres[which] + steps)
        return x[np.abs(steps[:, 2]) < math.pi] if periodic else x

    def density(self, x: Array, periodic: bool) -> Array:
        """(points, proposals) densities in the target's coordinates."""
        size, y, factor = x.shape[1], x.copy(), self.chart.stretch(x[:, 0])
        y[:, 1] *= factor
        norm = math.gamma((_FREEDOM + size) / 2) / math.gamma(_FREEDOM / 2)
        norm /= (_FREEDOM * math.pi) ** (size / 2)
        shapes = _student_shapes(y, self.centres, np.linalg.inv(self.axes), periodic)
        return shapes * (norm / np.abs(np.linalg.det(self.axes))) * factor[:, None]


@kernel
def _student_shapes(y: Array, centres: Array, inverses: Array, periodic: bool) -> Array:
    """(points, proposals) Student-t densities, 1 at their centres."""
    size = y.shape[1]
    out, step = np.empty((len(y), len(centres))), np.empty(size)
    for row in range(len(y)):
        for k in range(len(centres)):
            for p in range(size):
                step[p] = y[row, p] - centres[k, p]
            if periodic:
                step[2] -= 2 * math.pi * np.rint(step[2] / (2 * math.pi))
            base = 1.0
            for p in range(size):
                t = 0.0
                for q in range(size):
                    t += inverses[k, p, q] * step[q]
                base += t * t / _FREEDOM
            out[row, k] = (1 / math.sqrt(base)) ** (_FREEDOM + size)
    return out


def spanning(target: Density, x: Array, weights: Array, centre: Array) -> Proposals:
    """One proposal with the mean and covariance of weighted points, for a broad, bumpy posterior.

    Of an angle, only the half turn about `centre` counts, which leaves out a mirrored solution.
    """
    y = target.chart.straighten(x)
    if target.periodic:
        turn = wrapped(y[:, 2] - centre[2])
        y[:, 2], weights = centre[2] + turn, weights * (np.abs(turn) < math.pi / 2)
    weights = weights / weights.sum()
    mean = weights @ y
    _, sizes, axes = np.linalg.svd(np.sqrt(weights)[:, None] * (y - mean), full_matrices=False)
    return Proposals(mean[None], (axes.T * np.maximum(sizes, 1e-14))[None], target.chart)


def _reach(centres: Array, steps: Array, target: Density) -> Array:
    """The end of each step, halved until it is in the box: clipping would leave the ridge."""
    box = target.box
    ends = target.chart.unstraighten(
        centres[:, None] + 0.5 ** np.arange(24)[:, None, None, None] * steps
    )
    inside = np.asarray(((ends >= box[0]) & (ends <= box[1])).all(axis=-1, keepdims=True))
    inside[-1] = True
    return np.clip(np.take_along_axis(ends, inside.argmax(axis=0)[None], axis=0)[0], *box)


def proposals_at(target: Density, x: Array) -> Proposals:
    """A proposal at each point: as wide as the data allow, as long as the ridge is straight."""
    count, size = x.shape
    x = x.copy()
    x[:, 0] = np.maximum(x[:, 0], 1e-8)
    r = target.residuals(x)
    jacobian = jacobians(target.residuals, x, r, np.arange(count), target.box, target.chart)
    walls = np.tile(np.diag(3 / (target.high - target.low)), (count, 1, 1))
    shear = np.tile(np.eye(size), (count, 1, 1))  # dx/dy
    shear[:, 1, 0], shear[:, 1, 1] = -target.chart.lean(x), 1 / target.chart.stretch(x[:, 0])
    u, slopes, vt = np.linalg.svd(np.concatenate([jacobian, walls], axis=1) @ shear, False)
    axes = vt / slopes[..., None]  # one axis to a row, shortest first
    centres, jacobian = target.chart.straighten(x), jacobian @ shear

    ends = _reach(centres, np.concatenate([axes, -axes], axis=1), target)
    steps = target.chart.straighten(ends) - centres[:, None]
    actual = target.residuals(ends.reshape(-1, size)).reshape(count, 2 * size, -1) - r[:, None]
    bend = np.linalg.norm(actual - steps @ jacobian.transpose(0, 2, 1), axis=2)
    shrink = np.sqrt(np.maximum(bend.reshape(count, 2, size).max(axis=1) / _STRAIGHT, 1))

    # Slide onto the ridge, across it only.
    pull = (r[:, None, :] @ u[:, : r.shape[1]])[:, 0] * (slopes > 10 * slopes[:, -1:])
    centres = centres - (np.clip(pull, -3, 3)[:, None, :] @ (axes / shrink[..., None]))[:, 0]
    return Proposals(centres, (axes / shrink[..., None]).transpose(0, 2, 1), target.chart)
