"""Reading what a fit's options ask for."""

from typing import Any

from surrogate.core.source import Request, Source
from surrogate.inputs.combining import load_together
from surrogate.inputs.load import load
from surrogate.results.options import Options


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
