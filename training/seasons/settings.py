"""The keys of a config for the season network; configs/season.yaml explains them."""

from dataclasses import dataclass, field

from training.images.variety import Variety


@dataclass(frozen=True)
class SeasonConfig:
    network: str
    seed: int
    threads: int
    accelerator: str
    inclination_deg: tuple[float, float] = field(metadata={"limits": (0, 90)})
    array: str | None
    orbit_share: float
    sgra_share: float
    direct_share: float
    nights: int
    held_out_nights: int
    emulator_steps: int
    sources: int
    repeats: int
    start: str
    epochs: int
    batches: int
    batch_size: int
    learning_rate: float
    calibration_means: int
    margin: float
    typical_margin: float
    spin_floor: float
    inclination_floor: float
    flows: Variety
