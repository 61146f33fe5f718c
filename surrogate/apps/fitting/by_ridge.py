"""Fitting a trace by either method, and an image through its ridge."""

from dataclasses import replace

import numpy as np

from surrogate.apps.fitting import assumptions
from surrogate.apps.fitting.by_arc import fit_arc
from surrogate.apps.fitting.by_segments import fit_segments
from surrogate.apps.fitting.options import Options
from surrogate.apps.fitting.result import Fit, without_limits
from surrogate.apps.fitting.scale import Scale
from surrogate.inference.image import Image
from surrogate.inference.ridges.offset import beyond_calibration, ridge_trace
from surrogate.inference.ridges.ridge import Region, find_ridge
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.traces.circle import ring_radii
from surrogate.inference.traces.trace import Trace
from surrogate.model import Surrogate
from surrogate.support.errors import InputError


def fit_trace(trace: Trace, options: Options, scale: Scale, models: Surrogate) -> Fit:
    """Fit a trace in M."""
    # A ridge's own errors leave out the roughness of the image, so they are only a lower limit.
    free_noise = options.sigma is None and (trace.sigma is None or trace.offset is not None)
    if isinstance(options.sigma, float):
        sigma = options.sigma * scale.to_mass(options.sigma_unit)
        trace = replace(trace, sigma=np.full(len(trace.points), sigma))
    if options.offset:
        trace = replace(trace, offset=np.tile(options.offset, (len(trace.points), 1)))
    if options.method != "segments":
        priors = Priors(scale.sd, options.inclination, options.position_angle, options.spacetime)
        result = fit_arc(trace, priors, scale.theta_g, free_noise, models, options.seed)
        has_offset = trace.offset is not None and trace.offset[:, 1].any()
        # So loose a limit would come from the tail of the offset's prior, not from the data.
        if result.status == "uninformative" and has_offset:
            result = without_limits(result)
    elif trace.offset is None:
        result = fit_segments(trace, options.inclination, models, options.seed)
    else:
        raise InputError(
            "the segments method cannot allow for a ridge's offset; use the arc method"
        )
    return replace(
        result,
        warnings=[*trace.notes, *result.warnings],
        assumptions=assumptions.of_trace(trace, options, scale, free_noise),
    )


def fit_ridge(image: Image, options: Options, scale: Scale, models: Surrogate) -> Fit:
    """Fit the ridge of an image in M."""
    ridge = find_ridge(
        image, scale.sd, Region(options.annulus, options.angles, ring_radii(options.spacetime))
    )
    trace = ridge_trace(ridge)
    result = fit_trace(
        replace(trace, notes=()) if options.offset else trace, options, scale, models
    )
    sharpness = f"the ridge is {ridge.width:.2g} M wide, in pixels of {ridge.pixel:.2g} M"
    if beyond_calibration(ridge) and not options.offset:
        reason = f"the image is too blurred or coarse for this method: {sharpness}"
        others = result.warnings if result.status == "poor_fit" else []
        result = replace(without_limits(result), warnings=[reason, *others])
    elif result.status == "uninformative":
        result.warnings.append(f"{sharpness}; its offset grows with both")
    if not options.spacetime.is_kerr:
        result.warnings.append(
            "the image network and the ridge's offset were both calibrated on Kerr "
            "alone; the ridge "
            f"was fitted, and its offset was taken to hold in {options.spacetime} too"
        )
    return replace(result, scene=replace(result.scene, image=image, ridge=ridge, frame=scale.frame))
