"""The image network's Lightning module."""

from typing import Any

import lightning
import torch

from training.image.loss import losses
from training.image.network import HAS_BFLOAT16, ImageNetwork
from training.soap import Soap

_WARM_UP = 60  # steps
_DECAYING = 0.6  # the last share of the steps, over which the rate falls to zero
_WEIGHT_DECAY = 0.1
GRADIENT_LIMIT = 3.0


class Posterior(lightning.LightningModule):
    """Maximum likelihood of the true parameters, with SOAP."""

    def __init__(self, network: ImageNetwork, learning_rate: float, steps: int) -> None:
        super().__init__()
        self.network, self.learning_rate, self.steps = network, learning_rate, steps

    def training_step(self, batch: tuple[Any, dict[str, torch.Tensor]]) -> torch.Tensor:
        inputs, labels = batch
        return torch.stack(list(losses(self.network(*inputs), labels).values())).sum()

    def configure_optimizers(self) -> Any:
        optimizer = Soap(self.network.parameters(), self.learning_rate, _WEIGHT_DECAY, HAS_BFLOAT16)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer,
            lambda step: min((step + 1) / _WARM_UP, 1, (1 - step / self.steps) / _DECAYING),
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
