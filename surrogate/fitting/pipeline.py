"""One source, start to finish: read it, choose a method, find its scale, and fit."""

import functools
import math
import os
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from surrogate.fitting.method import Case
from surrogate.fitting.methods import METHODS, choose_method
from surrogate.fitting.options import Options
from surrogate.fitting.result import Fit
from surrogate.fitting.scale import NoScaleError, Scale, resolve_scale
from surrogate.io.readers.load import load
from surrogate.io.readers.source import Request, Source
from surrogate.io.readers.visibilities.combining import load_together
from surrogate.maps import Maps, identity
from surrogate.model import Surrogate, maps_of
from surrogate.physics.spacetimes.view import notes_on
from surrogate.support.checks import unit_of
from surrogate.support.errors import NO_MEMORY, InputError
from surrogate.version import __version__


@functools.cache
def versions() -> dict[str, str]:
    """Of everything that a result depends on."""
    libraries = ("numpy", "scipy", "numba", "onnxruntime")
    return {"kerr-surrogate": __version__} | {name: version(name) for name in libraries}


def read_source(source: Any, options: Options, frame: int = 0) -> Source:
    """What the options ask for from a path, an array or another package's object."""
    if isinstance(source, Source):
        return source
    if options.combine:
        return load_together(source)
    per_point = None if isinstance(options.sigma, float) else options.sigma
    frames = frame if options.frames == "all" else options.frames
    request = Request(bool(options.pixel_size), frames, options.unit)
    return load(source, request, per_point, options.sigma_unit)


def frame_count(source: Any, options: Options) -> int:
    """How many frames are to be fitted. An unreadable source has one, whose fit says why."""
    if options.frames != "all":
        return 1
    try:
        return read_source(source, options).frame_count
    except Exception:
        return 1


def fit_frames(source: Any, options: Options, models: Surrogate) -> list[Fit]:
    """Fit every frame."""
    count, fits = read_source(source, options).frame_count, []
    for frame in range(count):
        try:
            fits.append(fit_source(source, options, models, frame))
        except InputError as error:
            raise type(error)(f"frame {frame}: {error}") from None
    return fits


def _fit(loaded: Source, options: Options, maps: Maps) -> tuple[Scale, Fit]:
    method = choose_method(loaded.content.kind, options)
    if loaded.is_our_picture:
        raise InputError(
            "this picture was made by our own imager, which starts from a ring and draws finer "
            "detail than the data hold, so its intervals would be far too narrow; fit the "
            "visibilities that it was made from"
        )
    if options.without and loaded.content.kind != "visibilities":
        raise InputError("only visibilities have stations to leave out; drop that option")
    try:
        scale = resolve_scale(loaded, options)
    except NoScaleError:
        # Asking for theta_g is no help if the data show no ring at any scale.
        first = next(each for each in METHODS.values() if loaded.content.kind in each.takes)
        if found := first.without_scale(loaded, maps):
            return found
        raise
    fit = method.fit(Case(loaded.content, options, scale, maps))
    if loaded.polarised is not None:
        from surrogate.fitting.polarised_image import with_polarisation

        fit = with_polarisation(fit, loaded.polarised)
    if loaded.shrinkage != 1:
        shrunk = f"{1 - loaded.shrinkage:.2%}"
        undone = f"the camera's distance shrank the image by {shrunk}; that was undone"
        fit = fit.remarked(assumptions=[undone])
    assumed = fit.assumptions + method.assumptions(options, scale)
    return scale, replace(fit, method=method.name, assumptions=assumed)


def _files(source: Any, options: Options) -> tuple[tuple[str, ...], str | None]:
    """Those that were read, and a name for them if every input was one."""
    parts = source if options.combine and isinstance(source, list | tuple) else [source]
    files = tuple(os.fspath(part) for part in parts if isinstance(part, str | os.PathLike))
    return files, " + ".join(files) if len(files) == len(parts) else None


def fit_source(source: Any, options: Options, models: Surrogate, frame: int = 0) -> Fit:
    """Fit one source; `frame` counts only if the options ask for all."""
    return fit_loaded(read_source(source, options, frame), source, options, models)


def fit_loaded(loaded: Source, source: Any, options: Options, models: Surrogate) -> Fit:
    """Fit what was read from `source`."""
    in_angles = loaded.unit == "uas" and unit_of(source) is not None
    if in_angles and isinstance(options.sigma, float) and not options.sigma_unit:
        raise InputError("the points have a unit, and sigma has none; give it one too")
    try:
        scale, result = _fit(loaded, options, maps_of(models))
    except MemoryError:
        raise InputError(NO_MEMORY) from None
    except InputError as error:
        if not loaded.guess:
            raise
        raise type(error)(f"{error}. Note that {loaded.guess}") from None
    factor = result.scene.frame.factor if math.isnan(scale.factor) else scale.factor
    files, name = _files(source, options)
    provenance = {
        "file": name,
        "input": {"kind": loaded.content.kind, "unit": scale.unit, "M_per_unit": factor},
        **options.record(),
        "versions": versions() | {"models": identity(maps_of(models))},
    }
    # These follow the reason for a refusal.
    notes = [*loaded.notes, *scale.notes, *notes_on(options.spacetime)]
    return replace(
        result.remarked([*loaded.notes, *scale.notes]),
        inputs=files,
        spacetime=options.spacetime,
        warnings=notes + result.warnings if result.status == "ok" else result.warnings + notes,
        frame=loaded.frame,
        provenance=result.provenance | provenance,
    )
