"""The image network's Lightning module."""

from typing import Any

import torch

from training.images.loss import losses
from training.images.network import HAS_BFLOAT16
from training.loop import Learner
from training.soap import Soap

_WARM_UP = 60  # steps
_DECAYING = 0.6  # the last share of the steps, over which the rate falls to zero
_WEIGHT_DECAY = 0.1
GRADIENT_LIMIT = 3.0


class PosteriorModule(Learner):
    """Maximum likelihood of the true parameters, with SOAP."""

    def loss(self, inputs: Any, labels: Any) -> torch.Tensor:
        return torch.stack(list(losses(self.network(*inputs), labels).values())).sum()

    def configure_optimizers(self) -> Any:
        rough = HAS_BFLOAT16 and self.device.type == "cpu"
        optimizer = Soap(self.network.parameters(), self.learning_rate, _WEIGHT_DECAY, rough)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer,
            lambda step: min((step + 1) / _WARM_UP, 1, (1 - step / self.steps) / _DECAYING),
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
