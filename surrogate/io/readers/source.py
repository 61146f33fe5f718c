"""What a reader is asked for, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

from surrogate.inference.image import Image
from surrogate.inference.traces.trace import Trace

Frames = int | str | None  # a frame's number, "mean" or "all"; None if the user did not say


class Request(NamedTuple):
    """The options that bear on reading."""

    has_pixel_size: bool = False
    frames: Frames = None


@dataclass(frozen=True)
class Source:
    """A trace or an image, in the file's own unit."""

    content: Trace | Image
    unit: str | None
    """A key of `units.UNITS`, or None if the file does not say."""
    theta_g: float | None = None
    """In microarcseconds, if the file gives the scale."""
    notes: tuple[str, ...] = ()
    shrinkage: float = 1.0
    """The picture's size over that seen from infinity. Its pixels are corrected for this."""
    frame: int | None = None
    frame_count: int = 1
