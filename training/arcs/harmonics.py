"""Least squares of an arc's radius in the waves 1, cos φ, sin φ, ..., sin 8φ, under a prior.

ONNX has no linear solve, so Cholesky's factorisation is written out. It goes from slow waves to
fast ones, and so also gives the fit that stops at any wave. The arcs are the last axis here, in
which onnxruntime is fastest.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from training.arcs.ordering import Polar

FASTEST = 8
TERMS = 2 * FASTEST + 1  # the constant, and then cos kφ at 2k − 1 and sin kφ at 2k
ROUNDING = 1e-6  # M: that of float32 on the ring


class Factored(NamedTuple):
    """With L Lᵀ the normal matrix and b the right side; each has a row for each term."""

    pivots: Tensor
    """The squares of L's diagonal."""
    scores: Tensor
    """L⁻¹ b: what each term adds to the fit of those before it."""
    inverse: Tensor
    """(terms, wanted, arcs): the first columns of L⁻¹."""

    def coefficients(self, terms: int = TERMS) -> Tensor:
        """(wanted, arcs), from the fit of this many terms."""
        return (self.inverse[:terms] * self.scores[:terms].unsqueeze(1)).sum(dim=0)


def waves_and_values(arc: Polar, values: Tensor) -> Tensor:
    """(arcs, TERMS + 1, points), with 0 at the points that have no weight."""
    cosine, weight = torch.cos(arc.angle).unsqueeze(1), arc.weight.unsqueeze(1)
    twice = 2 * cosine
    cosines, sines = [weight, cosine * weight], [torch.sin(arc.angle).unsqueeze(1)]
    sines.append(twice * sines[0])
    while len(cosines) <= FASTEST:  # Chebyshev's recurrence
        cosines.append(twice * cosines[-1] - cosines[-2])
    while len(sines) < FASTEST:
        sines.append(twice * sines[-1] - sines[-2])
    pairs = [wave for pair in zip(cosines[1:], sines, strict=True) for wave in pair]
    return torch.cat([weight, *pairs, values.unsqueeze(1)], dim=1)


def factored(system: Tensor) -> Factored:
    """For (terms, terms + 1 + wanted, arcs): the normal matrix, b, and columns of the identity."""
    pivots, solved = [], []
    for left in range(TERMS - 1, -1, -1):
        first, system = system[:1], system[1:]
        pivots.append(first[:, :1])
        solved.append(first[:, left + 1 :])
        if left:
            system = system[:, 1:] - (system[:, :1] / pivots[-1]) * first[:, 1:]
    pivot = torch.cat(pivots)
    rows = torch.cat(solved) / torch.sqrt(pivot)
    return Factored(pivot[:, 0], rows[:, 0], rows[:, 1:])


def by_wave(rows: Tensor) -> Tensor:
    """The sums of each cosine's row and its sine's, for rows that start with a cosine's."""
    return rows[0::2] + rows[1::2]
