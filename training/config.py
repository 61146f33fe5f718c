"""The training configuration, read from YAML and checked."""

import dataclasses
import difflib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from surrogate.support.errors import InputError


@dataclass(frozen=True)
class Domain:
    """The box that the networks cover; r_nl always spans [0, 1] and i ends at 90°."""

    spin_min: float
    spin_max: float
    inclination_min_deg: float

    @property
    def low(self) -> tuple[float, float, float]:
        return self.spin_min, math.radians(self.inclination_min_deg), 0.0

    @property
    def high(self) -> tuple[float, float, float]:
        return self.spin_max, math.pi / 2, 1.0


@dataclass(frozen=True)
class NetworkConfig:
    """One MLP and its schedule."""

    width: int
    depth: int
    epochs: int
    batch_size: int
    learning_rate: float


@dataclass(frozen=True)
class Config:
    """Everything that decides what a training run makes."""

    seed: int
    threads: int
    basis: str | None
    pairs: int
    held_out_points: int
    domain: Domain
    forward: NetworkConfig
    inverse: NetworkConfig


def shipped_configs() -> Path:
    """The shipped configs: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def _read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_bytes()) or {}
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None


def _number(kind: type, value: Any, key: str) -> Any:
    try:
        number = float(value)  # YAML reads 1e-3 as text
    except (TypeError, ValueError):
        number = math.nan
    allowed = number > 0 or (number == 0 and key == "seed")
    if isinstance(value, bool) or not allowed or math.isinf(number) or kind(number) != number:
        wanted = "whole number" if kind is int else "number"
        raise InputError(f"config key '{key}' is {value!r}; it must be a positive {wanted}")
    return kind(number)


def _build(kind: Any, given: Any, defaults: dict[str, Any], prefix: str = "") -> Any:
    if not isinstance(given, dict):
        raise InputError(
            f"config section '{prefix[:-1] or 'top level'}' must hold key: value lines"
        )
    for key in given.keys() - defaults.keys():
        close = difflib.get_close_matches(str(key), defaults, 1)
        hint = f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(defaults)}"
        raise InputError(f"unknown config key '{prefix}{key}'; {hint}")
    values = {}
    for field in dataclasses.fields(kind):
        value, key = given.get(field.name, defaults[field.name]), prefix + field.name
        if dataclasses.is_dataclass(field.type):
            value = _build(field.type, value, defaults[field.name], key + ".")
        elif field.type in (int, float):
            value = _number(field.type, value, key)
        elif not isinstance(value, str | None):
            raise InputError(f"config key '{key}' must be the name of a file, or null")
        values[field.name] = value
    return kind(**values)


def load_config(path: Path) -> Config:
    """The default config, overridden by the keys in `path`."""
    config = _build(Config, _read_yaml(path), _read_yaml(shipped_configs() / "default.yaml"))
    domain = config.domain
    if not (domain.spin_min < domain.spin_max <= 0.9999 and domain.inclination_min_deg < 90):
        raise InputError(
            "config section 'domain' needs spin_min < spin_max <= 0.9999 and "
            "inclination_min_deg < 90"
        )
    if not 10 <= config.held_out_points <= 40**3:
        raise InputError("config key 'held_out_points' must be between 10 and 64000")
    if config.pairs < max(config.forward.batch_size, config.inverse.batch_size, 100):
        raise InputError("config key 'pairs' must be at least 100, and at least each batch_size")
    if config.seed >= 2**32:
        raise InputError("config key 'seed' must be below 2^32")
    return config
