"""The training configuration, read from YAML and checked."""

import dataclasses
import difflib
import itertools
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.tables.text import decode
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime
from surrogate.vlbi.telescope.arrays import ARRAYS
from training.arcs.settings import ArcConfig
from training.images.settings import PolarConfig
from training.images.variety import LIMITS, Variety
from training.overrides import with_overrides
from training.seasons.settings import SeasonConfig
from training.yaml_text import read_yaml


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
    accelerator: str
    basis: str | None
    spacetime: str | None
    start: str | None
    pairs: int
    held_out_points: int
    domain: Domain
    forward: NetworkConfig
    inverse: NetworkConfig


@dataclass(frozen=True)
class ImageConfig(PolarConfig):
    """The keys that the image and the visibilities networks share; see configs/image.yaml."""

    scenes: int
    held_out_scenes: int
    labelled: str | None


@dataclass(frozen=True)
class WholeImageConfig(ImageConfig):
    """The same for the image network; configs/image.yaml explains the keys."""

    direct_share: float
    toy_share: float


@dataclass(frozen=True)
class VisibilityConfig(ImageConfig):
    """The same for the visibilities network; configs/visibilities.yaml explains the keys."""

    pictures: int
    orbit_share: float
    sgra_share: float
    impostor_share: float
    coverage: str | None
    stand_in_share: float


Stages = tuple[ImageConfig, ...]
PREVIOUS = "previous stage"  # as a stage's `start`
_IMAGE_KEYS = {"network", "scenes", "flows", "labelled", "stages"}
# Past these a whole number is a slip, and no machine would finish the run.
_LARGEST = {
    "seed": 2**32 - 1,
    "threads": 1024,
    "processes": 1024,
    "width": 4096,
    "depth": 100,
    "held_out_arcs": 10**7,
}
_LARGEST_COUNT = 10**8


def shipped_configs() -> Path:
    """The shipped configs: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def _read_yaml(path: Path) -> Any:
    try:
        return read_yaml(decode(path.read_bytes()), path) or {}
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None


def _as_float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _shown(value: Any) -> str:
    """As the user wrote it: numbers are read as text, and need no quotes."""
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, list) else str(value)


def _range(value: Any, key: str, low: float, high: float) -> tuple[float, float]:
    """One number fixes the parameter."""
    ends = [_as_float(end) for end in (value if isinstance(value, list | tuple) else [value])]
    if len(ends) not in (1, 2) or not low <= ends[0] <= ends[-1] <= high:
        raise InputError(
            f"config key '{key}' is {_shown(value)}; give [low, high] within {low} to {high}"
        )
    return ends[0], ends[-1]


def _share(value: Any, key: str) -> float:
    if not 0 <= _as_float(value) <= 1:
        raise InputError(f"config key '{key}' is {_shown(value)}; give a share within 0.0 to 1.0")
    return _as_float(value)


def _number(kind: type, value: Any, key: str) -> Any:
    number = _as_float(value)
    allowed = number > 0 or (number == 0 and key in ("seed", "spin_floor", "inclination_floor"))
    if not allowed or math.isinf(number) or kind(number) != number:
        wanted = "whole number" if kind is int else "number"
        raise InputError(f"config key '{key}' is {_shown(value)}; it must be a positive {wanted}")
    if number > (most := _LARGEST.get(key.rpartition(".")[2], _LARGEST_COUNT)):
        raise InputError(f"config key '{key}' is {_shown(value)}; it must be at most {most}")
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
        if limits := LIMITS.get(field.name) if kind is Variety else field.metadata.get("limits"):
            value = _range(value, key, *limits)
        elif kind is Variety or field.name.endswith("_share"):
            value = _share(value, key)
        elif dataclasses.is_dataclass(field.type):
            value = _build(field.type, value, defaults[field.name], key + ".")
        elif field.type in (int, float):
            value = _number(field.type, value, key)
        elif not isinstance(value, str | None):
            raise InputError(f"config key '{key}' must be text, or null")
        values[field.name] = value
    return kind(**values)


def _build_polar(kind: type, given: dict[str, Any], defaults: dict[str, Any]) -> Any:
    """Unless it names a start, a network that the shipped weights would not fit has none."""
    config = _build(kind, given, defaults)
    fits = config.width == int(defaults["width"]) and config.depth >= int(defaults["depth"])
    return config if fits or "start" in given else dataclasses.replace(config, start=None)


def load_image_config(given: dict[str, Any]) -> ImageConfig:
    """The shipped config of the image or the visibilities network, with these keys changed."""
    kind: type = WholeImageConfig
    defaults = _read_yaml(shipped_configs() / "image.yaml")
    if given.get("network") == "visibilities":
        kind, own = VisibilityConfig, _read_yaml(shipped_configs() / "visibilities.yaml")
        defaults |= own | {"flows": defaults["flows"] | own["flows"]}
        del defaults["direct_share"], defaults["toy_share"]
    elif given.get("network", "image") != "image":
        raise InputError(
            f"config key 'network' is {given['network']!r}; write arc, image, visibilities or "
            "season"
        )
    del defaults["stages"]  # they made the shipped network, which a user's run starts from
    config = _build_polar(kind, given, defaults)
    counts = config.scenes, config.held_out_scenes, config.width, getattr(config, "pictures", 8)
    if min(counts) < 8 or min(config.margin, config.typical_margin) < 1:
        raise InputError(
            "config keys 'scenes', 'pictures', 'held_out_scenes' and 'width' must be at least 8, "
            "and 'margin' and 'typical_margin' at least 1"
        )
    if isinstance(config, WholeImageConfig) and max(config.direct_share, config.toy_share) > 0.5:
        raise InputError("config keys 'direct_share' and 'toy_share' must each be at most 0.5")
    return config


def _stage(common: dict[str, Any], own: Any, number: int) -> ImageConfig:
    """A later stage has the next seed, and so new scenes, unless it gives one."""
    if not isinstance(own, dict):
        raise InputError(f"stage {number} of the config must hold key: value lines")
    if "network" in own or (number > 1 and "start" in own):
        raise InputError(
            f"stage {number} sets 'network' or 'start'; each stage starts from the one before it, "
            "so put those keys at the top"
        )
    given = common | own
    if isinstance(common.get("flows"), dict) and isinstance(own.get("flows"), dict):
        given["flows"] = common["flows"] | own["flows"]
    config = load_image_config(given)
    seed = config.seed if "seed" in own else config.seed + number - 1
    return dataclasses.replace(config, seed=seed, start=PREVIOUS if number > 1 else config.start)


def load_stages(given: dict[str, Any]) -> Stages:
    """Each is the top-level keys, with its own changed. With no list, there is one."""
    common = {key: value for key, value in given.items() if key != "stages"}
    listed = given.get("stages", [{}])
    if not isinstance(listed, list) or not listed:
        raise InputError("config key 'stages' must list one or more stages, as '- epochs: 20'")
    stages = tuple(_stage(common, own, number) for number, own in enumerate(listed, 1))
    for number, (before, after) in enumerate(itertools.pairwise(stages), 2):
        if after.width != before.width or after.depth < before.depth:
            raise InputError(f"stage {number} must keep the width, and at least the depth")
    return stages


def _require_spins(spacetime: Spacetime) -> None:
    if not spacetime.spin_limit > 0:
        raise InputError(f"{spacetime} has a horizon only at a = 0; there is nothing to learn")


def _arc_config(given: dict[str, Any]) -> ArcConfig:
    config = _build(ArcConfig, given, _read_yaml(shipped_configs() / "arc.yaml"))
    _require_spins(as_spacetime(config.spacetime, open_q=True))
    least = {"arcs": max(config.batch_size, 1000), "held_out_arcs": 100, "width": 4}
    for key, fewest in least.items():
        if getattr(config, key) < fewest:
            raise InputError(f"config key '{key}' must be at least {fewest}")
    errors = config.errors
    if errors.smoothed_share + errors.resampled_share + errors.digitised_share > 1 + 1e-9:
        raise InputError(
            "the three shares in the config's section 'errors' must add up to 1 or less"
        )
    if config.refused_share > 0.5:
        raise InputError("config key 'refused_share' must be at most 0.5")
    return config


def _season_config(given: dict[str, Any]) -> SeasonConfig:
    """Its flows are those of the visibilities network, unless the config changes them."""
    defaults = _read_yaml(shipped_configs() / "season.yaml")
    defaults["flows"] = dataclasses.asdict(load_image_config({"network": "visibilities"}).flows)
    config = _build_polar(SeasonConfig, given, defaults)
    if config.array not in (None, *ARRAYS):
        raise InputError(
            f"config key 'array' is {config.array!r}; give null, or one of {', '.join(ARRAYS)}"
        )
    if not 0 < config.direct_share < 1 or min(config.margin, config.typical_margin) < 1:
        raise InputError(
            "config key 'direct_share' must lie between 0 and 1, and the margins be at least 1"
        )
    return config


def as_recorded(config: Any) -> Any:
    """A config or its stages as a manifest holds them. A run may resume on another accelerator."""
    if isinstance(config, tuple):
        return [as_recorded(stage) for stage in config]
    keys = {key: value for key, value in dataclasses.asdict(config).items() if key != "accelerator"}
    return json.loads(json.dumps(keys))


def load_config(
    path: Path, overrides: Sequence[str] = ()
) -> Config | ArcConfig | SeasonConfig | Stages:
    """The shipped config of the same kind, changed by the keys in `path` and then by KEY=VALUE."""
    given = _read_yaml(path)
    if not isinstance(given, dict):
        raise InputError(f"the config {path} must hold key: value lines")
    given = with_overrides(given, overrides)
    if given.get("network") == "arc":
        return _arc_config(given)
    if given.get("network") == "season":
        return _season_config(given)
    if given.keys() & _IMAGE_KEYS:
        return load_stages(given)
    config = _build(Config, given, _read_yaml(shipped_configs() / "default.yaml"))
    _require_spins(as_spacetime(config.spacetime))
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
    return config
