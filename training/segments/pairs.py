"""Training pairs from the exact physics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch

from surrogate.core.types import Array
from surrogate.segments.basis import Basis
from surrogate.segments.exact import exact_coefficients
from surrogate.spacetimes.spacetime import Spacetime
from training.config import Domain


class Physics(NamedTuple):
    """What the networks stand for. They are trained on the spin as a share of its limit."""

    basis: Basis
    spacetime: Spacetime

    @property
    def units(self) -> Array:
        """From such rows to (a, i, r_nl)."""
        return np.array([self.spacetime.spin_limit, 1.0, 1.0])

    def observables(self, shares: Array) -> Array:
        """Exact z1, z2, z3."""
        return exact_coefficients(shares * self.units, self.spacetime) @ self.basis.matrix[:, :3]


def draw_parameters(count: int, domain: Domain, rng: np.random.Generator) -> Array:
    """Random (a, i, r_nl): mostly uniform, with extra weight where the map changes fastest.

    The spin is never put on a bound, so no draw is a point of the scoring grid.
    """
    unit = rng.random((count, 3))
    steep = rng.random((count, 3)) < 0.15
    unit[:, 0] = np.where(steep[:, 0], 1 - 0.2 * unit[:, 0] ** 3, unit[:, 0])
    unit[:, 1:] = np.where(steep[:, 1:], np.sin(np.pi / 2 * unit[:, 1:]) ** 4, unit[:, 1:])
    corner = rng.random(count) < 0.02  # the flat side of a nearly extremal hole
    unit[corner] = (1, 1, 0) + rng.random((corner.sum(), 3)) ** (3, 1, 3) * (-0.05, -0.7, 0.4)
    unit[:, 2] = np.clip(1.02 * unit[:, 2] - 0.01, 0, 1)
    # A small margin keeps the faces of the domain from being extrapolated.
    low = np.array(domain.low) * (0.9, 0.9, 1)
    high = np.array([domain.spin_max + 0.1 * (1 - domain.spin_max), *domain.high[1:]])
    return low + (high - low) * unit


class Batches:
    """Shuffled batches whose order depends on the seed and epoch alone, so a resume is exact."""

    def __init__(self, inputs: torch.Tensor, targets: torch.Tensor, size: int, seed: int) -> None:
        self.inputs, self.targets, self.size, self.seed = inputs, targets, size, seed
        self.epoch = 0
        self.sampler = self  # Lightning calls sampler.set_epoch

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return len(self.inputs) // self.size

    def __iter__(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        order = np.random.default_rng([self.seed, self.epoch]).permutation(len(self.inputs))
        for rows in torch.from_numpy(order[: len(self) * self.size]).split(self.size):
            yield self.inputs[rows], self.targets[rows]
