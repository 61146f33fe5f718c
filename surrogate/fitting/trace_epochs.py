"""`epochs=True` on traces: telling them from images, and reading and fitting each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.arcs.epochs import Epoch, join_epochs
from surrogate.core.checks import as_positive
from surrogate.core.errors import InputError
from surrogate.fitting.methods import METHODS
from surrogate.inputs.combining import each_named
from surrogate.inputs.reading import read_source
from surrogate.results.fit import Fit
from surrogate.results.method import choose_method
from surrogate.results.options import Options
from surrogate.results.pipeline import fit_loaded
from surrogate.segments.model import Surrogate

Named = Sequence[tuple[str, Any]]  # each source, after the name that messages give it


def as_named(sources: Any) -> Named:
    """Those of a list. An array of shape (traces, n, 2) is such a list too."""
    is_stack = isinstance(sources, np.ndarray) and sources.ndim == 3 and sources.shape[2] == 2
    return list(each_named(list(sources) if is_stack else sources))


def are_traces(named: Named, options: Options) -> bool:
    """Whether the first source that can be read is one."""
    for _, source in named:
        try:
            return read_source(source, replace(options, sigma=None)).content.kind == "trace"
        except InputError:
            continue
    return False


def _sigmas(sigma: Any, count: int) -> list[Any]:
    """For each trace: None, one number, or one for each of its points."""
    if sigma is None or isinstance(sigma, float):
        return [sigma] * count
    if len(sigma) != count:
        raise InputError(
            f"sigma has {len(sigma)} entries, and there are {count} traces; give one number, or "
            "for each trace a number or an array"
        )
    is_number = [each is not None and not np.ndim(each) for each in sigma]
    return [as_positive(s, "sigma") if one else s for s, one in zip(sigma, is_number, strict=True)]


def _fit_alone(name: str, source: Any, options: Options, models: Surrogate) -> Epoch:
    try:
        loaded = read_source(source, options)
        if loaded.content.kind == "trace":
            return Epoch(name, fit_loaded(METHODS, loaded, source, options, models))
    except InputError as error:
        return Epoch(name, None, str(error))
    raise InputError(f"{name} is no trace, and others are; fit one kind of input at a time")


def fit_trace_epochs(
    named: Named, options: Options, models: Surrogate, advance: Callable[[], None] = lambda: None
) -> Fit:
    """Each is first fitted with no prior on the angles, so that those priors choose no traces."""
    choose_method(METHODS, "trace", options)
    alone = replace(options, epochs=False, frames=None, inclination=None, position_angle=None)
    epochs = []
    for (name, source), sigma in zip(named, _sigmas(options.sigma, len(named)), strict=True):
        epochs.append(_fit_alone(name, source, replace(alone, sigma=sigma), models))
        advance()
    return join_epochs(epochs, options)
