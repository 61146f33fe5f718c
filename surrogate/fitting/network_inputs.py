"""The inputs of visibilities.onnx and season.onnx, for pipelines that run those themselves."""

from __future__ import annotations

from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.types import Array
from surrogate.images.network.session import CONDITIONS, INPUT
from surrogate.results.options import as_options
from surrogate.segments.model import Surrogate, models_for_fit


def visibility_inputs(
    source: Any, theta_g: float, *, models: Surrogate | PathLike | None = None
) -> dict[str, Array]:
    """`polar` and `conditions` for one observation, ready for `InferenceSession.run`.

    The image is reconstructed as in `fit`, and the grid lies on its ring, in units of `theta_g`
    (µas). Data that `fit` would refuse with that theta_g are an error here.
    """
    from surrogate.core.resample import sample
    from surrogate.fitting.sources import fit_source
    from surrogate.images.network.polar import grid_points
    from surrogate.vlbi.imager.quality import conditions, quality_of
    from surrogate.vlbi.scene import TrackScene

    options = as_options(theta_g=theta_g, method="visibilities")
    if options.theta_g is None:
        raise InputError("theta_g is needed, since the network's posterior takes it as known")
    fit = fit_source(source, options, models_for_fit(models, None)[0])
    if fit.whole_range or not isinstance(fit.scene, TrackScene):
        raise InputError(f"the network does not apply: {fit.warnings[0]}")
    reconstruction = fit.scene.reconstruction
    grid = grid_points(fit.scene.centre, options.theta_g.mean / reconstruction.theta_g)
    polar = sample(reconstruction.image, grid) / reconstruction.image.data.max()
    known = conditions(quality_of(reconstruction), 0.0, False)
    return {INPUT: polar[None].astype(np.float32), CONDITIONS: known[None]}


def season_inputs(sources: Any) -> dict[str, Array]:
    """`polar` and `conditions` for the mean image of many tracks, ready for season.onnx.

    The tracks are checked, imaged and averaged as by `fit(sources, epochs=True)`.
    """
    from surrogate.campaigns.campaign import averaged, each_night
    from surrogate.campaigns.mean_of_tracks import TracksMean
    from surrogate.campaigns.network import network_inputs

    options = as_options(epochs=True, method="visibilities")
    campaign = averaged(each_night(sources, options, models_for_fit(None, None)[0]), options)
    if campaign.refusal or not isinstance(campaign.mean, TracksMean):
        reason = campaign.refusal.reason if campaign.refusal else campaign.selection.notes[0]
        raise InputError(f"the network does not apply: {reason}")
    return network_inputs(campaign.mean.image, campaign.mean.nights)[0]
