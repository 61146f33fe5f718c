"""Incremental mixture importance sampling (after Raftery and Bao 2010).

The mixture starts with the prior and a proposal at each mode. Every round adds proposals where
the weights are largest, which is where it covers the posterior worst, and one that spans it.
Each point is weighted against the whole mixture, so separate modes get their right shares.
"""

import math
from dataclasses import dataclass

import numpy as np

from surrogate.core.intervals import resampled
from surrogate.core.types import Array
from surrogate.segments.sampling.proposals import Density, Proposals, proposals_at, spanning
from surrogate.segments.sampling.slopes import SIZE
from surrogate.segments.sampling.straight import stretches
from surrogate.spacetimes.coordinates import SPIN_MAX, log_flat_prior

_ROUND = 700  # points, at most
_SMALLEST_ROUND = 0.4  # of that
_FEWEST_ROUNDS = 3  # so that a tail which the first proposals miss can be found
_NEW_PROPOSALS = 7  # in each round
_NEW_SHARE = 0.5  # of a round's points for those, over what all proposals get by their merits
_JUDGES = 400  # draws from which the proposals' shares are set
_HEAVIEST = 6  # no point may weigh as much as this many of the draws that are wanted
_NEGLIGIBLE = 1e-4  # of the mean weight
_SLIVER = 0.02  # of the mean distance from sin i = 1
_MODE_WINDOW = 40  # modes this far below the best in log density are dropped


@dataclass(frozen=True)
class Weighted:
    """Points with weights that sum to one."""

    x: Array
    weights: Array
    independent: float = math.inf
    """The effective size of the points that these were drawn from, if they were."""

    @property
    def effective_size(self) -> float:
        return min(float(1 / (self.weights @ self.weights)), self.independent)

    def resample(self, count: int, rng: np.random.Generator) -> Array:
        """Indices of `count` equally weighted draws, in random order."""
        return resampled(self.weights, count, rng)


def _draw_prior(target: Density, count: int, rng: np.random.Generator) -> Array:
    """(SIZE, count), straightened.

    Slow spins are drawn more often than the prior has them, since their posteriors fill a corner
    of the box that no Student-t fits.
    """
    y = rng.random((SIZE, count))
    y[0] = np.arcsin(SPIN_MAX * y[0] ** 2)
    y[1] = np.sin(math.pi / 2 * y[1]) * stretches(y[0], target.pinned)
    y[2] = target.low[2] + (target.high[2] - target.low[2]) * y[2]
    return y


def _prior_density(target: Density, x: Array) -> Array:
    """That of those draws, at rows that are not straightened."""
    volume = math.pi / 2 * (target.high[2] - target.low[2])
    return np.exp(log_flat_prior(x)) / (volume * 2 * np.sqrt(SPIN_MAX * np.sin(x[:, 0])))


def _distinct_modes(target: Density, modes: Array) -> Proposals:
    squares = (target.residuals(modes) ** 2).sum(axis=1)
    order = np.argsort(squares)
    modes = modes[order[squares[order] <= squares.min() + 2 * _MODE_WINDOW]]
    modes[:, 0] = np.maximum(modes[:, 0], 1e-8)
    proposals, y = proposals_at(target, modes), modes.T.copy()
    factors = stretches(y[0], target.pinned)
    y[1] *= factors
    density = (proposals.densities(y, target.periodic) * factors).T
    repeated = np.tril(density > 0.5 * density.max(axis=0), -1).any(axis=1)
    return Proposals(proposals.centres[~repeated], proposals.axes[~repeated])


def _even_at_the_edge(sines: Array, weights: Array) -> tuple[Array, Array]:
    """The same posterior, without the huge weights of points next to sin i = 1.

    A prior flat in i is infinite there. Within a sliver across which the likelihood hardly
    changes, the points are crowded toward the edge in place of their weights growing.
    """
    gap = np.maximum(1 - sines, 1e-16)
    depth = np.minimum(gap / (_SLIVER * (weights @ gap) / weights.sum()), 1)
    weights = np.where(depth < 1, 2 * np.sqrt(depth) * weights, weights)
    return sines + gap * (1 - depth), weights / weights.sum()


class _Mixture:
    """The prior and the proposals so far, and every point drawn from them.

    Densities are those of the straightened coordinates.
    """

    def __init__(self, target: Density, proposals: Proposals) -> None:
        self.target = target
        self.proposals = proposals
        self.drawn = np.zeros(1 + len(proposals))  # from the prior, and from each proposal
        self.y = np.empty((SIZE, 0))
        self.sines = self.prior = self.log_posterior = np.empty(0)

    def draw(self, counts: Array, rng: np.random.Generator) -> None:
        target, (low, high) = self.target, self.target.box
        proposed = self.proposals.draw(counts[1:], target.periodic, rng)
        y = np.concatenate([_draw_prior(target, counts[0], rng), proposed], axis=1)
        factors = stretches(y[0], target.pinned)
        x = np.array([y[0], y[1] / factors, y[2]])
        is_inside = ((x > low[:, None]) & (x < high[:, None])).all(axis=0)
        x, factors = x.T.compress(is_inside, axis=0), factors[is_inside]
        log_posterior = target.evaluate(x)[1] - np.log(factors)
        self.y = np.concatenate([self.y, y.compress(is_inside, axis=1)], axis=1)
        self.sines = np.concatenate([self.sines, x[:, 1]])
        self.prior = np.concatenate([self.prior, _prior_density(target, x) / factors])
        self.log_posterior = np.concatenate([self.log_posterior, log_posterior])
        self.drawn += counts

    def weighted(self) -> Weighted:
        proposed = self.proposals.mixed(self.y, self.target.periodic, self.drawn[1:])
        posterior = np.exp(self.log_posterior - self.log_posterior.max())
        weights = posterior / (self.drawn[0] * self.prior + proposed)
        sines, weights = _even_at_the_edge(self.sines, weights)
        return Weighted(np.column_stack([self.y[0], sines, self.y[2]]), weights)

    def improve(self, weights: Array, rng: np.random.Generator) -> Array:
        """Add proposals where the weights are largest; return the shares of the next round."""
        # These keys make it a draw without replacement, in proportion to the weight cubed.
        keys = np.maximum(weights, 1e-100)
        keys *= keys * keys / rng.standard_exponential(len(weights))
        worst = np.argpartition(keys, -_NEW_PROPOSALS)[-_NEW_PROPOSALS:]
        starts = np.column_stack([self.y[0, worst], self.sines[worst], self.y[2, worst]])
        rows = np.append(resampled(weights, _JUDGES, rng), keys.argmax())
        typical, periodic = self.y.take(rows, axis=1), self.target.periodic
        added = proposals_at(self.target, starts) + spanning(typical, periodic, typical[2, -1])
        self.proposals += added
        self.drawn = np.concatenate([self.drawn, np.zeros(len(added))])
        densities = np.vstack([self.prior[rows], self.proposals.densities(typical, periodic)])
        shares = np.full(len(self.drawn), 1 / len(self.drawn))
        for _ in range(4):  # expectation-maximisation
            shares *= densities @ (1 / (shares @ densities)) / len(rows)
        shares[-len(added) :] += _NEW_SHARE / len(added)
        return shares / shares.sum()


def sample(
    target: Density, modes: Array, rng: np.random.Generator, wanted: int, rounds: int
) -> Weighted:
    """Sample until the effective size reaches `wanted`, or for `rounds` rounds."""
    mixture = _Mixture(target, _distinct_modes(target, modes))
    size, first = min(wanted, _ROUND), len(mixture.proposals)
    counts = np.array([size // 3] + [size // first + 1] * first)
    for finished in range(1, rounds + 1):
        mixture.draw(counts, rng)
        result = mixture.weighted()
        is_even = result.weights.max() < _HEAVIEST / wanted
        covered = is_even and result.effective_size >= wanted
        if (covered and finished >= _FEWEST_ROUNDS) or finished == rounds:
            break
        # A last round need only make up what is lacking, at the yield so far.
        lacking = (wanted / result.effective_size - 1) * mixture.drawn.sum()
        enough = min(max(lacking, _SMALLEST_ROUND * size), size) if is_even else size
        counts = np.ceil(enough * mixture.improve(result.weights, rng)).astype(int)
    counted = result.weights > _NEGLIGIBLE / len(result.weights)
    return Weighted(result.x[counted], result.weights[counted] / result.weights[counted].sum())
