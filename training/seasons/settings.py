"""The keys of a config for the season network; configs/season.yaml explains them."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from training.images.settings import PolarConfig
from training.images.variety import Variety


class Stream(IntEnum):
    """Each use of random numbers has its own, under the config's seed."""

    CALIBRATING = 0
    SCORED = 1
    SOURCES = 2
    ORDER = 3
    HELD_OUT = 4
    EXAMPLES = 5
    TAUGHT = 6


class Recipe(NamedTuple):
    """What the seasons are made from."""

    flows: Variety
    inclinations: tuple[float, float]
    """The range of the folded inclination, in radians."""
    orbit_share: float
    sgra_share: float
    direct_share: float
    """Of the sources have no photon ring."""
    array: str | None
    is_emphasised: bool = True
    """Whether views like M87*'s are made commoner, as the network's loss expects."""


@dataclass(frozen=True)
class SeasonConfig(PolarConfig):
    processes: int
    inclination_deg: tuple[float, float] = field(metadata={"limits": (0, 90)})
    array: str | None
    orbit_share: float
    sgra_share: float
    direct_share: float
    nights: int
    calibration_nights: int
    held_out_nights: int
    emulator_steps: int
    emulator_batch_size: int
    sources: int
    examples: int
    calibration_means: int

    @property
    def recipe(self) -> Recipe:
        low, high = map(math.radians, self.inclination_deg)
        shares = self.orbit_share, self.sgra_share, self.direct_share
        return Recipe(self.flows, (low, high), *shares, self.array)
