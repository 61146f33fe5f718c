"""What a reader returns."""

from dataclasses import dataclass

from surrogate.images.image import Image
from surrogate.traces.trace import Trace


@dataclass(frozen=True)
class Source:
    """A trace or an image, in the file's own unit."""

    content: Trace | Image
    unit: str | None
    """A key of `units.UNITS`, or None if the file does not say."""
    theta_g: float | None = None
    """In microarcseconds, if the file gives the scale."""
    notes: tuple[str, ...] = ()
