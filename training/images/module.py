"""The image network's Lightning module."""

from typing import Any

import torch

from training.images.loss import Emphasis, losses
from training.images.network import has_bfloat16
from training.loop import Learner
from training.soap import Soap

_WARM_UP = 60  # steps
_DECAYING = 0.6  # the last share of the steps, over which the rate falls to zero
_WEIGHT_DECAY = 0.1
GRADIENT_LIMIT = 3.0


class Annealed(Learner):
    """SOAP with weight decay, at a rate that holds and then falls to zero."""

    def configure_optimizers(self) -> Any:
        rough = has_bfloat16(self.device)
        optimizer = Soap(self.network.parameters(), self.learning_rate, _WEIGHT_DECAY, rough)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer,
            lambda step: min((step + 1) / _WARM_UP, 1, (1 - step / self.steps) / _DECAYING),
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


class PosteriorModule(Annealed):
    """Maximum likelihood of the true parameters."""

    def __init__(
        self, network: Any, learning_rate: float, steps: int, emphasis: Emphasis | None = None
    ) -> None:
        """`emphasis` is that of the training examples; the held-out ones have none."""
        super().__init__(network, learning_rate, steps)
        self.emphasis = emphasis

    def loss(self, inputs: Any, labels: Any) -> torch.Tensor:
        terms = losses(self.network(*inputs), labels, self.emphasis if self.training else None)
        return torch.stack(list(terms.values())).sum()
