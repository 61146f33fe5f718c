"""Gaussian priors, given as X, (X, SD) or "X+-SD"."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.checks import as_numbers, unit_of
from surrogate.core.errors import InputError
from surrogate.core.types import Array

PriorLike = float | str | Sequence[float] | None
_FIXED_ANGLE = 1e-5  # radians: the width that stands in for an angle given without one


class Prior(NamedTuple):
    """A mean and standard deviation; sd = 0 fixes the value."""

    mean: float
    sd: float

    def scaled(self, factor: float) -> "Prior":
        """The same in other units."""
        return Prior(self.mean * factor, self.sd * factor)

    def __str__(self) -> str:
        return f"{self.mean:.6g} ± {self.sd:.6g}" if self.sd else f"{self.mean:.6g}"


def as_prior(value: PriorLike, name: str, unit: str = "") -> Prior | None:
    """A checked prior, or None."""
    if value is None:
        return None
    parts = re.split(r"\+/?-|±", value.replace("−", "-")) if isinstance(value, str) else value
    if unit_of(parts) is not None:
        parts = as_numbers(parts, name, unit).tolist()
    try:
        numbers = [float(part) for part in np.atleast_1d(np.asarray(parts))]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) not in (1, 2) or not np.isfinite(numbers).all() or min([0, *numbers[1:]]) < 0:
        raise InputError(f"{name} is {value!r}; write X or X+-SD, with finite numbers and SD >= 0")
    return Prior(numbers[0], numbers[1] if len(numbers) == 2 else 0.0)


def as_angle_prior(value: PriorLike, name: str, low: float, high: float) -> Prior | None:
    """A checked prior on an angle in radians."""
    prior = as_prior(value, name, "rad")
    if prior and not low <= prior.mean <= high:
        raise InputError(
            f"{name} = {prior.mean:g} rad ({math.degrees(prior.mean):g}°) is outside "
            f"{math.degrees(low):g}° to {math.degrees(high):g}°; "
            "Python takes radians, the command line degrees"
        )
    return prior


def wrapped(angle: Array) -> Array:
    """The same angle in [-pi, pi)."""
    return (angle + math.pi) % (2 * math.pi) - math.pi


def inclination_terms(prior: Prior, sine: Array) -> tuple[Array, Array]:
    """A guiding residual and the log density at sin i, with i and pi - i folded together."""
    sd = max(prior.sd, _FIXED_ANGLE)
    inclination = np.arcsin(sine)
    images = np.stack([inclination, math.pi - inclination, -inclination, math.pi + inclination])
    log_density = np.logaddexp.reduce(-0.5 * ((images - prior.mean) / sd) ** 2, axis=0)
    return (sine - math.sin(prior.mean)) / (abs(math.cos(prior.mean)) * sd + sd * sd), log_density


def axis_terms(prior: Prior, angle: Array) -> tuple[Array, Array]:
    """The same for the direction of an axis: a jet does not say which way the spin points."""
    sd = max(prior.sd, _FIXED_ANGLE)
    turn = (angle - prior.mean + math.pi / 2) % math.pi - math.pi / 2
    images = turn + math.pi * np.arange(-3, 4)[:, None]
    return np.sin(turn) / sd, np.logaddexp.reduce(-0.5 * (images / sd) ** 2, axis=0)
