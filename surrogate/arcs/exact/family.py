"""A trace's model when the spacetime's q is fitted too.

q mostly changes the ring's size, which the data fix sharply, so its posterior is a thin sheet over
the other parameters. It is therefore integrated out for the sampler, with the residuals taken as
linear in its `strength`, and drawn afterwards. The draws are then weighted by the exact likelihood,
which leaves no trace of that approximation.

The integral runs at a fixed spin, where the ring shrinks steadily with q. At a fixed share of the
largest spin, Hayward's ring would first grow and then shrink.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp, softmax

from surrogate.arcs.exact.distance import Shape
from surrogate.arcs.exact.model import SINE, TILT, ArcModel, Data
from surrogate.arcs.exact.strength import Strength, strength_of
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.segments.sampling.importance import Weighted
from surrogate.spacetimes.metric import member
from surrogate.spacetimes.spins import spin_limits

_LEAST_RANGE = 1e-9  # of the strength, which is left at the largest spin
_PROBE = 1e-3  # of a row's range of the strength, for the slope by it
_STEPS = 8  # of the secant method, at most
_CELLS = 40  # in which q's posterior for one row is summed
_REACH = 6.0  # SD either side of its best value, which those cells cover
_DRAWS = 4000  # that get a q and an exact weight


class _Line(NamedTuple):
    """The residuals of each row as a linear function of the strength."""

    best: Array
    """Within the range."""
    pull: Array
    """How fast the log-likelihood still rises there; zero unless that is a bound."""
    sd: Array
    residuals: Array
    value: Array
    bottom: Array
    top: Array
    """The ends of the range, where the horizon vanishes or the family does."""


@dataclass(frozen=True)
class FamilyModel(ArcModel[Data]):
    """Rows x hold the spin as a share of the whole family's largest, and not of each q's own.

    The prior is flat wherever there is a horizon and a smooth curve.
    """

    start: float = 0.1
    """The strength at which each row's search begins."""

    @cached_property
    def _scale(self) -> Strength:
        return strength_of(self.priors.spacetime)

    def __getstate__(self) -> dict:
        return {name: value for name, value in vars(self).items() if name != "_scale"}

    def strength(self, q: float) -> float:
        """A function of q in which the metric is nearly linear."""
        return float(self._scale.of_q(np.array(q)))

    def _q(self, strength: Array) -> Array:
        return self._scale.to_q(strength)

    def spin_limits(self, q: Array) -> Array:
        """The largest spin that has a horizon, at each q."""
        return spin_limits(self.priors.spacetime, q)

    @cached_property
    def _boundary(self) -> tuple[Array, Array]:
        """Rising strengths, and the square of the largest share of the spin at each."""
        strengths = np.linspace(0, 1, 1025) ** 2
        limits = np.nan_to_num(self.spin_limits(self._q(strengths)))
        return strengths, (limits / self.priors.spacetime.spin_limit) ** 2

    def _range(self, x: Array) -> tuple[Array, Array]:
        """The least and the greatest strength that allow each row's spin."""
        (strengths, squares), wanted = self._boundary, np.sin(x[:, TILT]) ** 2
        peak = int(squares.argmax())
        before, after = slice(peak + 1), slice(None, peak - 1 if peak else None, -1)
        bottom, top = (
            np.interp(wanted, np.maximum.accumulate(squares[side]), strengths[side])
            for side in (before, after)
        )
        bottom = np.minimum(bottom, 1 - _LEAST_RANGE)
        return bottom, np.maximum(top, bottom + _LEAST_RANGE)

    def _as_shares(self, x: Array, q: Array) -> Array:
        """The rows as `likelihood_at` takes them."""
        spins = np.sin(x[:, TILT]) * self.priors.spacetime.spin_limit
        shares = np.minimum(spins / np.maximum(self.spin_limits(q), 1e-300), 1)
        rows = x.copy()
        rows[:, TILT] = np.minimum(np.arcsin(shares), self.tilt_max)
        return rows

    def _at(self, x: Array, strength: Array) -> tuple[Array, Array]:
        q = self._q(strength)
        return self.likelihood_at(self._as_shares(x, q), q)

    def slope(self, x: Array, strength: Array) -> tuple[Array, Array, Array]:
        """The residuals, their derivative by the strength, and the log-likelihood."""
        bottom, top = self._range(x)
        probe = _PROBE * np.where(strength < (bottom + top) / 2, top - bottom, bottom - top)
        residuals, value = self._at(x, strength)
        return residuals, (self._at(x, strength + probe)[0] - residuals) / probe[:, None], value

    def line(self, x: Array) -> _Line:
        """Each row's best strength, by the secant method."""
        bottom, top = self._range(x)
        at, span = np.clip(self.start, bottom, top), top - bottom
        residuals, slope, value = self.slope(x, at)
        for step in range(_STEPS + 1):
            sd = 1 / np.sqrt(np.vecdot(slope, slope) + 1e-6)
            wanted = at - np.vecdot(slope, residuals) * sd**2
            best = np.clip(wanted, bottom, top)
            # Far from the data, a few SD more or less do not matter.
            rough = np.sqrt(0.25 + 1e-3 * np.vecdot(residuals, residuals) * (step > 0))
            rows = np.flatnonzero(abs(best - at) > np.minimum(rough * sd, 0.05 * span))
            if step == _STEPS or not len(rows):
                break
            found, value[rows] = self._at(x[rows], best[rows])
            moved = (best - at)[rows, None]
            # Over a tiny step the difference would be rounding, and the old slope is the better.
            slope[rows] = np.where(
                abs(moved) > 1e-6 * span[rows, None], (found - residuals[rows]) / moved, slope[rows]
            )
            residuals[rows], at[rows] = found, best[rows]
        # A row that has not settled is far from linear, and gets no credit for where it points.
        wanted[rows] = best[rows] = at[rows]
        value += ((wanted - at) ** 2 - (wanted - best) ** 2) / (2 * sd**2)
        residuals += slope * (best - at)[:, None]
        return _Line(best, (wanted - best) / sd**2, sd, residuals, value, bottom, top)

    def _cells(self, line: _Line) -> tuple[Array, Array]:
        """Edges of even cells in q, and the logarithm of each one's posterior mass."""
        reach = _REACH * line.sd / np.hypot(1, line.pull * line.sd / 2)
        low = self._q(np.maximum(line.best - reach, line.bottom))
        high = self._q(np.minimum(line.best + reach, line.top))
        width = np.maximum(high - low, 1e-14)[:, None] / _CELLS
        edges = low[:, None] + width * np.arange(_CELLS + 1)
        q = edges[:, :-1] + width / 2
        run = self._scale.of_q(q) - line.best[:, None]
        return edges, np.log(width) + run * (line.pull[:, None] - run / (2 * line.sd[:, None] ** 2))

    def likelihood(self, x: Array) -> tuple[Array, Array]:
        """The residuals at the best q, and the likelihood with q integrated out."""
        line = self.line(x)
        return line.residuals, line.value + logsumexp(self._cells(line)[1], axis=1)

    def residuals(self, x: Array) -> Array:
        return self.line(x).residuals

    def about(self, x: Array) -> Self:
        line = self.line(x[None])
        data = self.data.starting_at(line.residuals[0])
        return replace(self, data=data, start=float(line.best[0]))

    def with_best_q(self, x: Array) -> tuple[Array, Array]:
        q = self._q(self.line(x).best)
        return self._as_shares(x, q), q

    def shape(self, x: Array) -> Shape:
        shares, q = self.with_best_q(x[None])
        spin = self.spin_limits(q)[0] * np.sin(shares[0, TILT])
        return Shape(member(self.priors.spacetime.metric, float(q[0])), spin, float(x[SINE]))

    def with_q(self, drawn: Weighted, rng: np.random.Generator) -> tuple[Weighted, Array]:
        """Rows with exact weights, as `likelihood_at` takes them, and a q for each."""
        kept, repeats = np.unique(drawn.resample(_DRAWS, rng), return_inverse=True)
        x, line = drawn.x[kept][repeats], _Line(*(v[repeats] for v in self.line(drawn.x[kept])))
        edges, masses = self._cells(line)
        cell, rows = np.argmax(masses + rng.gumbel(size=masses.shape), axis=1), np.arange(len(x))
        width = edges[:, 1] - edges[:, 0]
        q = edges[rows, cell] + width * rng.random(len(x))
        x = self._as_shares(x, q)
        exact = self.likelihood_at(x, q)[1] + np.log(width)
        return Weighted(
            x, softmax(exact - line.value - masses[rows, cell]), drawn.effective_size
        ), q


def model_for(data: Data, priors: Priors) -> ArcModel[Data]:
    """The model that the priors call for."""
    return FamilyModel(data, priors) if priors.spacetime.is_family else ArcModel(data, priors)
