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
from surrogate.segments.sampling.straight import straighten
from surrogate.spacetimes.coordinates import SPIN_MAX, log_flat_prior

_ROUND = 700  # points, at most
_FEWEST_ROUNDS = 3  # so that a tail which the first proposals miss can be found
_NEW_PROPOSALS = 7  # in each round
_JUDGES = 400  # draws from which the proposals' shares are set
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
    x = rng.random((count, SIZE))
    x[:, 0] = np.arcsin(SPIN_MAX * x[:, 0])
    x[:, 1] = np.sin(math.pi / 2 * x[:, 1])
    x[:, 2] = target.low[2] + (target.high[2] - target.low[2]) * x[:, 2]
    return x


def _distinct_modes(target: Density, modes: Array) -> Proposals:
    squares = (target.residuals(modes) ** 2).sum(axis=1)
    order = np.argsort(squares)
    modes = modes[order[squares[order] <= squares.min() + 2 * _MODE_WINDOW]]
    modes[:, 0] = np.maximum(modes[:, 0], 1e-8)
    proposals = proposals_at(target, modes)
    y, factors = straighten(modes, target.pinned)
    density = proposals.density(y, target.periodic).T * factors[:, None]
    repeated = np.tril(density > 0.5 * density.max(axis=0), -1).any(axis=1)
    return Proposals(proposals.centres[~repeated], proposals.axes[~repeated])


def _even_at_the_edge(x: Array, weights: Array) -> Weighted:
    """The same posterior, without the huge weights of points next to sin i = 1.

    A prior flat in i is infinite there. Within a sliver across which the likelihood hardly
    changes, the points are crowded toward the edge in place of their weights growing.
    """
    gap = np.maximum(1 - x[:, 1], 1e-16)
    depth = np.minimum(gap / (_SLIVER * (weights @ gap) / weights.sum()), 1)
    spread = x.copy()
    spread[:, 1] += gap * (1 - depth)
    weights = np.where(depth < 1, 2 * np.sqrt(depth) * weights, weights)
    return Weighted(spread, weights / weights.sum())


class _Mixture:
    """The prior and the proposals so far, and every point drawn from them.

    Densities are those of the straightened coordinates.
    """

    def __init__(self, target: Density, proposals: Proposals) -> None:
        self.target = target
        self.proposals = proposals
        self.x = self.y = np.empty((0, SIZE))
        self.log_posterior = np.empty(0)
        self.drawn = np.zeros(1 + len(proposals))  # from the prior, and from each proposal
        self.densities = np.empty((len(self.drawn), 0))

    def draw(self, counts: Array, rng: np.random.Generator) -> None:
        target = self.target
        parts = _draw_prior(target, counts[0], rng), self.proposals.draw(counts[1:], target, rng)
        x = np.concatenate(parts)
        low, high = target.box
        is_inside = (x > low) & (x < high)
        x = x[is_inside[:, 0] & is_inside[:, 1] & is_inside[:, 2]]
        y, factors = straighten(x, target.pinned)
        volume = SPIN_MAX * math.pi / 2 * (target.high[2] - target.low[2])
        prior = np.exp(log_flat_prior(x)) / (volume * factors)
        densities = np.concatenate([prior[None], self.proposals.density(y, target.periodic)])
        log_posterior = target.evaluate(x)[1] - np.log(factors)
        self.x, self.y = np.concatenate([self.x, x]), np.concatenate([self.y, y])
        self.log_posterior = np.concatenate([self.log_posterior, log_posterior])
        self.densities = np.concatenate([self.densities, densities], axis=1)
        self.drawn += counts

    def weighted(self) -> Weighted:
        posterior = np.exp(self.log_posterior - self.log_posterior.max())
        return _even_at_the_edge(self.x, posterior / (self.drawn @ self.densities))

    def improve(self, weights: Array, rng: np.random.Generator) -> Array:
        """Add proposals where the weights are largest; return the shares of the next round."""
        # These keys make it a draw without replacement, in proportion to the weight cubed.
        keys = np.maximum(weights, 1e-100) ** 3 / rng.standard_exponential(len(weights))
        worst = np.argpartition(keys, -_NEW_PROPOSALS)[-_NEW_PROPOSALS:]
        added = proposals_at(self.target, self.x[worst])
        added += spanning(self.target, self.y, weights, self.x[keys.argmax()])
        self.proposals += added
        densities = added.density(self.y, self.target.periodic)
        self.densities = np.concatenate([self.densities, densities])
        self.drawn = np.concatenate([self.drawn, np.zeros(len(added))])
        shares = np.full(len(self.drawn), 1 / len(self.drawn))
        typical = self.densities.take(resampled(weights, _JUDGES, rng), axis=1)
        for _ in range(4):  # expectation-maximisation
            shares *= typical @ (1 / (shares @ typical)) / _JUDGES
        shares[-len(added) :] += 0.5 / len(added)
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
        covered = result.effective_size >= wanted and result.weights.max() < 6 / wanted
        if (covered and finished >= _FEWEST_ROUNDS) or finished == rounds:
            break
        counts = np.ceil(size * mixture.improve(result.weights, rng)).astype(int)
    return result
