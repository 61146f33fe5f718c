"""The matrix A that turns coefficients into observables, z = Aᵀc."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_numbers
from surrogate.core.errors import InputError
from surrogate.core.types import Array

# The (a, i, r_nl) grid of the standard basis.
GRID_LOW = (0.01, math.pi / 100, 0.0)
GRID_HIGH = (0.99, math.pi / 2, 1.0)
GRID_SIZE = 50


@dataclass(frozen=True, eq=False)
class Basis:
    """A named matrix with rows c0..c7 and 3 to 8 columns."""

    name: str
    matrix: Array

    def agrees_with(self, other: "Basis") -> bool:
        """Whether both give the same z1, z2, z3."""
        return bool(np.abs(self.matrix[:, :3] - other.matrix[:, :3]).max() < 1e-11)


def as_basis(basis: "Basis | ArrayLike | None", name: str = "custom") -> Basis:
    """The standard basis for None, or a user's matrix after checks."""
    if basis is None:
        return STANDARD_BASIS
    if isinstance(basis, Basis):
        return basis
    matrix = np.array(as_numbers(basis, "the basis"), order="C")
    if matrix.ndim != 2 or matrix.shape[0] != 8 or not 3 <= matrix.shape[1] <= 8:
        raise InputError(
            f"the basis has shape {matrix.shape}; give 8 rows (c0..c7) and 3 to 8 columns (z1..)"
        )
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        raise InputError("the basis must have finite, linearly independent columns")
    return Basis(name, matrix)


# The output of `exact.principal_axes`, frozen so that z means the same in every release.
# fmt: off
_AXES = (
    (0.9716528351743984, 0.09378968748135533, -0.1457742941495889,
     -0.07389066505478538, 0.1344809210451625, 0.02482542971625732,
     0.04062210233420014, 0.005719433437955775),
    (-0.006737056556267653, 0.6925484686645694, 0.4589506158332686,
     -0.39092709058653236, -0.20210470015125453, 0.3182688254465171,
     -0.043345764938058785, 0.11336384908219686),
    (0.23004419007017796, -0.31466814501902474, 0.5490600979335963,
     0.29576169212048403, -0.5464495578416961, -0.11759347610017801,
     -0.378898072128788, -0.05587992042585153),
    (-0.004223086413327597, 0.4277218382549563, 0.22071112742582422,
     0.2386381052659375, 0.2018744689843282, -0.6294076399988887,
     0.1274678121850249, -0.5081528568320167),
    (0.05095559802140967, -0.30364263523585977, 0.5145488867356823,
     0.0058428973173916205, 0.15040104144649802, 0.08589372408784597,
     0.7724255842126084, 0.11734774201173279),
    (-0.0025625912901607053, 0.2529693386526343, 0.07920538206511778,
     0.5210049366332988, 0.241143050681729, -0.15349374994567014,
     -0.10130241633876577, 0.752534270689802),
    (-0.017379030664547497, -0.2331246023365271, 0.38327066941414684,
     -0.23371398527767004, 0.7086362550894234, 0.0788489586820141,
     -0.4792845324952987, -0.07573699709798876),
    (-0.0014647770932926512, 0.13812561028536555, -0.001827308634128159,
     0.6092540892704141, 0.1370122818256936, 0.6715290228148767,
     0.006486252094745381, -0.3741117754652656),
)
# fmt: on
STANDARD_BASIS = as_basis(_AXES, "kerr-pca-50-v1")
