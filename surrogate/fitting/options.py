"""The settings of a fit, checked once."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate.physics.parameters import as_count, as_numbers, as_positive
from surrogate.readers.units import MICROARCSECONDS, PRESETS, as_pixel_size, as_unit
from surrogate.sampling.priors import Prior, PriorLike, as_angle_prior, as_prior
from surrogate.support.errors import InputError

METHODS = ("arc", "segments")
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
    prior = as_prior(value, "theta_g")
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
    pair = as_numbers(value, name)
    if pair.shape != (2,) or not ((low <= pair) & (pair <= high)).all() or pair[0] == pair[1]:
        raise InputError(f"{name} must be two different {rule}")
    return float(pair[0]), float(pair[1])


def _sigma(value: Any) -> Any:
    if value is None or isinstance(value, list | tuple) or np.ndim(value):
        return value  # one for each point, checked against the trace
    return as_positive(value, "sigma")


def as_options(
    *,
    sigma: Any,
    method: str,
    unit: str | None,
    pixel_size: float | str | None,
    theta_g: PriorLike,
    inclination: PriorLike,
    position_angle: PriorLike,
    offset: PriorLike,
    annulus: Any,
    angles: Any,
    seed: int,
) -> Options:
    """Check every setting that can be checked without the data."""
    if method not in METHODS:
        raise InputError(f"method is {method!r}; choose from {', '.join(METHODS)}")
    unit = None if unit is None else as_unit(unit)
    size = None
    if pixel_size is not None:
        size = as_pixel_size(pixel_size, unit if unit in ("M", *MICROARCSECONDS) else "uas")
    radii = _pair(annulus, "annulus", 0, 30, "radii from 0 to 30 M")
    options = Options(
        _sigma(sigma),
        method,
        None if size else unit,
        size,
        as_theta_g(theta_g),
        as_angle_prior(inclination, "inclination", 0, math.pi),
        as_angle_prior(position_angle, "position_angle", -_TURN, _TURN),
        as_offset(offset),
        radii and (min(radii), max(radii)),
        _pair(angles, "angles", -_TURN, 2 * _TURN, "angles (radians in Python, else degrees)"),
        as_count(seed, "seed", 0, 2**63),
    )
    if method == "segments" and (
        options.offset or options.position_angle or (options.theta_g and options.theta_g.sd)
    ):
        raise InputError(
            "the segments method cannot allow for an offset, a position angle or an uncertain "
            "theta_g; use the arc method"
        )
    return options
