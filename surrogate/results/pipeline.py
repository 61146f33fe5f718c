"""What every fit goes through: choose a method, find the scale, fit, and record the options."""

import functools
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from surrogate.core.checks import unit_of
from surrogate.core.errors import NO_MEMORY, InputError
from surrogate.core.source import Source
from surrogate.results.fit import Fit
from surrogate.results.method import Case, Method, choose_method
from surrogate.results.options import Options
from surrogate.results.scale import NoScaleError, Scale, resolve_scale
from surrogate.segments.maps import Maps, identity
from surrogate.segments.model import Surrogate, maps_of
from surrogate.spacetimes.view import notes_on
from surrogate.version import __version__


@functools.cache
def versions() -> dict[str, str]:
    """Of everything that a result depends on."""
    libraries = ("numpy", "scipy", "numba", "onnxruntime")
    return {"kerr-surrogate": __version__} | {name: version(name) for name in libraries}


def _fit(
    methods: Sequence[Method], loaded: Source, options: Options, maps: Maps
) -> tuple[Scale, Fit]:
    method = choose_method(methods, loaded.content.kind, options)
    if loaded.is_reconstruction:
        raise InputError(
            "this image was reconstructed by our own imager, which starts from a ring and draws "
            "finer detail than the data hold, so its intervals would be far too narrow; fit the "
            "visibilities that it was made from"
        )
    if options.without and loaded.content.kind != "visibilities":
        raise InputError("only visibilities have stations to leave out; drop that option")
    if options.leakage != "solve" and loaded.content.kind != "visibilities":
        raise InputError("only visibilities have leakage; drop that option")
    try:
        scale = resolve_scale(loaded, options)
    except NoScaleError:
        # Asking for theta_g is no help if the data show no ring at any scale.
        first = next(each for each in methods if each.takes == loaded.content.kind)
        if found := first.without_scale(loaded, maps):
            return found
        raise
    fit = method.fit(Case(loaded.content, options, scale, maps, loaded.polarised))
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


def fit_loaded(
    methods: Sequence[Method], loaded: Source, source: Any, options: Options, models: Surrogate
) -> Fit:
    """Fit what was read from `source`, by one of these methods."""
    in_angles = loaded.unit == "uas" and unit_of(source) is not None
    if in_angles and isinstance(options.sigma, float) and not options.sigma_unit:
        raise InputError("the points have a unit, and sigma has none; give it one too")
    try:
        scale, result = _fit(methods, loaded, options, maps_of(models))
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
        warnings=notes + result.warnings if result.status == "ok" else result.warnings + notes,
        frame=loaded.frame,
        provenance=result.provenance | provenance,
    )
