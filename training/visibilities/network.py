"""The visibilities network: the image network, which is also told of the data behind a picture."""

import torch
from torch import Tensor, nn

from surrogate.inference.imager.quality import COLUMNS
from training.image.network import Answer, ImageNetwork

# Two of the components stand for a critical curve well inside or outside the ring that is seen.
_SIDES = (0.0, 0.0, -1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
# With these instructions, bfloat16 halves the time of a step. Without them it is far slower.
_HAS_BFLOAT16 = any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))


class VisibilityNetwork(ImageNetwork):
    """Its mixture is for a flat prior on the size, wherever the grid was placed."""

    def __init__(self, width: int, depth: int) -> None:
        super().__init__(width, depth)
        self.condition = nn.Linear(COLUMNS, width)
        self.sides = nn.Buffer(torch.tensor(_SIDES))

    def _sizes(self, weight: Tensor, size: Tensor, sd: Tensor, found: Tensor) -> tuple[Tensor, ...]:
        aside = self.sides.abs()
        mean = found + 0.2 * self.sides + (0.03 + 0.09 * aside) * size
        return weight - 1.5 * aside, mean, 0.3 * torch.sigmoid(sd - 2 + 1.5 * aside)

    def forward(self, polar: Tensor, conditions: Tensor) -> Answer:  # type: ignore[override]
        features, known = self.features(polar), self.condition(conditions.transpose(0, 1))
        if not (self.training and _HAS_BFLOAT16):
            return self._answer(self.blocks(self._embedded(features) + known))
        with torch.autocast("cpu", torch.bfloat16):
            x = self.blocks(self._embedded(features) + known.bfloat16())
        return self._answer(x.float())
