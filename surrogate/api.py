"""The public functions. Angles are in radians and lengths in M.

Heavy modules are imported inside the functions, so that `import surrogate` stays light.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.apps.fitting.options import as_offset, as_options, as_theta_g
from surrogate.apps.fitting.result import Fit
from surrogate.inference.inverse.posterior_result import Posterior
from surrogate.inference.inverse.result import Inversion
from surrogate.inference.sampling.priors import Prior, PriorLike
from surrogate.model import Surrogate, for_basis, parameter_rows
from surrogate.support.batches import for_chunks
from surrogate.support.checks import as_count, as_positive, check_parameters, check_single
from surrogate.support.files import PathLike
from surrogate.support.types import Array

if TYPE_CHECKING:
    from surrogate.inference.arcs.forecast import Forecast
    from surrogate.inference.traces.segments import Segments


def critical_curve(a: ArrayLike, i: ArrayLike, n: int = 512) -> Array:
    """(..., n, 2) points alpha, beta of the closed curve, clockwise from its left end.

    0 <= a < 1 and 0 <= i <= pi. The first point is not repeated at the end.
    """
    from surrogate.physics.exact import closed_curve

    parameters, n = check_parameters(a, i, 0.0), as_count(n, "n", 2)
    curves = [closed_curve(a, i, n) for a, i, _ in parameter_rows(parameters, slice(None))]
    return np.reshape(curves, (*parameters[0].shape, n, 2))


def segment(a: ArrayLike, i: ArrayLike, r_nl: ArrayLike, n: int = 256) -> Array:
    """(..., n, 2) screen points of the standardized segment at 0 <= r_nl <= 1, left to right."""
    from surrogate.physics.exact import segment_points

    parameters, n = check_parameters(a, i, r_nl), as_count(n, "n", 2)
    pieces = [segment_points(a, i, r, n) for a, i, r in parameter_rows(parameters, slice(None))]
    return np.reshape(pieces, (*parameters[0].shape, n, 2))


def coefficients(a: ArrayLike, i: ArrayLike, r_nl: ArrayLike) -> Array:
    """(..., 8) exact coefficients c0..c7 of a standardized segment."""
    from surrogate.physics.exact import exact_coefficients

    parameters = check_parameters(a, i, r_nl)
    c = np.empty((parameters[0].size, 8))

    def work(chunk: slice) -> None:
        c[chunk] = exact_coefficients(parameter_rows(parameters, chunk))

    for_chunks(len(c), work, size=8192)
    return c.reshape(*parameters[0].shape, 8)


def forward(
    a: ArrayLike,
    i: ArrayLike,
    r_nl: ArrayLike,
    method: str = "auto",
    *,
    basis: ArrayLike | None = None,
) -> Array:
    """(..., 3) observables z.

    `method` is "exact", "network", or "auto": the network inside its domain and exact physics
    outside. Use "exact" for z that will be inverted. `basis` is a matrix to use for A.
    """
    return for_basis(basis).forward(a, i, r_nl, method)


def invert(z: ArrayLike, refine: bool = True, *, basis: ArrayLike | None = None) -> Inversion:
    """(a, i, r_nl) from noise-free z of shape (..., 3), or with up to 8 components to break ties.

    The network's guess is refined on exact physics unless `refine` is false. The inverse magnifies
    errors in z about a million times, so use `posterior` for z that was measured or rounded.
    """
    return for_basis(basis).invert(z, refine)


def posterior(
    z: ArrayLike,
    sigma: ArrayLike,
    *,
    inclination: PriorLike = None,
    samples: int = 1000,
    seed: int = 0,
    basis: ArrayLike | None = None,
) -> Posterior:
    """The posterior of (a, i, r_nl) for z with Gaussian noise.

    `sigma` is in the units of z: one number, one for each component, or a covariance matrix, each
    optionally for each row. The prior is flat in all three parameters, times a Gaussian in i if
    `inclination` is (mean, sd).
    """
    return for_basis(basis).posterior(z, sigma, inclination=inclination, samples=samples, seed=seed)


def measure(
    points: ArrayLike, sigma: float | None = None, *, basis: ArrayLike | None = None
) -> "Segments":
    """The standardized segments cut from (n, 2) points alpha, beta, or from a list of arcs.

    The points may be in any order and shifted, but not rotated.
    """
    return for_basis(basis).measure(points, sigma)


def fit(
    source: Any,
    sigma: ArrayLike | None = None,
    *,
    method: str = "auto",
    unit: str | None = None,
    pixel_size: float | str | None = None,
    theta_g: PriorLike = None,
    inclination: PriorLike = None,
    position_angle: PriorLike = None,
    offset: PriorLike = None,
    annulus: tuple[float, float] | None = None,
    angles: tuple[float, float] | None = None,
    models: Surrogate | PathLike | None = None,
    seed: int = 0,
) -> Fit:
    """Spin and inclination from an (n, 2) array, a list of them, an image array or a path.

    Priors are X or (X, SD).

    sigma: noise per coordinate in the source's unit, one value or one a point; else estimated.
    method: "arc" fits every point; "segments" is the paper's method, for nearly exact traces.
    unit: "M" (assumed if the source does not say), "uas", "mas", "arcsec", "deg", "rad" or "px".
    pixel_size: in microarcseconds, or text with a unit such as "0.1M".
    theta_g: GM/Dc² in microarcseconds, or "m87" or "sgra". Its SD makes the scale uncertain.
    inclination, position_angle: priors on the spin axis, as from a jet.
    offset: how far the trace lies outside the critical curve, in M. Images have a default.
    annulus, angles: where to seek an image's ridge, in M and east of north, about its centre.
    models: retrained models or their folder.
    """
    from surrogate.apps.fitting.pipeline import fit_source

    options = as_options(
        sigma=sigma,
        method=method,
        unit=unit,
        pixel_size=pixel_size,
        theta_g=theta_g,
        inclination=inclination,
        position_angle=position_angle,
        offset=offset,
        annulus=annulus,
        angles=angles,
        seed=seed,
    )
    if not isinstance(models, Surrogate):
        models = for_basis(None) if models is None else Surrogate.load(models)
    return fit_source(source, options, models)


def forecast(
    a: float,
    i: float,
    sigma: float,
    *,
    arc: tuple[float, float] = (0.0, 2 * math.pi),
    points: int = 100,
    theta_g: PriorLike = None,
    inclination_sd: float | None = None,
    position_angle_sd: float | None = None,
    offset: PriorLike = None,
    want_spin: float | None = None,
    want_inclination: float | None = None,
) -> "Forecast":
    """The precision that `fit` would reach on a trace of this black hole with noise `sigma`.

    `arc` runs counter-clockwise from the spin axis; the flattened side is at pi/2. The two `_sd`
    values are priors centred on the truth. With `want_spin` or `want_inclination` (one-sigma
    errors), the result also gives the noise needed to reach them.
    """
    from surrogate.inference.arcs.forecast import make_forecast
    from surrogate.inference.arcs.precision import Observation
    from surrogate.inference.sampling.priors import Priors
    from surrogate.physics.coordinates import SPIN_MAX

    def centred(mean: float, sd: float | None, name: str) -> Prior | None:
        return None if sd is None else Prior(mean, as_positive(sd, name))

    a, i = check_single(a, i)
    scale, ridge = as_theta_g(theta_g), as_offset(offset)
    priors = Priors(
        scale.sd / scale.mean if scale else 0.0,
        centred(i, inclination_sd, "inclination_sd"),
        centred(0.0, position_angle_sd, "position_angle_sd"),
    )
    points, sigma = as_count(points, "points", 8), max(as_positive(sigma, "sigma"), 1e-12)
    plan = Observation(min(a, SPIN_MAX), i, arc, points, sigma, priors, ridge.sd if ridge else 0.0)
    wishes = {"want_spin": want_spin, "want_inclination": want_inclination}
    wanted = [
        math.inf if wish is None else as_positive(wish, name) for name, wish in wishes.items()
    ]
    return make_forecast(plan, np.array(wanted))
