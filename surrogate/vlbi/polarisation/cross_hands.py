"""The solved polarisation of a track, as its figure and its saved files need it."""

from typing import NamedTuple

from surrogate.core.image import Image
from surrogate.core.types import Array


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
