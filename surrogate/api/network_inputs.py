"""The inputs of visibilities.onnx, for pipelines that run it themselves."""

from __future__ import annotations

from typing import Any

import numpy as np

from surrogate.fitting.options import as_options
from surrogate.model import Surrogate, models_for_fit
from surrogate.networks.image import CONDITIONS, INPUT
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike
from surrogate.support.types import Array


def visibility_inputs(
    source: Any, theta_g: float, *, models: Surrogate | PathLike | None = None
) -> dict[str, Array]:
    """`polar` and `conditions` for one observation, ready for `InferenceSession.run`.

    The picture is made as `fit` makes it, and the grid lies on its ring, in units of `theta_g`
    (µas). Data that `fit` would refuse with that theta_g are an error here.
    """
    from surrogate.fitting.pipeline import fit_source
    from surrogate.inference.imager.quality import conditions, quality_of
    from surrogate.inference.resample import sample
    from surrogate.networks.polar import grid_points

    options = as_options(theta_g=theta_g, method="visibilities")
    if options.theta_g is None:
        raise InputError("theta_g is needed, since the network's posterior takes it as known")
    fit = fit_source(source, options, models_for_fit(models, None)[0])
    if fit.whole_range or not (picture := fit.scene.picture):
        raise InputError(f"the network does not apply: {fit.warnings[0]}")
    grid = grid_points(fit.scene.centre, options.theta_g.mean / picture.theta_g)
    polar = sample(picture.image, grid) / picture.image.data.max()
    known = conditions(quality_of(picture), 0.0, False)
    return {INPUT: polar[None].astype(np.float32), CONDITIONS: known[None]}
