"""One source, start to finish: read it, put it in M, find the ridge of an image, and fit."""

import functools
import os
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from surrogate.arcs.priors import ArcPriors
from surrogate.fitting.by_arc import fit_arc
from surrogate.fitting.by_segments import fit_segments
from surrogate.fitting.options import Options
from surrogate.fitting.result import DEGREES, Fit, without_limits
from surrogate.fitting.scale import NoScaleError, Scale, resolve_scale
from surrogate.images.image import Image
from surrogate.model import Surrogate
from surrogate.readers.load import load
from surrogate.readers.source import Source
from surrogate.support.errors import InputError
from surrogate.traces.trace import Trace
from surrogate.version import __version__


@functools.cache
def versions() -> dict[str, str]:
    """Of everything that a result depends on."""
    libraries = ("numpy", "scipy", "numba", "onnxruntime")
    return {"kerr-surrogate": __version__} | {name: version(name) for name in libraries}


def _assumptions(trace: Trace, options: Options, scale: Scale, free_noise: bool) -> list[str]:
    if options.offset:
        offset = f"the trace lies {options.offset} M outside the critical curve"
    elif trace.offset is not None:
        mean, sd = np.median(trace.offset, axis=0)
        offset = (
            f"the ridge lies about {mean:.2f} ± {sd:.2f} M outside the critical curve (calibrated)"
        )
    else:
        offset = "the trace is the critical curve itself (no --offset)"
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the scale (mass) is exact"
    priors = ["spin flat in 0 to 1", "inclination flat in 0° to 90°"]
    if options.inclination:
        priors[1] = f"inclination {options.inclination.scaled(DEGREES)}°"
    if options.position_angle:
        priors.append(f"axis at {options.position_angle.scaled(DEGREES)}° or opposite")
    noise = "estimated from the residuals" if free_noise else "as given"
    return [
        offset,
        size + (", taken as exact" if scale.theta_g and not scale.sd else ""),
        f"the noise is independent from point to point, {noise}",
        "priors: " + ", ".join(priors),
        "i and 180° − i give the same curve; the value up to 90° is reported",
    ]


def _fit_trace(trace: Trace, options: Options, scale: Scale, models: Surrogate) -> Fit:
    # A ridge's own errors leave out the roughness of the image, so they are only a lower limit.
    free_noise = options.sigma is None and (trace.sigma is None or trace.offset is not None)
    if isinstance(options.sigma, float):
        trace = replace(trace, sigma=np.full(len(trace.points), options.sigma * scale.factor))
    if options.offset:
        trace = replace(trace, offset=np.tile(options.offset, (len(trace.points), 1)))
    if options.method == "arc":
        priors = ArcPriors(scale.sd, options.inclination, options.position_angle)
        result = fit_arc(trace, priors, free_noise, models, options.seed)
        # So loose a limit would come from the tail of the offset's prior, not from the data.
        if (
            result.status == "uninformative"
            and trace.offset is not None
            and trace.offset[:, 1].any()
        ):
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
        assumptions=_assumptions(trace, options, scale, free_noise),
    )


def _fit_image(image: Image, options: Options, scale: Scale, models: Surrogate) -> Fit:
    from surrogate.images.offset import beyond_calibration, ridge_trace
    from surrogate.images.ridge import Region, find_ridge

    ridge = find_ridge(image, scale.sd, Region(options.annulus, options.angles))
    trace = ridge_trace(ridge)
    result = _fit_trace(
        replace(trace, notes=()) if options.offset else trace, options, scale, models
    )
    sharpness = f"the ridge is {ridge.width:.2g} M wide, in pixels of {ridge.pixel:.2g} M"
    if beyond_calibration(ridge) and not options.offset:
        reason = f"the image is too blurred or coarse for this method: {sharpness}"
        others = result.warnings if result.status == "poor_fit" else []
        result = replace(without_limits(result), warnings=[reason, *others])
    elif result.status == "uninformative":
        result.warnings.append(f"{sharpness}; its offset grows with both")
    return replace(result, _scene=replace(result._scene, image=image, ridge=ridge, scale=scale))


def _scale_of(source: Source, options: Options) -> Scale:
    try:
        return resolve_scale(source, options)
    except NoScaleError:
        if isinstance(source.content, Image):  # asking for theta_g is no help if there is no ring
            from surrogate.images.ridge import require_some_ring

            require_some_ring(source.content)
        raise


def fit_source(source: Any, options: Options, models: Surrogate) -> Fit:
    """Fit a path, an image or points."""
    per_point = None if isinstance(options.sigma, float) else options.sigma
    loaded = load(source, per_point, has_pixel_size=bool(options.pixel_size))
    scale = _scale_of(loaded, options)
    content = loaded.content.scaled(scale.factor)
    if isinstance(content, Image):
        result = _fit_image(content, options, scale, models)
    elif options.annulus or options.angles:
        raise InputError("the annulus and angles restrict images only; edit the trace instead")
    else:
        result = _fit_trace(content, options, scale, models)
    record = {
        "file": os.fspath(source) if isinstance(source, str | os.PathLike) else None,
        "input": {
            "kind": "image" if isinstance(content, Image) else "trace",
            "unit": scale.unit,
            "M_per_unit": scale.factor,
        },
        **options.record(),
        "versions": versions() | {"models": models._identity},
    }
    return replace(result, warnings=[*loaded.notes, *scale.notes, *result.warnings], _record=record)
