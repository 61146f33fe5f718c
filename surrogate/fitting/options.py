"""The settings of a fit, checked once."""

import math
from dataclasses import dataclass
from typing import Any

from surrogate.inference.sampling.priors import Prior, PriorLike, as_angle_prior, as_prior
from surrogate.io.readers.source import Frames
from surrogate.io.readers.units import MICROARCSECONDS, PRESETS, as_pixel_size, as_unit
from surrogate.physics.spacetimes.spacetime import Spacetime, as_spacetime, label_of
from surrogate.support.checks import as_count, as_numbers, as_positive, unit_of
from surrogate.support.errors import InputError

_TURN = 2 * math.pi


@dataclass(frozen=True)
class Options:
    """See `surrogate.fit`. Angles are in radians."""

    sigma: Any
    method: str
    unit: str | None
    pixel_size: tuple[float, str] | None
    theta_g: Prior | None
    inclination: Prior | None
    position_angle: Prior | None
    offset: Prior | None
    annulus: tuple[float, float] | None
    angles: tuple[float, float] | None
    seed: int
    frames: Frames
    spacetime: Spacetime
    sigma_unit: str | None
    """Set if `sigma` came with a unit of its own, and not in that of the source."""
    combine: bool
    epochs: bool
    jet: bool

    @property
    def describes_a_trace(self) -> bool:
        """Whether a setting has a meaning only for a trace, or for an image's ridge."""
        return bool(self.offset or self.annulus or self.angles) or self.sigma is not None

    def record(self) -> dict[str, Any]:
        """The settings as JSON values, with angles in degrees."""

        def prior(value: Prior | None, factor: float = 1.0) -> dict[str, float] | None:
            return value.scaled(factor)._asdict() if value else None

        one_sigma = self.sigma is None or isinstance(self.sigma, float)
        return {
            "options": {
                "method": self.method,
                "sigma": self.sigma if one_sigma else "per point",
                "unit": self.unit,
                "pixel_size": self.pixel_size and f"{self.pixel_size[0]!r}{self.pixel_size[1]}",
                "annulus": self.annulus and list(self.annulus),
                "angles_deg": self.angles and [math.degrees(angle) for angle in self.angles],
                "seed": self.seed,
                "frames": self.frames,
                "spacetime": str(self.spacetime),
                **({"q_name": label_of(self.spacetime)} if self.spacetime.is_family else {}),
                "combine": self.combine,
                "epochs": self.epochs,
                "jet": self.jet,
            },
            "priors": {
                "theta_g_uas": prior(self.theta_g),
                "inclination_deg": prior(self.inclination, 180 / math.pi),
                "position_angle_deg": prior(self.position_angle, 180 / math.pi),
                "offset": prior(self.offset),
            },
        }


def as_theta_g(value: PriorLike) -> Prior | None:
    """A prior on GM/Dc² in microarcseconds, or a preset's name."""
    if isinstance(value, str) and value.casefold() in PRESETS:
        return PRESETS[value.casefold()]
    prior = as_prior(value, "theta_g", "uas")
    if prior and not (prior.mean > 0 and prior.sd <= 0.5 * prior.mean):
        raise InputError(
            f"theta_g = {prior} µas must be positive, with an SD of at most half of it"
        )
    return prior


def as_offset(value: PriorLike) -> Prior | None:
    """A prior on the ridge's offset in M."""
    prior = as_prior(value, "offset")
    if prior and max(abs(prior.mean), prior.sd) > 2:
        raise InputError(f"offset = {prior} is beyond 2 M; give it in M, not in µas or pixels")
    return prior


def _pair(value: Any, name: str, low: float, high: float, rule: str) -> tuple[float, float] | None:
    if value is None:
        return None
    pair = as_numbers(value, name, "rad" if name == "angles" else "")
    if pair.shape != (2,) or not ((low <= pair) & (pair <= high)).all() or pair[0] == pair[1]:
        raise InputError(f"{name} must be two different {rule}")
    return float(pair[0]), float(pair[1])


def _sigma(value: Any) -> tuple[Any, str | None]:
    """The noise, and its unit if it has one."""
    unit = None if unit_of(value) is None else "uas"
    if isinstance(value, list | tuple) and not unit:
        return value, None  # one for each point of each arc, checked against the trace
    if value is None:
        return None, None
    numbers = as_numbers(value, "sigma", unit or "")
    return numbers if numbers.ndim else as_positive(numbers, "sigma"), unit


def _frames(value: Any) -> Frames:
    if value is None or (isinstance(value, str) and value.lower() in ("all", "mean")):
        return value and value.lower()
    if isinstance(value, bool) or not str(value).isdecimal():
        raise InputError(f"frames is {value!r}; give all, mean, or a frame's number from 0")
    return int(value)


def as_options(
    *,
    sigma: Any = None,
    method: str = "auto",
    unit: str | None = None,
    pixel_size: float | str | None = None,
    theta_g: PriorLike = None,
    inclination: PriorLike = None,
    position_angle: PriorLike = None,
    offset: PriorLike = None,
    annulus: Any = None,
    angles: Any = None,
    seed: int = 0,
    frames: Frames = None,
    spacetime: Spacetime | str | None = None,
    combine: bool = False,
    epochs: bool = False,
    jet: bool = False,
) -> Options:
    """Check every setting that can be checked without the data, but for the method."""
    unit = None if unit is None else as_unit(unit)
    size = None
    if unit_of(pixel_size) is not None:
        size = as_positive(pixel_size, "pixel_size", "uas"), "uas"  # type: ignore[arg-type]
    elif pixel_size is not None:
        size = as_pixel_size(pixel_size, unit if unit in ("M", *MICROARCSECONDS) else "uas")
    radii = _pair(annulus, "annulus", 0, 30, "radii from 0 to 30 M")
    sigma, sigma_unit = _sigma(sigma)
    options = Options(
        sigma=sigma,
        sigma_unit=sigma_unit,
        method=method,
        unit=None if size else unit,
        pixel_size=size,
        theta_g=as_theta_g(theta_g),
        inclination=as_angle_prior(inclination, "inclination", 0, math.pi),
        position_angle=as_angle_prior(position_angle, "position_angle", -_TURN, _TURN),
        offset=as_offset(offset),
        annulus=radii and (min(radii), max(radii)),
        angles=_pair(
            angles, "angles", -_TURN, 2 * _TURN, "angles (radians in Python, else degrees)"
        ),
        seed=as_count(seed, "seed", 0, 2**63),
        frames=_frames("all" if epochs and frames is None else frames),
        spacetime=as_spacetime(spacetime, open_q=True),
        combine=bool(combine),
        epochs=bool(epochs),
        jet=bool(jet),
    )
    if combine and epochs:
        raise InputError("combine takes one unchanging image, and epochs a changing one; drop one")
    if jet and not options.position_angle:
        raise InputError("jet needs the approaching jet's position angle, as a prior; give one")
    if combine and options.frames == "all":
        raise InputError("combined visibilities have no frames; drop that option")
    return options
