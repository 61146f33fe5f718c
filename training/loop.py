"""The Lightning loop that trains every network."""

import sys
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.accelerators import AcceleratorRegistry
from lightning.pytorch.callbacks import Callback, ModelCheckpoint
from lightning.pytorch.plugins.environments import LightningEnvironment
from rich.console import Console
from rich.progress import Progress

from surrogate.core.errors import InputError
from training.config import Config, NetworkConfig
from training.metrics import logger_beside
from training.segments.forward_network import ForwardNetwork
from training.segments.inverse_network import InverseNetwork
from training.segments.pairs import Batches
from training.soap import Soap

Network = ForwardNetwork | InverseNetwork


class Learner(lightning.LightningModule):
    """A network and its loss, which is logged once an epoch for training and for validation."""

    def __init__(self, network: Any, learning_rate: float, steps: int) -> None:
        super().__init__()
        self.network, self.learning_rate, self.steps = network, learning_rate, steps
        self.losses: list[torch.Tensor] = []

    def loss(self, inputs: Any, targets: Any) -> torch.Tensor:
        return self.network.loss(inputs, targets)

    def training_step(self, batch: tuple[Any, Any]) -> torch.Tensor:
        loss = self.loss(*batch)
        self.losses.append(loss.detach())  # logging each step would take a tenth of its time
        return loss

    def validation_step(self, batch: tuple[Any, Any]) -> None:
        self.log("val_loss", self.loss(*batch), batch_size=1)

    def on_train_epoch_end(self) -> None:
        self.log("train_loss", torch.stack(self.losses).mean())
        self.losses.clear()


class Regression(Learner):
    """SOAP with a short warm-up and a decay to zero."""

    def configure_optimizers(self) -> Any:
        trained = [each for each in self.network.parameters() if each.requires_grad]
        optimizer = Soap(trained, self.learning_rate)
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


def usable_accelerator(name: str, needs_float64: bool) -> str:
    """Lightning's name, checked. Apple's GPUs have no float64."""
    known = {name: entry["accelerator"] for name, entry in AcceleratorRegistry.items()}
    if name not in (choices := sorted({"auto", "gpu", *known})):
        raise InputError(f"config key 'accelerator' is {name!r}; choose from {', '.join(choices)}")
    present = [each for each in sorted(known) if known[each].is_available()]
    present = [each for each in present if not (each == "mps" and needs_float64)]
    wanted = {"auto": ("tpu", "mps", "cuda", "cpu"), "gpu": ("mps", "cuda")}.get(name, (name,))
    if not (usable := [each for each in wanted if each in present]):
        raise InputError(
            f"the accelerator {name!r} is not on this machine, or torch was built without it; "
            f"choose from auto, {', '.join(present)}"
        )
    return usable[0]


def run_epochs(
    module: lightning.LightningModule,
    batches: Any,
    held_out: list[Any],
    epochs: int,
    checkpoint: Path,
    accelerator: str,
    clip: float | None = None,
) -> None:
    """Train in place, saving `checkpoint` after each epoch and resuming from it if it exists."""
    resume = checkpoint.exists()
    if resume:
        print(f"{checkpoint.stem}: resuming from {checkpoint}", file=sys.stderr)
        batches.set_epoch(torch.load(checkpoint, "cpu", weights_only=True)["epoch"] + 1)
    saver = ModelCheckpoint(
        checkpoint.parent,
        checkpoint.stem,
        save_on_train_epoch_end=True,
        enable_version_counter=False,
    )
    with Progress(console=Console(stderr=True)) as progress:
        trainer = lightning.Trainer(
            accelerator=accelerator,
            devices=1,
            plugins=[LightningEnvironment()],  # one process, whatever a batch scheduler has set
            max_epochs=epochs,
            gradient_clip_val=clip,
            logger=logger_beside(checkpoint),
            num_sanity_val_steps=0,
            enable_progress_bar=False,
            enable_model_summary=False,
            callbacks=[_Bar(progress, checkpoint.stem, epochs * len(batches)), saver],
        )
        unseen = torch.utils.data.DataLoader(held_out, None)  # type: ignore[arg-type, var-annotated]
        try:
            last = checkpoint if resume else None
            trainer.fit(module, batches, unseen, ckpt_path=last, weights_only=True)
        except SystemExit:  # Lightning's answer to a signal
            raise KeyboardInterrupt from None
        if trainer.received_sigterm:  # after the last batch
            raise KeyboardInterrupt


def train(
    network: Network,
    pairs: list[tuple[torch.Tensor, torch.Tensor]],
    config: Config,
    own: NetworkConfig,
    checkpoint: Path,
) -> None:
    """Train the forward or the inverse network on the first inputs and targets of two."""
    taught, held_out = ((network.features(inputs), targets) for inputs, targets in pairs)
    batches = Batches(*taught, own.batch_size, config.seed)
    # The layers alone train in float32: twice as fast, and their error is far above its rounding.
    network.mlp.layers.float()
    module = Regression(network, own.learning_rate, own.epochs * len(batches))
    run_epochs(module, batches, [held_out], own.epochs, checkpoint, config.accelerator)
    network.double().eval()
