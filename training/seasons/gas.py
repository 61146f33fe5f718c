"""How the gas changes from night to night, and how much of that is left in a mean."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from surrogate.core.types import Array
from training.images.variety import Variety

_STILL_SHARE = 0.15  # of the sources never change
_ROUGH_SHARE = 0.15  # of the changing ones keep their whole turbulence beneath the changes
_CALM = 0.2  # the share of its turbulence that the others keep, as in a mean over a long time
_STIRRED_SHARE = 0.55  # of those others change in three dimensions; the rest have spirals
_WAVES = 24  # in a field of spirals
_HIGHEST_ORDER = 10
_OFF_CENTRE = 0.7  # M; the SD of the spirals' centre, which must not give the hole's away


class Gas(NamedTuple):
    """The first three are SDs of the logarithm of the emissivity or the brightness."""

    lasting: float
    """Turbulence that is the same every night."""
    stirring: float = 0.0
    """Turbulence that is new every night."""
    spirals: float = 0.0
    """Spirals across the image, which are new every night."""
    winding: float = 0.0
    """Radians that those turn for each unit of ln r."""

    def in_mean(self, nights: int) -> tuple[float, float, float]:
        """The turbulence, the spirals and their winding, in the mean of this many nights."""
        stirring, spirals = (
            math.sqrt(math.log1p(math.expm1(sd**2) / nights))
            for sd in (self.stirring, self.spirals)
        )
        return math.hypot(self.lasting, stirring), spirals, self.winding


def draw_gas(rng: np.random.Generator, variety: Variety) -> Gas:
    turbulence = rng.uniform(*variety.turbulence) * (rng.random() < variety.turbulent_share)
    if rng.random() < _STILL_SHARE:
        return Gas(turbulence)
    if rng.random() >= _ROUGH_SHARE:
        if rng.random() < _STIRRED_SHARE:
            return Gas(0.0, stirring=rng.uniform(0.3, 1.3))
        turbulence *= _CALM
    return Gas(turbulence, spirals=rng.uniform(0.15, 0.8), winding=rng.normal(0, 2.5))


def spiral_fields(rng: np.random.Generator, places: Tensor, windings: Array) -> Tensor:
    """For each winding, a random field with an SD of 1 at the positions x + iy."""
    shape = len(windings), _WAVES
    orders = rng.integers(1, _HIGHEST_ORDER + 1, shape)
    radial = orders * windings[:, None] + rng.normal(0, 2, shape)
    waves = np.stack([orders, radial, rng.uniform(0, math.tau, shape)], axis=-1)
    sizes = orders ** -rng.random((len(windings), 1))
    sizes *= np.sqrt(2 / (sizes**2).sum(axis=1, keepdims=True))
    centres = rng.normal(0, _OFF_CENTRE, (len(windings), 2)) @ [[1], [1j]]

    about = places.flatten() - places.new_tensor(centres)
    angle = about.angle()
    coordinates = torch.stack([angle, about.abs().log1p(), torch.ones_like(angle)], dim=1)
    fields = angle.new_tensor(sizes)[:, None] @ (angle.new_tensor(waves) @ coordinates).cos_()
    return fields.reshape(-1, *places.shape)
