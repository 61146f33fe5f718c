"""The keys of an arc config. configs/arc.yaml explains each, and holds its default."""

from dataclasses import dataclass, field

Range = tuple[float, float]  # a key of this kind has limits, between which its ends must lie


@dataclass(frozen=True)
class Errors:
    """How the points miss the curve."""

    noise: Range = field(metadata={"limits": (1e-4, 0.4)})
    smoothing: Range = field(metadata={"limits": (0.1, 1000)})
    longest_smoothing: float
    smoothed_share: float
    filtered_share: float
    stacked_share: float
    resampled_share: float
    combined_share: float
    rounded_share: float
    digitised_share: float


@dataclass(frozen=True)
class Layouts:
    """Where on the ring the points lie."""

    points: Range = field(metadata={"limits": (24, 10_000)})
    ring_covered: Range = field(metadata={"limits": (0.05, 1)})
    pieces: Range = field(metadata={"limits": (2, 12)})
    broken_share: float
    shifted_share: float


@dataclass(frozen=True)
class KnownPriors:
    """What the user may say of the scale, the offset and the inclination."""

    scale_sd: Range = field(metadata={"limits": (1e-4, 0.2)})
    scale_share: float
    offset: Range = field(metadata={"limits": (-1, 2)})
    offset_sd: Range = field(metadata={"limits": (1e-4, 0.5)})
    offset_share: float
    inclination_share: float


@dataclass(frozen=True)
class ArcConfig:
    """Everything that decides what a run of the arc network makes."""

    network: str
    seed: int
    threads: int
    accelerator: str
    spacetime: str | None
    start: str | None
    arcs: int
    held_out_arcs: int
    width: int
    depth: int
    epochs: int
    batch_size: int
    learning_rate: float
    refused_share: float
    errors: Errors
    layouts: Layouts
    priors: KnownPriors
