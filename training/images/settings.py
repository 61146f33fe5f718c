"""The config keys of every network that reads a polar grid; configs/image.yaml explains them."""

from dataclasses import dataclass

from training.images.variety import Variety


@dataclass(frozen=True)
class PolarConfig:
    network: str
    seed: int
    threads: int
    accelerator: str
    start: str | None
    width: int
    depth: int
    epochs: int
    batches: int
    batch_size: int
    learning_rate: float
    margin: float
    typical_margin: float
    spin_floor: float
    inclination_floor: float
    flows: Variety
