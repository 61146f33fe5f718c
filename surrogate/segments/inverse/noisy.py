"""The posterior of (a, i, r_nl) for z with Gaussian noise, under a prior flat in all three."""

import numpy as np
from scipy.special import chdtri

from surrogate.core.errors import InputError
from surrogate.core.intervals import shortest_interval
from surrogate.core.priors import Prior, inclination_terms
from surrogate.core.types import Array
from surrogate.segments.exact import smooth_coefficients
from surrogate.segments.inverse.posterior_result import BOUNDS, Posterior
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.inverse.roots import SEARCH_STARTS
from surrogate.segments.sampling.importance import sample
from surrogate.segments.sampling.optimise import minimise
from surrogate.segments.sampling.proposals import Density
from surrogate.segments.sampling.straight import Straightening
from surrogate.spacetimes.coordinates import HIGH, LOW, from_smooth, log_flat_prior, to_smooth
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.spins import spin_shares

_EFFECTIVE_SAMPLES = 600  # at which the sampler stops
_ROUNDS = 16  # after which it stops in any case
_SMALLEST_SIGMA = 1e-14  # z itself is computed to about 1e-15
_SIGMA_FORMS = "give one number, one for each component of z, or a covariance matrix"


def whitening(sigma: Array, shape: tuple[int, ...]) -> Array:
    """(..., m, m) maps from errors in z, of shape (..., m), to independent unit errors."""
    size = shape[-1]
    if not np.isfinite(sigma).all():
        raise InputError(f"sigma holds a value that is not finite; {_SIGMA_FORMS}")
    square = sigma.shape[-2:] == (size, size)
    if square and sigma.shape == shape and not np.allclose(sigma, sigma.mT, rtol=1e-9, atol=0):
        square = False  # as many rows as components, each with its own sigmas
    try:
        sigma = np.broadcast_to(sigma, (*shape, size) if square else shape)
    except ValueError:
        raise InputError(f"sigma has shape {sigma.shape} and z {shape}; {_SIGMA_FORMS}") from None
    if not square:
        if (sigma <= 0).any():
            raise InputError(f"sigma = {sigma.min():g} is not positive; for exact z use invert")
        return np.eye(size) / np.maximum(sigma, _SMALLEST_SIGMA)[..., None]
    try:
        if np.allclose(sigma, sigma.mT, rtol=1e-6, atol=0):
            return np.linalg.inv(np.linalg.cholesky(sigma + np.eye(size) * _SMALLEST_SIGMA**2))
    except np.linalg.LinAlgError:
        pass
    raise InputError(f"the covariance is not symmetric and positive definite; {_SIGMA_FORMS}")


def _target(
    z: Array, whiten: Array, matrix: Array, inclination: Prior | None, spacetime: Spacetime
) -> Density:
    def evaluate(x: Array) -> tuple[Array, Array]:
        residuals = (smooth_coefficients(x, spacetime) @ matrix - z) @ whiten.T
        log_density = log_flat_prior(x) + np.log(np.maximum(x[:, 2], 1e-300))
        log_density -= 0.5 * (residuals**2).sum(axis=1)
        if inclination is None:
            return residuals, log_density
        guide, log_prior = inclination_terms(inclination, x[:, 1])
        return np.column_stack([residuals, guide]), log_density + log_prior

    return Density(evaluate, LOW, HIGH, Straightening(inclination))


def posterior_rows(
    z: Array,
    whiten: Array,
    matrix: Array,
    roots: Inversion,
    inclination: Prior | None,
    samples: int,
    seed: int,
    spacetime: Spacetime,
) -> Posterior:
    """Posteriors for (n, m) rows of z, whose noise-free solutions `roots` seed the search."""
    mean, low, high = np.full((3, len(z), 3), np.nan)
    draws = np.full((len(z), samples, 3), np.nan)
    status = np.full(len(z), "invalid", dtype="<U11")
    matrix = matrix[:, : z.shape[1]]
    for row in np.flatnonzero(roots.status != "invalid"):
        target = _target(z[row], whiten[row], matrix, inclination, spacetime)
        solution = np.nan_to_num([roots.a[row], roots.i[row], roots.r_nl[row]], nan=0.01)
        seeds = np.vstack([solution, roots.alternatives[row]])
        seeds[:, 0] = spin_shares(spacetime, seeds[:, 0])
        starts = np.r_[to_smooth(seeds[np.isfinite(seeds[:, 0])]), SEARCH_STARTS[:12]]
        modes, squares = minimise(
            target.residuals, starts, LOW, HIGH, iterations=12, chart=target.chart
        )
        # Each row has its own stream, so that sampling errors differ but not with the batch.
        rng = np.random.default_rng([seed, *z[row].copy().view(np.uint64)])
        weighted = sample(target, modes, rng, _EFFECTIVE_SAMPLES, _ROUNDS)
        parameters = from_smooth(weighted.x)
        mean[row] = weighted.weights @ parameters
        draws[row] = parameters[weighted.resample(samples, rng)]
        for k in range(3):
            limits = shortest_interval(parameters[:, k], weighted.weights, 0.95, BOUNDS[k])
            low[row, k], high[row, k] = limits
        status[row] = "ok" if weighted.effective_size >= _EFFECTIVE_SAMPLES / 6 else "unconverged"
        if squares.min() > chdtri(z.shape[1], 1e-5):
            status[row] = "no_solution"
    units = np.array([spacetime.spin_limit, 1, 1])
    return Posterior(mean * units, low * units, high * units, draws * units, status)
