"""The Lightning loop that trains every network."""

import sys
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import Callback, ModelCheckpoint
from lightning.pytorch.plugins.environments import LightningEnvironment
from rich.console import Console
from rich.progress import Progress

from training.config import NetworkConfig
from training.forward_network import ForwardNetwork
from training.inverse_network import InverseNetwork
from training.pairs import Batches
from training.soap import Soap

Network = ForwardNetwork | InverseNetwork


class Regression(lightning.LightningModule):
    """SOAP with a short warm-up and a decay to zero."""

    def __init__(self, network: Network, learning_rate: float, steps: int) -> None:
        super().__init__()
        self.network, self.learning_rate, self.steps = network, learning_rate, steps

    def training_step(self, batch: tuple[torch.Tensor, torch.Tensor]) -> torch.Tensor:
        return self.network.loss(*batch)

    def configure_optimizers(self) -> Any:
        optimizer = Soap(self.network.mlp.parameters(), self.learning_rate)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / 50, 1) * (1 - step / self.steps) ** 2
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


class _Bar(Callback):
    """A bar on a terminal; in a log, a line for every tenth of the epochs."""

    def __init__(self, progress: Progress, name: str, steps: int) -> None:
        self.progress, self.name, self.loss = progress, name, 0.0
        self.task = progress.add_task(name, total=steps)

    def on_train_batch_end(self, trainer: Any, module: Any, outputs: Any, *_: Any) -> None:
        self.loss += (float(outputs["loss"]) - self.loss) * (0.02 if self.loss else 1)
        label = f"{self.name}, loss {self.loss:.2e}"
        self.progress.update(self.task, completed=trainer.global_step, description=label)

    def on_train_epoch_end(self, trainer: Any, module: Any) -> None:
        done, total = trainer.current_epoch + 1, trainer.max_epochs
        if not self.progress.console.is_terminal and done % max(total // 10, 1) == 0:
            print(f"{self.name}: epoch {done}/{total}, loss {self.loss:.2e}", file=sys.stderr)


def run_epochs(
    module: lightning.LightningModule,
    batches: Any,
    epochs: int,
    checkpoint: Path,
    clip: float | None = None,
) -> None:
    """Train in place, saving `checkpoint` after each epoch and resuming from it if it exists."""
    resume = checkpoint.exists()
    if resume:
        print(f"{checkpoint.stem}: resuming from {checkpoint}", file=sys.stderr)
        batches.set_epoch(torch.load(checkpoint, weights_only=True)["epoch"] + 1)
    saver = ModelCheckpoint(checkpoint.parent, checkpoint.stem, enable_version_counter=False)
    with Progress(console=Console(stderr=True)) as progress:
        trainer = lightning.Trainer(
            accelerator="cpu",
            devices=1,
            plugins=[LightningEnvironment()],  # one process, whatever a batch scheduler has set
            max_epochs=epochs,
            gradient_clip_val=clip,
            logger=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            callbacks=[_Bar(progress, checkpoint.stem, epochs * len(batches)), saver],
        )
        try:
            trainer.fit(
                module, batches, ckpt_path=checkpoint if resume else None, weights_only=True
            )
        except SystemExit:  # Lightning's answer to a signal
            raise KeyboardInterrupt from None
        if trainer.received_sigterm:  # after the last batch
            raise KeyboardInterrupt


def train(
    network: Network,
    inputs: torch.Tensor,
    targets: torch.Tensor,
    config: NetworkConfig,
    seed: int,
    checkpoint: Path,
) -> None:
    """Train the forward or the inverse network."""
    batches = Batches(network.features(inputs), targets, config.batch_size, seed)
    # The layers alone train in float32: twice as fast, and their error is far above its rounding.
    network.mlp.layers.float()
    module = Regression(network, config.learning_rate, config.epochs * len(batches))
    run_epochs(module, batches, config.epochs, checkpoint)
    network.double().eval()
