"""Incremental mixture importance sampling (after Raftery and Bao 2010).

The mixture starts with the prior and a proposal at each mode. Every round adds proposals where
the weights are largest, which is where it covers the posterior worst, and one that spans it.
Each point is weighted against the whole mixture, so separate modes get their right shares.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from surrogate.core.intervals import resampled
from surrogate.core.types import Array
from surrogate.segments.sampling.proposals import Density, Proposals, proposals_at, spanning
from surrogate.spacetimes.coordinates import SPIN_MAX, log_flat_prior

_ROUND = 700  # points
_NEW_PROPOSALS = 7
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
        return min(float(1 / (self.weights**2).sum()), self.independent)

    def resample(self, count: int, rng: np.random.Generator) -> Array:
        """Indices of `count` equally weighted draws, in random order."""
        return resampled(self.weights, count, rng)


def _draw_prior(target: Density, count: int, rng: np.random.Generator) -> Array:
    x = rng.uniform(target.low, target.high, (count, len(target.low)))
    x[:, 0] = np.arcsin(rng.uniform(0, SPIN_MAX, count))
    x[:, 1] = np.sin(rng.uniform(0, math.pi / 2, count))
    return x


def _densities(target: Density, proposals: Proposals, x: Array) -> Array:
    """Columns for the prior and then each proposal."""
    volume = SPIN_MAX * math.pi / 2 * np.prod((target.high - target.low)[2:])
    prior = np.exp(log_flat_prior(x)) / volume
    return np.column_stack([prior, proposals.density(x, target.periodic)])


def _distinct_modes(target: Density, modes: Array) -> Proposals:
    squares = (target.residuals(modes) ** 2).sum(axis=1)
    order = np.argsort(squares)
    modes = modes[order[squares[order] <= squares.min() + 2 * _MODE_WINDOW]]
    modes[:, 0] = np.maximum(modes[:, 0], 1e-8)
    proposals = proposals_at(target, modes)
    density = proposals.density(modes, target.periodic)
    repeated = np.tril(density > 0.5 * density.max(axis=0), -1).any(axis=1)
    return Proposals(proposals.centres[~repeated], proposals.axes[~repeated], target.chart)


def _even_at_the_edge(x: Array, log_weights: Array) -> tuple[Array, Array]:
    """The same posterior, without the huge weights of points next to sin i = 1.

    A prior flat in i is infinite there. Within a sliver across which the likelihood hardly
    changes, the points are crowded toward the edge in place of their weights growing.
    """
    gap = np.maximum(1 - x[:, 1], 1e-16)
    depth = np.minimum(gap / (_SLIVER * softmax(log_weights) @ gap), 1)
    spread = x.copy()
    spread[:, 1] += gap * (1 - depth)
    return spread, log_weights + np.where(depth < 1, np.log(2 * np.sqrt(depth)), 0)


def sample(
    target: Density, modes: Array, rng: np.random.Generator, wanted: int, rounds: int
) -> Weighted:
    """Sample until the effective size reaches `wanted`, or for `rounds` rounds."""
    proposals = _distinct_modes(target, modes)
    counts = np.r_[_ROUND // 3, np.full(len(proposals), _ROUND // len(proposals) + 1)]
    x, log_density = np.empty((0, len(target.low))), np.empty(0)
    drawn, densities = np.zeros(len(counts)), np.empty((0, len(counts)))
    for finished in range(1, rounds + 1):
        new = np.r_[
            _draw_prior(target, counts[0], rng), proposals.draw(counts[1:], target.periodic, rng)
        ]
        new = new[((new > target.box[0]) & (new < target.box[1])).all(axis=1)]
        x, log_density = np.r_[x, new], np.r_[log_density, target.evaluate(new)[1]]
        densities, drawn = np.r_[densities, _densities(target, proposals, new)], drawn + counts
        spread, log_weights = _even_at_the_edge(x, log_density - np.log(densities @ drawn))
        result = Weighted(spread, softmax(log_weights))
        covered = result.effective_size >= wanted and result.weights.max() < 6 / wanted
        if (covered and finished >= 3) or finished == rounds:
            break

        # Gumbel noise makes this a draw without replacement, in proportion to the weight cubed.
        worst = np.argsort(3 * log_weights + rng.gumbel(size=len(x)))[-_NEW_PROPOSALS:]
        added = proposals_at(target, x[worst])
        added += spanning(target, x, result.weights, x[worst[-1]])
        proposals += added
        densities = np.column_stack([densities, added.density(x, target.periodic)])
        drawn = np.r_[drawn, np.zeros(len(added))]
        shares = np.full(len(drawn), 1 / len(drawn))
        for _ in range(4):  # expectation-maximisation of the mixture's shares
            shares *= (result.weights / (densities @ shares)) @ densities
        shares[-len(added) :] += 0.5 / len(added)
        counts = np.ceil(_ROUND * shares / shares.sum()).astype(int)
    return result
