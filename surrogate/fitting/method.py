"""What a method of fitting is. Each has a folder in `methods`, and a place in the list there."""

from collections.abc import Callable
from typing import Any, NamedTuple

from surrogate.fitting.options import Options
from surrogate.fitting.result import Fit
from surrogate.fitting.scale import Scale
from surrogate.io.readers.source import Source
from surrogate.maps import Maps


class Case(NamedTuple):
    """One thing to fit."""

    content: Any
    """A Trace, an Image or Visibilities, in the source's own unit."""
    options: Options
    scale: Scale
    maps: Maps


class Method(NamedTuple):
    """A method's folder keeps this record in its `__init__`, which imports nothing slow."""

    name: str
    takes: tuple[str, ...]
    """The kinds of input."""
    objection: Callable[[Options], str | None]
    """Why it cannot go with these options, if it cannot."""
    fit: Callable[[Case], Fit]
    assumptions: Callable[[Options, Scale], list[str]]
    """They follow any that `fit` found in the data."""
    without_scale: Callable[[Source, Maps], tuple[Scale, Fit] | None] = lambda *_: None
    """The result, or the error, that needs no theta_g; None if theta_g must be asked for."""
