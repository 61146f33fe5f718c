"""Fitting, and forecasting how well that will go."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.fitting.methods import check_method
from surrogate.fitting.options import as_offset, as_options, as_theta_g
from surrogate.fitting.result import Fit
from surrogate.inference.sampling.priors import Prior, PriorLike
from surrogate.model import Surrogate, models_for_fit
from surrogate.physics.holes import one_hole
from surrogate.physics.spacetime import KERR, Spacetime, as_spacetime
from surrogate.support.checks import as_count, as_numbers, as_positive, fold, unit_of
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike

_ONE_PERCENT = Prior(3.8, 0.038)  # M87*'s theta_g in µas, were it known as well as a spin needs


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
    frames: int | str | None = None,
    spacetime: Spacetime | str | None = None,
    combine: bool = False,
    epochs: bool = False,
    jet: bool = False,
) -> Fit:
    """Spin and inclination from visibilities, an image, or a trace: points along the photon ring.

    Angles are in radians, or astropy Quantities. Priors are X or (X, SD).

    source: a path or open file; an image array, FITS unit, eht-imaging Image or simulated image;
        an eht-imaging Obsdata or the result of `observe`; or points, as an (n, 2) array, a list
        of them, a DataFrame, a Table or a dict of columns.
    sigma: noise per coordinate in the source's unit, one value or one a point; else estimated.
    method: "visibilities" and "image" are the networks; "arc" fits every point of a trace, or of
        an image's ridge; "segments" is the paper's, for nearly exact traces. "auto" picks one.
    unit: "M" (assumed if the source does not say), "uas", "mas", "arcsec", "deg", "rad" or "px".
    pixel_size: in microarcseconds, or text with a unit such as "0.1M".
    theta_g: GM/Dc² in microarcseconds, or "m87" or "sgra". Its SD makes the scale uncertain.
        Visibilities need none.
    inclination, position_angle: priors on the spin axis, as from a jet.
    offset: how far the trace lies outside the critical curve, in M. Images have a default.
    annulus, angles: where to seek an image's ridge, in M and east of north, about its centre.
    models: retrained models or their folder.
    frames: of a movie or cube: a number from 0, "mean", or "all", which returns a list of fits.
    spacetime: as "kerr-newman:0.4" or a formula; "kerr-newman", or a range, fits q too.
    combine: fit a list of bands or days of visibilities as one unchanging image.
    epochs: fit one hole to a list of tracks or images, or a movie, whose gas changes.
    jet: the priors on the angles are the approaching jet's; see `Fit.from_below`.
    """
    from surrogate.fitting.pipeline import fit_frames, fit_source

    models, spacetime = models_for_fit(models, spacetime)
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
        frames=frames,
        spacetime=spacetime,
        combine=combine,
        epochs=epochs,
        jet=jet,
    )
    check_method(options)
    if epochs:
        from surrogate.fitting.campaign import fit_campaign

        return fit_campaign(source, options, models)
    if options.frames == "all":
        return fit_frames(source, options, models)  # type: ignore[return-value]
    return fit_source(source, options, models)


def _noise_in_mass(sigma: float, scale: Prior | None) -> float:
    if not str(unit_of(sigma) or ""):
        return as_positive(sigma, "sigma")
    microarcseconds = as_positive(sigma, "sigma", "uas")
    if scale is None:
        raise InputError("sigma is an angle; give theta_g too, or give sigma in M")
    return microarcseconds / scale.mean


def forecast(
    a: float,
    i: float,
    sigma: float | None = None,
    *,
    arc: tuple[float, float] = (0.0, 2 * math.pi),
    points: int = 100,
    theta_g: PriorLike = None,
    inclination_sd: float | None = None,
    position_angle_sd: float | None = None,
    offset: PriorLike = None,
    want_spin: float | None = None,
    want_inclination: float | None = None,
    spacetime: Spacetime | str | None = None,
    array: PathLike | None = None,
    trials: int = 12,
) -> Any:
    """The precision that `fit` would reach on a trace of this black hole with noise `sigma`.

    `arc` runs counter-clockwise from the spin axis; the flattened side is at pi/2. The two `_sd`
    values are priors centred on the truth. With `want_spin` or `want_inclination` (one-sigma
    errors), the result also gives the noise needed to reach them. With a family of spacetimes it
    adds the error of q, were that fitted too; a whole family takes the truth to be at q = 0.

    With an `array`, as `observe` takes it, this fits `trials` simulated tracks on varied flows
    instead. Only `theta_g` (by default 3.8 µas to 1%) and the two `_sd` values go with it.
    """
    if array is not None:
        from surrogate.api.array_forecast import forecast_array

        others = sigma, offset, want_spin, want_inclination
        if any(value is not None for value in others) or not as_spacetime(spacetime, True).is_kerr:
            raise InputError(
                "sigma, offset, wanted errors and spacetime are for a trace; drop them"
            )
        sds = [
            sd and as_positive(sd, "a prior's SD", "rad")
            for sd in (inclination_sd, position_angle_sd)
        ]
        size, count = as_theta_g(theta_g) or _ONE_PERCENT, as_count(trials, "trials", 1, 10_000)
        return forecast_array(*one_hole(a, i, KERR), array, size, tuple(sds), count)
    if sigma is None:
        raise InputError("give sigma, the noise of a trace's points, or an array")
    from surrogate.inference.arcs.forecast import make_forecast
    from surrogate.inference.arcs.precision import PlannedTrace
    from surrogate.inference.sampling.priors import Priors

    def centred(mean: float, sd: float | None, name: str) -> Prior | None:
        return None if sd is None else Prior(mean, as_positive(sd, name, "rad"))

    spacetime = as_spacetime(spacetime, open_q=True)
    low, high = spacetime.q_range or (0.0, 0.0)
    q = min(max(0.0, low), high)
    truth = spacetime.member(q) if spacetime.is_family else spacetime
    a, i = one_hole(a, i, truth)
    if a > truth.spin_limit + 1e-9:
        raise InputError(
            f"past a = {truth.spin_limit:.4g} the shadow may have a cusp, and a fit needs a smooth "
            "curve; give a lower spin"
        )
    i, ends = float(fold(np.array(i))), as_numbers(arc, "arc", "rad")
    if ends.shape != (2,):
        raise InputError(f"arc is {arc!r}; give its two ends, as (0, 3.14)")
    scale, ridge = as_theta_g(theta_g), as_offset(offset)
    priors = Priors(
        scale.sd / scale.mean if scale else 0.0,
        centred(i, inclination_sd, "inclination_sd"),
        centred(0.0, position_angle_sd, "position_angle_sd"),
        spacetime,
    )
    points, sigma = as_count(points, "points", 8), max(_noise_in_mass(sigma, scale), 1e-12)
    plan = PlannedTrace(
        a, i, (ends[0], ends[1]), points, sigma, priors, ridge.sd if ridge else 0.0, q
    )
    wishes = (want_spin, "want_spin", ""), (want_inclination, "want_inclination", "rad")
    wanted = [math.inf if wish[0] is None else as_positive(*wish) for wish in wishes]  # type: ignore[arg-type]
    return make_forecast(plan, np.array(wanted))
