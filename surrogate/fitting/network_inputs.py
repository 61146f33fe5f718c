"""The inputs of visibilities.onnx and season.onnx, for pipelines that run those themselves."""

from __future__ import annotations

from typing import Any

import numpy as np

from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.images.network.polar import grid_points
from surrogate.images.network.session import CONDITIONS, INPUT
from surrogate.results.fit import Fit
from surrogate.results.options import Options, as_options
from surrogate.segments.model import Surrogate, models_for_fit


def _options(theta_g: float, epochs: bool = False) -> Options:
    if theta_g is None:
        raise InputError("theta_g is needed, since the network's posterior takes it as known")
    return as_options(theta_g=theta_g, method="visibilities", epochs=epochs)


def _require_an_answer(fit: Fit) -> None:
    if fit.whole_range:
        raise InputError(f"the network does not apply: {fit.reason}")


def _inputs(fit: Fit, options: Options, known: Array) -> dict[str, Array]:
    """The fit's image on a grid about its ring, whose unit is the options' theta_g."""
    image = fit.scene.image
    assert image is not None and options.theta_g is not None
    grid = grid_points(fit.scene.centre, options.theta_g.mean * fit.scene.frame.factor)
    polar = sample(image, grid) / image.data.max()
    return {INPUT: polar[None].astype(np.float32), CONDITIONS: known[None]}


def visibility_inputs(
    source: Any, theta_g: float, *, models: Surrogate | PathLike | None = None
) -> dict[str, Array]:
    """`polar` and `conditions` for one observation, ready for `InferenceSession.run`.

    The image is reconstructed as in `fit`, and the grid lies on its ring, in units of `theta_g`
    (µas). Data that `fit` would refuse with that theta_g are an error here.
    """
    from surrogate.fitting.sources import fit_source
    from surrogate.vlbi.imager.quality import conditions, quality_of
    from surrogate.vlbi.scene import TrackScene

    options = _options(theta_g)
    fit = fit_source(source, options, models_for_fit(models, None)[0])
    _require_an_answer(fit)
    assert isinstance(fit.scene, TrackScene)
    return _inputs(fit, options, conditions(quality_of(fit.scene.reconstruction), 0.0, False))


def season_inputs(
    sources: Any, theta_g: float, *, models: Surrogate | PathLike | None = None
) -> dict[str, Array]:
    """The same for season.onnx, from the mean image of many tracks.

    They are checked, imaged and averaged as by `fit(sources, epochs=True)`. A track that is left
    out gets a warning.
    """
    from surrogate.campaigns.campaign import averaged, each_night, fit_mean
    from surrogate.campaigns.conditions import conditions
    from surrogate.campaigns.mean_of_tracks import TracksMean

    options, chosen = _options(theta_g, epochs=True), models_for_fit(models, None)[0]
    campaign = averaged(each_night(sources, options, chosen), options)
    fit = fit_mean(campaign, options, chosen)
    _require_an_answer(fit)
    for note in campaign.selection.notes:
        warn_caller(note)
    assert isinstance(campaign.mean, TracksMean)
    return _inputs(fit, options, conditions(campaign.mean.nights))
