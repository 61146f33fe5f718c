"""From a black hole to the observables z of a segment, and back."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from surrogate.core.priors import PriorLike
from surrogate.core.types import Array
from surrogate.segments.inverse.posterior_result import Posterior
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.model import default_models
from surrogate.spacetimes.spacetime import Spacetime

if TYPE_CHECKING:
    from surrogate.segments.cutting import Segments


def forward(
    a: ArrayLike,
    i: ArrayLike,
    r_nl: ArrayLike,
    method: str = "exact",
    *,
    basis: ArrayLike | None = None,
    spacetime: Spacetime | str | None = None,
) -> Array:
    """(..., 3) observables z.

    `method` is "exact", "network", or "auto": the network inside its domain and exact physics
    outside. Only exact z can be inverted. `basis` is a matrix to use for A.
    Another basis or `spacetime` has no shipped network, so "auto" is exact there.
    """
    return default_models(basis, spacetime).forward(a, i, r_nl, method)


def jacobian(
    a: ArrayLike,
    i: ArrayLike,
    r_nl: ArrayLike,
    *,
    basis: ArrayLike | None = None,
    spacetime: Spacetime | str | None = None,
) -> Array:
    """(..., 3, 3) derivatives of the exact z: rows are z1, z2, z3, and columns a, i, r_nl.

    The spin may reach 0.99999 of its limit. z goes as the root of r_nl, so at r_nl = 0 the last
    column is infinite.
    """
    return default_models(basis, spacetime).jacobian(a, i, r_nl)


def invert(
    z: ArrayLike,
    refine: bool = True,
    *,
    basis: ArrayLike | None = None,
    spacetime: Spacetime | str | None = None,
) -> Inversion:
    """(a, i, r_nl) from noise-free z of shape (..., 3), or with up to 8 components to break ties.

    The network's guess is refined on exact physics unless `refine` is false. The inverse magnifies
    errors in z about a million times, so use `posterior` for z that was measured or rounded.
    A row whose z has lost digits, as a forward network's has, gets the status "imprecise".
    """
    return default_models(basis, spacetime).invert(z, refine)


def posterior(
    z: ArrayLike,
    sigma: ArrayLike,
    *,
    inclination: PriorLike = None,
    samples: int = 1000,
    seed: int = 0,
    basis: ArrayLike | None = None,
    spacetime: Spacetime | str | None = None,
) -> Posterior:
    """The posterior of (a, i, r_nl) for z with Gaussian noise.

    `sigma` is in the units of z: one number, one for each component, or a covariance matrix, each
    optionally for each row. The prior is flat in all three parameters, times a Gaussian in i if
    `inclination` is (mean, sd).
    """
    return default_models(basis, spacetime).posterior(
        z, sigma, inclination=inclination, samples=samples, seed=seed
    )


def measure(
    points: ArrayLike,
    sigma: float | None = None,
    *,
    basis: ArrayLike | None = None,
    spacetime: Spacetime | str | None = None,
) -> Segments:
    """The standardized segments cut from (n, 2) points alpha, beta, or from a list of arcs.

    The points may be in any order and shifted, but not rotated.
    """
    return default_models(basis, spacetime).measure(points, sigma)
