"""One source, start to finish: read it, put it in M, choose a method, and fit."""

import functools
import os
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from surrogate.apps.fitting import assumptions
from surrogate.apps.fitting.by_network import fit_whole_image, judged_ridge, unscaled_fit
from surrogate.apps.fitting.options import Options
from surrogate.apps.fitting.result import Fit
from surrogate.apps.fitting.scale import NoScaleError, Scale, resolve_scale
from surrogate.inference.image import Image
from surrogate.inference.sampling.priors import Priors
from surrogate.io.readers.load import load
from surrogate.io.readers.source import Request, Source
from surrogate.model import Surrogate
from surrogate.networks.polar import SCALE_FLOOR
from surrogate.support.checks import unit_of
from surrogate.support.errors import InputError
from surrogate.version import __version__


@functools.cache
def versions() -> dict[str, str]:
    """Of everything that a result depends on."""
    libraries = ("numpy", "scipy", "numba", "onnxruntime")
    return {"kerr-surrogate": __version__} | {name: version(name) for name in libraries}


def _fit_image(image: Image, options: Options, scale: Scale, models: Surrogate) -> Fit:
    if options.method == "image" or (options.method == "auto" and not options.asks_for_ridge):
        priors = Priors(scale.sd or SCALE_FLOOR, options.inclination, options.position_angle)
        result = fit_whole_image(image, priors, scale, models.image_network, options.seed)
        return replace(result, assumptions=assumptions.of_image(options, scale))
    from surrogate.apps.fitting.by_ridge import fit_ridge

    result = fit_ridge(image, options, scale, models)
    return result if options.offset else judged_ridge(result, image, models.image_network)


def _fit(source: Source, options: Options, scale: Scale, models: Surrogate) -> Fit:
    content = source.content.scaled(scale.factor)
    if isinstance(content, Image):
        return _fit_image(content, options, scale, models)
    if options.annulus or options.angles:
        raise InputError("the annulus and angles restrict images only; edit the trace instead")
    if options.method == "image":
        raise InputError("this is a trace, and the image method needs an image; use the arc method")
    from surrogate.apps.fitting.by_ridge import fit_trace

    return fit_trace(content, options, scale, models)


def read_source(source: Any, options: Options, frame: int = 0) -> Source:
    """What the options ask for from a path, an array or another package's object."""
    per_point = None if isinstance(options.sigma, float) else options.sigma
    frames = frame if options.frames == "all" else options.frames
    request = Request(bool(options.pixel_size), frames, options.unit)
    return load(source, request, per_point, options.sigma_unit)


def fit_frames(source: Any, options: Options, models: Surrogate) -> list[Fit]:
    """Fit every frame."""
    count, fits = read_source(source, options).frame_count, []
    for frame in range(count):
        try:
            fits.append(fit_source(source, options, models, frame))
        except InputError as error:
            raise type(error)(f"frame {frame}: {error}") from None
    return fits


def fit_source(source: Any, options: Options, models: Surrogate, frame: int = 0) -> Fit:
    """Fit one trace or image; `frame` counts only if the options ask for all."""
    loaded = read_source(source, options, frame)
    in_angles = loaded.unit == "uas" and unit_of(source) is not None
    if in_angles and isinstance(options.sigma, float) and not options.sigma_unit:
        raise InputError("the points have a unit, and sigma has none; give it one too")
    try:
        scale = resolve_scale(loaded, options)
    except NoScaleError:
        if not isinstance(loaded.content, Image):
            raise
        # Asking for theta_g is no help if there is no ring, or if it is too blurred at any scale.
        found = unscaled_fit(loaded.content, str(loaded.unit), models.image_network)
        if found is None:
            raise
        scale, result = found
    else:
        result = _fit(loaded, options, scale, models)
    provenance = {
        "file": os.fspath(source) if isinstance(source, str | os.PathLike) else None,
        "input": {
            "kind": "image" if isinstance(loaded.content, Image) else "trace",
            "unit": scale.unit,
            "M_per_unit": scale.factor,
        },
        **options.record(),
        "versions": versions() | {"models": models.identity},
    }
    notes = [*loaded.notes, *scale.notes]  # they follow the reason for a refusal
    camera = (
        f"the camera's distance shrank the image by {1 - loaded.shrinkage:.2%}; that was undone"
    )
    return replace(
        result,
        warnings=notes + result.warnings if result.status == "ok" else result.warnings + notes,
        assumptions=result.assumptions + [camera] * bool(loaded.shrinkage != 1),
        frame=loaded.frame,
        provenance=provenance,
    )
