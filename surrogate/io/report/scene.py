"""What a figure of a fit shows: plain data, shared by the result and by its reports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from surrogate.inference.image import Beam, Image
from surrogate.physics.telescope.visibilities import Visibilities
from surrogate.support.types import Array

if TYPE_CHECKING:
    from surrogate.inference.ridges.ridge import Ridge


class SkyFrame(NamedTuple):
    """A source's own unit, and how sure its size in M is."""

    unit: str = "M"
    factor: float = 1.0
    """M per unit."""
    sd: float = 0.0
    theta_g: float | None = None
    """µas per M, if that is known."""


class CrossHands(NamedTuple):
    """The polarised picture of visibilities, and its fit. Fluxes are in Jy."""

    plane: Image
    """Q + iU, on coarse pixels."""
    lengths: Array
    measured: Array
    """Without the gains and the leakage."""
    model: Array
    errors: Array
    misfit: float
    leakage: Array
    mounts: Array


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Scene:
    """A trace or an image's ridge, against the best curve, in M."""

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
    ridge: "Ridge | None" = None
    """The ridge that the arc method fitted."""
    frame: SkyFrame = field(default_factory=SkyFrame)
    centre: complex = 0j
    """Of the curve."""
    beam: Beam | None = None
    draws: dict[str, Array] = field(default_factory=dict)
    """More of them than a result keeps, where they are cheap."""
    picture: Any = None
    """The imager's `Picture`, for visibilities."""
    averages: Visibilities | None = None
    """Their scan averages, before any gain was solved."""
    hands: CrossHands | None = None
    polarised: Image | None = None
    """Q + iU on the pixels of `image`."""
    nights: tuple[tuple[str, Image], ...] = ()
    """For a campaign, some nights' labels and images, each about its ring and in M."""


class Shown(NamedTuple):
    """All that a panel may draw."""

    record: dict[str, Any]
    """The fit's JSON form."""
    draws: dict[str, Array]
    scene: Scene
    bounds: dict[str, tuple[float, float]]
    """Of the priors on the spin and on q."""
    fastest: Callable[[Array], Array]
    """The largest spin with a horizon, at each q."""


Panel = Callable[[Any, Shown], None]  # draws on matplotlib axes
