"""Fitting any source: read it, and hand it to the methods of its subject."""

from typing import Any

from surrogate.core.errors import InputError
from surrogate.fitting.methods import METHODS
from surrogate.inputs.reading import read_source
from surrogate.results.fit import Fit
from surrogate.results.options import Options
from surrogate.results.pipeline import fit_loaded
from surrogate.segments.model import Surrogate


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
    """Fit one source; `frame` counts only if the options ask for all."""
    return fit_loaded(METHODS, read_source(source, options, frame), source, options, models)
