"""What a figure of a fit shows: plain data, shared by the result and by its reports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.image import Beam, Image
from surrogate.core.types import Array
from surrogate.results.target import Target

Panel = Callable[[Any, "Shown"], None]  # draws on matplotlib axes


class Row(NamedTuple):
    """Of panels in a fit's figure."""

    panels: list[Panel]
    height: float = 3.3
    """In inches."""


class SkyFrame(NamedTuple):
    """A source's own unit, and how sure its size in M is."""

    unit: str = "M"
    factor: float = 1.0
    """M per unit."""
    sd: float = 0.0
    theta_g: float | None = None
    """µas per M, if that is known."""


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Scene:
    """A trace or an image's ridge, against the best curve, in M.

    A subject that has more to show or to save adds that in a subclass.
    """

    is_reconstructed: ClassVar[bool] = False
    """Whether the image was made by us, from visibilities or from several epochs."""

    points: Array = field(default_factory=_nothing)
    used: Array = field(default_factory=_nothing)
    curve: Array = field(default_factory=_nothing)
    angles: Array = field(default_factory=_nothing)
    """Of the points, counter-clockwise from up."""
    distances: Array = field(default_factory=_nothing)
    """Of the points, outside the curve."""
    offsets: Array = field(default_factory=_nothing)
    """The part of each distance that the fitted offset explains."""
    image: Image | None = None
    frame: SkyFrame = field(default_factory=SkyFrame)
    centre: complex = 0j
    """Of the curve."""
    beam: Beam | None = None
    draws: dict[str, Array] = field(default_factory=dict)
    """More of them than a result keeps, where they are cheap."""
    polarised: Image | None = None
    """Q + iU on the pixels of `image`."""
    target: Target | None = None
    """What the telescope pointed at, for visibilities."""

    def rows(self, record: dict[str, Any]) -> list[Row]:
        """The subject's own, under the sky and the posteriors. `record` is the fit's JSON form."""
        return []

    def save_ridge(self, path: PathLike, overwrite: bool) -> None:
        raise InputError("only the fit of an image has a ridge to save")

    def save_image(self, path: PathLike, overwrite: bool) -> None:
        raise InputError("only the fit of visibilities has a reconstructed image to save")

    def save_calibrated(self, path: PathLike, overwrite: bool) -> None:
        raise InputError(
            "only the fit of one track of visibilities, or of combined ones, has gains to "
            "divide out; fit each night of a campaign alone"
        )


class Shown(NamedTuple):
    """All that a panel may draw."""

    record: dict[str, Any]
    """The fit's JSON form."""
    draws: dict[str, Array]
    scene: Any
    """A `Scene`, of the kind that the panel's own subject makes."""
    bounds: dict[str, tuple[float, float]]
    """Of the priors on the spin and on q."""
    fastest: Callable[[Array], Array]
    """The largest spin with a horizon, at each q."""
