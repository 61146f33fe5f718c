"""The settings of a fit, checked once."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from surrogate.core.checks import as_count, as_numbers, as_positive, unit_of
from surrogate.core.errors import InputError
from surrogate.core.priors import Prior, PriorLike, as_angle_prior, as_prior
from surrogate.core.source import Frames
from surrogate.core.units import MICROARCSECONDS, PRESETS, as_pixel_size, as_unit
from surrogate.results.known_leakage import LeakageOption, as_leakage, leakage_record
from surrogate.spacetimes.spacetime import KERR, Spacetime, as_spacetime, label_of

_TURN = 2 * math.pi
_ANGLES = "angles (radians in Python, else degrees)"


@dataclass(frozen=True)
class Options:
    """See `surrogate.fit`. Angles are in radians."""

    sigma: Any = None
    method: str = "auto"
    unit: str | None = None
    pixel_size: tuple[float, str] | None = None
    theta_g: Prior | None = None
    inclination: Prior | None = None
    position_angle: Prior | None = None
    offset: Prior | None = None
    annulus: tuple[float, float] | None = None
    angles: tuple[float, float] | None = None
    seed: int = 0
    frames: Frames = None
    spacetime: Spacetime = KERR
    combine: bool = False
    epochs: bool = False
    jet: bool = False
    scattering: bool = True
    without: tuple[str, ...] = ()
    leakage: LeakageOption = "solve"
    sigma_unit: str | None = None
    """Set if `sigma` came with a unit of its own, and not in that of the source."""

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
                "scattering": self.scattering,
                **({"without": list(self.without)} if self.without else {}),
                **({"leakage": leakage_record(self.leakage)} if self.leakage != "solve" else {}),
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


def _names(value: Any) -> tuple[str, ...]:
    listed = value.split(",") if isinstance(value, str) else () if value is None else value
    if not isinstance(listed, Iterable):
        raise InputError(f"without is {value!r}; give the names of stations")
    return tuple(filter(None, (str(name).strip() for name in listed)))


def _pixel_size(value: Any, unit: str | None) -> tuple[float, str] | None:
    if unit_of(value) is not None:
        return as_positive(value, "pixel_size", "uas"), "uas"
    if value is None:
        return None
    return as_pixel_size(value, unit if unit in ("M", *MICROARCSECONDS) else "uas")


def _annulus(value: Any) -> tuple[float, float] | None:
    radii = _pair(value, "annulus", 0, 30, "radii from 0 to 30 M")
    return radii and (min(radii), max(radii))


# How each setting is checked that needs no other.
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "unit": lambda value: None if value is None else as_unit(value),
    "theta_g": as_theta_g,
    "inclination": lambda value: as_angle_prior(value, "inclination", 0, math.pi),
    "position_angle": lambda value: as_angle_prior(value, "position_angle", -_TURN, _TURN),
    "offset": as_offset,
    "annulus": _annulus,
    "angles": lambda value: _pair(value, "angles", -_TURN, 2 * _TURN, _ANGLES),
    "seed": lambda value: as_count(value, "seed", 0, 2**63),
    "frames": _frames,
    "without": _names,
    "leakage": as_leakage,
    "spacetime": lambda value: as_spacetime(value, open_q=True),
} | dict.fromkeys(("combine", "epochs", "jet", "scattering"), bool)


def as_options(**given: Any) -> Options:
    """Check every setting that can be checked without the data, but for the method."""
    checked = {name: _CHECKS[name](value) for name, value in given.items() if name in _CHECKS}
    options = Options(**given | checked)
    size, (sigma, sigma_unit) = _pixel_size(options.pixel_size, options.unit), _sigma(options.sigma)
    options = replace(options, sigma=sigma, sigma_unit=sigma_unit, pixel_size=size)
    if size:
        options = replace(options, unit=None)
    if options.epochs and options.frames is None:
        options = replace(options, frames="all")
    if options.combine and options.epochs:
        raise InputError("combine takes one unchanging image, and epochs a changing one; drop one")
    if options.jet and not options.position_angle:
        raise InputError("jet needs the approaching jet's position angle, as a prior; give one")
    if options.combine and options.frames == "all":
        raise InputError("combined visibilities have no frames; drop that option")
    return options
