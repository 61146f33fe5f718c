"""How widely an arc's x and y were smoothed or resampled, judged from its residuals and spacing.

The exact fit takes this as its prior on the ring's shrinking. So it must not see the ring's size,
which that fit weighs itself. Widths are counted in steps, so that it serves any length of arc.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.arcs.features import BOUNDED, FEATURES, OF_HANDLING
from training.arcs.mlp import Mlp
from training.arcs.operators import squashed, total
from training.arcs.shape_features import SCHWARZSCHILD

_NARROWEST = 0.2  # steps; a narrower filter counts as none
_WIDTH_STEP = 1.13  # the ratio of one width to the next
_WIDTHS = 48
_DEPTH = 3
_SUREST = 1e-4  # the least chance that the hints tell of
HINTS = 8  # rows that the posterior's network is given
_REACH = 4.0  # SDs, at which a feature levels off; the exact fit asks about arcs of any noise


class Smoothing(Mlp):
    """Its first class is no smoothing, and the others are ever wider filters."""

    def __init__(self, width: int, radius: float) -> None:
        """For rings of about this radius."""
        super().__init__(len(range(FEATURES)[OF_HANDLING]), width, _DEPTH, 1 + _WIDTHS)
        widths = _NARROWEST * _WIDTH_STEP ** (torch.arange(_WIDTHS) + 0.5)
        self.widths = nn.Buffer(torch.cat([torch.zeros(1), widths])[None])
        self.radius = nn.Buffer(torch.tensor([[radius]]))

    def standardized(self, features: Tensor) -> Tensor:
        return _REACH * torch.tanh(super().standardized(features) / _REACH)

    def _steps(self, features: Tensor) -> Tensor:
        """(N, 1): the mean distance between neighbours, in M."""
        count, covered = (BOUNDED.index(name) for name in ("count", "covered"))
        return self.radius * torch.exp(features[:, covered, None] - features[:, count, None])

    def pairs(self, features: Tensor, variances: Tensor) -> tuple[Tensor, Tensor]:
        """What it learns from, for (N, FEATURES) and the true (N, 1) variances in M²."""
        widths = variances.clamp(min=1e-12).sqrt() / self._steps(features)
        classes = 1 + (widths[:, 0] / _NARROWEST).log() // math.log(_WIDTH_STEP)
        return features[:, OF_HANDLING], classes.clamp(0, _WIDTHS).long()

    def loss(self, features: Tensor, classes: Tensor) -> Tensor:
        return functional.cross_entropy(self(features), classes)

    def as_table(self, features: Tensor) -> Tensor:
        """(N, classes, 2): each width in M, and its chance."""
        chances = self(features[:, OF_HANDLING]).softmax(dim=1)
        return torch.stack([self.widths * self._steps(features), chances], dim=2)

    def with_hints(self, features: Tensor, table: Tensor) -> Tensor:
        """The HINTS, and then the features: a filter's odds, its depth, and the radius without it.

        Rare ways of smoothing are far more easily learned from their width than from the spin.
        """
        none, chances = table[:, :1, 1] + _SUREST, table[:, 1:, 1] + _SUREST / _WIDTHS
        depths, chance = table[:, 1:, 0] ** 2 / (2 * self.radius), total(chances)
        logs, shares = torch.log(depths), chances / chance
        middle, mean = total(shares * logs), total(shares * depths)
        spread = torch.sqrt(total(shares * (logs - middle) ** 2))
        excess = features[:, BOUNDED.index("radius"), None] + (self.radius - SCHWARZSCHILD)
        radii = [squashed(30 * (excess + depth)) for depth in (torch.exp(middle), chance * mean)]
        of_depth = [middle, spread, torch.log(mean) - middle, torch.log(chance * mean)]
        return torch.cat([chance, torch.log(chance / none), *of_depth, *radii, features], dim=1)
