"""What `fit` returns."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from surrogate.physics.coordinates import SPIN_MAX
from surrogate.sampling.intervals import Estimate, shortest_interval
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike
from surrogate.support.types import Array

if TYPE_CHECKING:
    from surrogate.fitting.scale import Scale
    from surrogate.images.image import Image
    from surrogate.images.ridge import Ridge

SCHEMA = 1
BOUNDS = {"spin": (0.0, SPIN_MAX), "inclination": (0.0, math.pi / 2)}
UNINFORMATIVE = 0.7  # a 95% interval on the spin this wide; the prior's is 0.95
DEGREES = 180 / math.pi
SAMPLES = 2000


@dataclass(frozen=True)
class Scene:
    """What a figure of a fit shows, in M."""

    points: Array
    used: Array
    curve: Array
    angles: Array
    """Of the points, counter-clockwise from up."""
    distances: Array
    """Of the points, outside the curve."""
    offsets: Array
    """The part of each distance that the fitted offset explains."""
    image: "Image | None" = None
    ridge: "Ridge | None" = None
    scale: "Scale | None" = None


@dataclass(frozen=True)
class Fit:
    """Spin and inclination from one trace or image. Angles are in radians, lengths in M."""

    status: str
    """One of "ok", "uninformative", "poor_fit". A poor fit's intervals span the whole range."""
    spin: Estimate
    inclination: Estimate
    """In [0, pi/2]: the curve cannot tell i from pi - i."""
    position_angle: Estimate | None
    """Of the spin axis, counter-clockwise from +y (east of north); None for the segments method."""
    noise: float
    warnings: list[str]
    assumptions: list[str]
    samples: dict[str, Array] = field(repr=False)
    """Equally weighted posterior draws, by the names above."""
    log_likelihood: Callable[..., Array] | None = field(repr=False)
    """Of (spin, inclination, position_angle, noise=None); None for the segments method."""
    _scene: Scene = field(repr=False)
    _record: dict[str, Any] = field(repr=False, default_factory=dict)
    _whole_range: bool = field(repr=False, default=False)

    def interval(self, name: str, level: float) -> tuple[float, float]:
        """The highest-density interval of "spin" or "inclination" at any level."""
        if name not in BOUNDS:
            raise InputError(f"name is {name!r}; choose from {', '.join(BOUNDS)}")
        if self.status == "poor_fit" or self._whole_range:
            return BOUNDS[name]
        values = self.samples[name]
        return shortest_interval(values, np.full(len(values), 1 / len(values)), level, BOUNDS[name])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints; angles are in degrees."""
        angle = self.position_angle
        return {
            "schema": SCHEMA,
            "file": self._record.get("file"),
            "status": self.status,
            "spin": asdict(self.spin),
            "inclination_deg": asdict(self.inclination.scaled(DEGREES)),
            "position_angle_deg": asdict(angle.scaled(DEGREES)) if angle else None,
            "noise": self.noise,
            "points": len(self._scene.points),
            "points_used": int(self._scene.used.sum()),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        } | self._record

    def plot(self, path: PathLike) -> None:
        """Write the figure that `--plot` gives; the ending chooses the format."""
        from surrogate.report.fit_figure import save_fit_figure

        save_fit_figure(self, path)

    def save_ridge(self, path: PathLike) -> None:
        """Write an image's ridge as a trace that can be edited and fitted again."""
        from surrogate.report.ridge_table import write_ridge

        if self._scene.ridge is None or self._scene.scale is None:
            raise InputError("only the fit of an image has a ridge to save")
        write_ridge(self._scene.ridge, self._scene.scale, path)

    def __str__(self) -> str:
        from surrogate.report.summary import summarise

        return summarise(self.to_dict())


def is_narrow(spin: Estimate) -> bool:
    """Whether the interval says something about the spin."""
    return not spin.high - spin.low > UNINFORMATIVE


def _unbounded(spin: Estimate, inclination: Estimate) -> tuple[Estimate, Estimate]:
    return Estimate(spin.value, *BOUNDS["spin"]), Estimate(
        inclination.value, *BOUNDS["inclination"]
    )


def without_limits(fit: Fit) -> Fit:
    """The fit with intervals that span the whole range, and a status that claims nothing."""
    spin, inclination = _unbounded(fit.spin, fit.inclination)
    status = "poor_fit" if fit.status == "poor_fit" else "uninformative"
    return replace(fit, status=status, spin=spin, inclination=inclination, _whole_range=True)


def judge(spin: Estimate, inclination: Estimate, poor: bool) -> tuple[str, Estimate, Estimate]:
    """The status, and the estimates to report with it."""
    if poor:
        return "poor_fit", *_unbounded(spin, inclination)
    return "ok" if is_narrow(spin) else "uninformative", spin, inclination
