"""The solved polarisation of a track, as its figure and its saved files need it."""

from typing import NamedTuple

from surrogate.core.types import Array
from surrogate.results.feeds import Feed
from surrogate.vlbi.telescope.geometry import Geometry


class HandCalibration(NamedTuple):
    """What is to be taken out of the cross hands. Each has one entry for each station."""

    phases: Array
    """Between R and L, in radians."""
    leakage: Array
    """D_R and D_L: those that were given or detected, and 0 for the others."""
    feeds: list[Feed]
    geometry: Geometry
    undetected: tuple[str, ...]
    """The stations whose leakage was solved for, and cannot be told from 0."""
    is_solved: bool
    """Whether any of `leakage` was found from the data."""


class CrossHands(NamedTuple):
    """The fit to the long baselines. Fluxes are in Jy."""

    lengths: Array
    measured: Array
    """Without the gains and the leakage."""
    model: Array
    errors: Array
    misfit: float
    calibration: HandCalibration
