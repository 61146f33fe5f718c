"""The season network's graph, which widens each kind of interval only as much as it needs.

The emulator is further from the imager in blurred means than in sharp ones, and its errors bear on
the spin less than on the rest. One widening for all would be that of the worst.
"""

import math
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from surrogate.campaigns.network import SHARP_BEAM
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import Mixture
from training.images.calibration import FEWEST, Aim, HeldOut, widenings
from training.images.graph import Graph
from training.images.network import ImageModel
from training.images.settings import PolarConfig

_LOG_BEAM = slice(2, 3)  # among the conditions
_MEANS = ("blurred", "sharp")


def _of_the_spin(rest: float) -> Aim:
    """With all else widened by this much."""

    def widened(pooled: Pooled, factor: float) -> Pooled:
        return pooled.widened(rest).with_spin_widened(factor / rest)

    return Aim(("a",), widened)


class SeasonGraph(Graph):
    def __init__(self, network: ImageModel, summaries: Tensor) -> None:
        super().__init__(network, summaries)
        # Axes: blurred and sharp means; the spin and the rest; typical flows and the limit.
        self.widening = nn.Buffer(torch.ones(2, 2, 2))

    def calibrate(self, held_out: Sequence[HeldOut], config: PolarConfig) -> dict[str, Any]:
        found, warnings = {}, []
        least = [1.0, 1.0]
        for is_sharp, name in reversed(list(enumerate(_MEANS))):
            own = [trial for trial in held_out if trial.is_sharp == is_sharp]
            trials = own if len(own) >= FEWEST else held_out
            rest, of_rest = widenings(trials, config, Aim(("i_deg", "scale")))
            spin, of_spin = widenings(trials, config, _of_the_spin(rest[0] / config.typical_margin))
            # Blurred means of our own flows need less, but other flows then get too large a size.
            rest = least = list(map(max, rest, least))
            self.widening[is_sharp] = torch.tensor([spin, rest])
            found[name] = {"spin": spin, "rest": rest}
            warnings += of_rest + of_spin
        return {"widenings": found, "warnings": list(dict.fromkeys(warnings))}

    def _widened(self, mixture: Mixture, strange: Tensor, conditions: Tensor | None) -> Mixture:
        assert conditions is not None
        is_sharp = conditions[:, _LOG_BEAM, None] < math.log(SHARP_BEAM)
        least, most = torch.where(is_sharp, self.widening[1], self.widening[0]).unbind(dim=2)
        spin, rest = (least + (most - least) * strange).split(1, dim=1)
        return mixture.widened(rest, math.inf)._replace(spin_scale=mixture.spin_scale * spin)
