"""Fitting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from surrogate.core.files import PathLike
from surrogate.core.priors import PriorLike
from surrogate.fitting.methods import check_method
from surrogate.results.fit import Fit
from surrogate.results.options import as_options
from surrogate.segments.model import Surrogate, models_for_fit
from surrogate.spacetimes.spacetime import Spacetime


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
    scattering: bool = True,
    without: Sequence[str] | str | None = None,
    leakage: PathLike | Mapping[str, Any] = "solve",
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
    epochs: fit one hole to a list of tracks or images, or a movie, whose gas changes; or to a list
        of traces, each with its own centre and noise, for which sigma may be a list too.
    jet: the priors on the angles are the approaching jet's; see `Fit.from_below`.
    scattering: if False, visibilities that are named for Sgr A* are taken as any other source's.
    without: the names of stations to leave out of visibilities.
    leakage: of visibilities with cross hands: "solve", "none" if it has been taken out, or the
        known D-terms, as a table's path or as {station: (D_R, D_L)}.
    """
    settings = {name: value for name, value in locals().items() if name not in ("source", "models")}
    from surrogate.fitting.sources import fit_frames, fit_source

    models, settings["spacetime"] = models_for_fit(models, spacetime)
    options = as_options(**settings)
    check_method(options)
    if epochs:
        from surrogate.fitting.trace_epochs import are_traces, as_named, fit_trace_epochs

        if are_traces(named := as_named(source), options):
            return fit_trace_epochs(named, options, models)
        from surrogate.campaigns.campaign import fit_campaign

        return fit_campaign(source, options, models)
    if options.frames == "all":
        return fit_frames(source, options, models)  # type: ignore[return-value]
    return fit_source(source, options, models)
