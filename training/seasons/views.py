"""Batches of mean images on misplaced polar grids, made on the accelerator that holds them."""

import functools
import math
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import DTypeLike
from torch import Tensor
from torch.nn import functional

from surrogate.campaigns.conditions import conditions
from surrogate.campaigns.network import SHARP_BEAM
from surrogate.core.types import Array
from surrogate.images.network.polar import ANGLES, Kind, grid_points
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.images.network import SECTORS
from training.images.views import LABEL, Batch, misplaced_grid
from training.seasons.means import nights_of
from training.vlbi.views import about_truth

# A source with no photon ring is opaque, which is rare. Those of training are many, for the test
# of the ring, so only this share of them teaches the posterior. So does any that is sharp and yet
# could pass for a whole flow, since a fit would answer it.
_TAUGHT_SHARE = 0.2


class MeanImages(NamedTuple):
    """Observed or emulated."""

    roots: Tensor
    """(N, SIDE, SIDE) roots of the brightness."""
    holes: Array
    settings: Array
    conditions: Tensor

    @classmethod
    def of(cls, means: Array) -> "MeanImages":
        """From MEAN records."""
        holes = means["hole"].copy()
        holes["centre"] -= means["shift"]
        known = torch.from_numpy(described(means["setting"]))
        return cls(torch.from_numpy(means["root"].copy()), holes, means["setting"], known)

    def joined(self, other: "MeanImages") -> "MeanImages":
        """Both, on the device of these."""
        return MeanImages(
            torch.cat([self.roots, other.roots.to(self.roots)]),
            np.concatenate([self.holes, other.holes]),
            np.concatenate([self.settings, other.settings]),
            torch.cat([self.conditions, other.conditions.to(self.conditions)]),
        )


def described(settings: Array) -> Array:
    """The (N, COLUMNS) conditions of SETTING records."""
    return np.array([conditions(nights_of(setting))[0] for setting in settings])


@functools.cache
def _grid(device: torch.device) -> Tensor:
    """(points, 3): x, y and 1 on a grid of unit size."""
    points = grid_points(0j, 1.0).ravel()
    columns = np.column_stack([points.real, points.imag, np.ones(len(points))])
    return torch.tensor(columns, dtype=torch.float32, device=device)


def on_grids(images: Tensor, centre: Tensor, step: Tensor, sign: Tensor | float = 1.0) -> Tensor:
    """(N, 128, 64) samples of images on the imager's field, as `resample.sample` takes them.

    `step` is one unit along each grid's first spoke, and `sign` is -1 for a mirrored grid.
    """
    axes = torch.view_as_real(torch.stack([step, 1j * sign * step, centre], dim=1))
    places = _grid(images.device) @ (axes / (PIXEL * (SIDE - 1) / 2))
    places = places.reshape(len(images), len(ANGLES), -1, 2)
    return functional.grid_sample(images[:, None], places, "bilinear", "border", True)[:, 0]


def views_of(images: MeanImages, size: int, rng: np.random.Generator) -> Batch:
    """Random ones, on grids near their rings."""
    rows = rng.integers(len(images.holes), size=size)
    holes, beam = images.holes[rows], images.settings["nights"]["quality"]["beam"][rows]
    # The loss teaches the posterior of a narrow band too.
    ringless = np.where(rng.random(size) < _TAUGHT_SHARE, Kind.NARROW_BAND, Kind.OPAQUE)
    kind = np.where(holes["photon_ring"], Kind.FLOW, ringless)
    is_direct = (kind == Kind.OPAQUE) & (beam < SHARP_BEAM)
    turn, mirrored = math.tau * rng.random(size), rng.random(size) < 0.5
    at = about_truth(rng, Kind.FLOW, beam)
    centre, unit, label = misplaced_grid(holes, kind, beam, at, turn, mirrored, is_direct)

    def sent(values: Array, dtype: DTypeLike) -> Tensor:
        return torch.from_numpy(values.astype(dtype)).to(images.roots.device, non_blocking=True)

    chosen = sent(rows, int)
    grids = sent(centre, "F"), sent(unit * np.exp(1j * turn), "F"), sent(1 - 2 * mirrored, "f")
    polar = on_grids(images.roots[chosen].float() ** 2, *grids)
    known = images.conditions[chosen, None].repeat(1, SECTORS, 1)
    columns = zip(LABEL.names or (), label, strict=True)
    return [polar, known], {name: sent(values, LABEL[name]) for name, values in columns}
