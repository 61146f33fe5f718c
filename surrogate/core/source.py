"""What a reader is asked for, and what it returns."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.image import Image
from surrogate.core.types import Array

Frames = int | str | None  # a frame's number, "mean" or "all"; None if the user did not say
_NEAREST_CAMERA = 20  # M; a nearer camera's distortion cannot be undone by a change of scale
_NEAR_CAMERA = 100  # M; there, the next order in 1/r is about 0.1% of the image's size

_NO_DISTANCE = (
    "the file does not give the camera's distance r, which shrinks the image by about 3/r and so "
    "raises the spin. Unless r is 1000 M or more, give a pixel size that is larger by that share"
)


class Request(NamedTuple):
    """The options that bear on reading."""

    has_pixel_size: bool = False
    frames: Frames = None
    unit: str | None = None


@dataclass(frozen=True)
class Source:
    """A trace, an image or visibilities, in the file's own unit."""

    content: Any
    """A `Trace`, an `Image` or `Visibilities`; its `kind` says which."""
    unit: str | None
    """A key of `units.UNITS`, or None if the file does not say."""
    theta_g: float | None = None
    """In microarcseconds, if the file gives the scale."""
    notes: tuple[str, ...] = ()
    shrinkage: float = 1.0
    """The image's size over that seen from infinity. Its pixels are corrected for this."""
    frame: int | None = None
    frame_count: int = 1
    likely_unit: str | None = None
    """What the numbers' size suggests, where the file names no unit."""
    guess: str | None = None
    """One of the notes that an error must repeat, since a wrong guess may be its cause."""
    frequency: float | None = None
    """In Hz, if an image states it."""
    polarised: Array | None = None
    """Q + iU on an image's pixels, for EVPAs east of north."""
    is_reconstruction: bool = False
    """Whether an image is one that our imager made."""


def seen_from(source: Source, distance: float | None) -> Source:
    """The source corrected for a camera this many M away, at rest for the normal observer.

    In Kerr-Schild coordinates that observer falls at 2/r. Its aberration and the gravitational
    blueshift, 1/r, shrink the image by 3/r, to first order.
    """
    assert isinstance(source.content, Image)
    if distance is None:
        return replace(source, notes=(*source.notes, _NO_DISTANCE))
    if not distance > _NEAREST_CAMERA:
        raise InputError(f"the camera is {distance:g} M from the hole; render from 1000 M or more")
    shrinkage = 1 / (1 + 3 / distance)
    note = (
        f"the camera is only {distance:g} M away, so the scale is uncertain; give --theta-g X+-SD"
    )
    return replace(
        source,
        content=source.content.scaled(1 / shrinkage),
        shrinkage=shrinkage,
        notes=(*source.notes, note) if distance < _NEAR_CAMERA else source.notes,
    )
