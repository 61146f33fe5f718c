"""What a method of fitting is, and the choice among them. Each subject lists its own."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.source import Source
from surrogate.core.types import Array
from surrogate.results.fit import Fit
from surrogate.results.options import Options
from surrogate.results.scale import Scale
from surrogate.segments.maps import Maps

METHOD_NAMES = ("image", "arc", "segments", "visibilities")
_NOUNS = {"trace": "a trace", "image": "an image"}


class Case(NamedTuple):
    """One thing to fit."""

    content: Any
    """A Trace, an Image or Visibilities, in the source's own unit."""
    options: Options
    scale: Scale
    maps: Maps
    polarised: Array | None = None
    """Q + iU on an image's pixels."""


class Method(NamedTuple):
    """A subject keeps these records in its `methods.py`, which imports nothing slow."""

    name: str
    takes: str
    """The kind of input."""
    objection: Callable[[Options], str | None]
    """Why it cannot go with these options, if it cannot."""
    fit: Callable[[Case], Fit]
    assumptions: Callable[[Options, Scale], list[str]]
    """They follow any that `fit` found in the data."""
    without_scale: Callable[[Source, Maps], tuple[Scale, Fit] | None] = lambda *_: None
    """The result, or the error, that needs no theta_g; None if theta_g must be asked for."""


def choose_method(methods: Sequence[Method], kind: str, options: Options) -> Method:
    """The one that was asked for, or the first that takes this input with these options."""
    able = [method for method in methods if method.takes == kind]
    wanted = [method for method in able if options.method in ("auto", method.name)]
    if not wanted:
        kinds = (method.takes for method in methods if method.name == options.method)
        needed = " or ".join(_NOUNS.get(each, each) for each in kinds)
        raise InputError(
            f"this is {_NOUNS.get(kind, kind)}, and the {options.method} method needs {needed}; "
            f"use the {able[0].name} method"
        )
    if willing := [method for method in wanted if not method.objection(options)]:
        return willing[0]
    raise InputError(wanted[0].objection(options))
