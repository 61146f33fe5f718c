"""The visibilities network: the image network, which is also told of the data behind an image."""

import torch
from torch import Tensor, nn

from surrogate.vlbi.imager.quality import COLUMNS
from training.images.network import Answer, ImageModel

# Two of the components stand for a critical curve well inside or outside the ring that is seen.
_SIDES = (0.0, 0.0, -1.0, 0.0, 0.0, 1.0, 0.0, 0.0)


class VisibilityNetwork(ImageModel):
    """Its mixture is for a flat prior on the size, wherever the grid was placed."""

    def __init__(self, width: int, depth: int, columns: int = COLUMNS) -> None:
        super().__init__(width, depth)
        self.condition = nn.Linear(columns, width)
        self.sides = nn.Buffer(torch.tensor(_SIDES))

    def _sizes(self, weight: Tensor, size: Tensor, sd: Tensor, found: Tensor) -> tuple[Tensor, ...]:
        aside = self.sides.abs()
        mean = found + 0.2 * self.sides + (0.03 + 0.09 * aside) * size
        return weight - 1.5 * aside, mean, 0.3 * torch.sigmoid(sd - 2 + 1.5 * aside)

    def forward(self, polar: Tensor, conditions: Tensor) -> Answer:  # type: ignore[override]
        return self._answer(self._hidden(polar, self.condition(conditions.transpose(0, 1))))
