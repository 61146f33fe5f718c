"""KEY=VALUE on the command line, which wins over the config file and over each of its stages."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError
from training.yaml_text import read_yaml

_PATHS = ("basis", "start", "labelled", "coverage")
_TEXTS = (*_PATHS, "spacetime", "accelerator", "network")
_OF_THE_WHOLE_RUN = ("network", "start", "seed", "stages")


def _value(key: str, text: str) -> Any:
    if key in _TEXTS and text != "null":
        # Names in a config are relative to its file, and these to the working folder.
        is_path = key in _PATHS and text != "shipped" and (key != "coverage" or Path(text).exists())
        return str(Path(text).absolute()) if is_path else text
    return read_yaml(text, f"the value in {key}={text}")


def _merged(given: Any, changes: Any) -> Any:
    if not (isinstance(given, dict) and isinstance(changes, dict)):
        return changes
    return given | {key: _merged(given.get(key), value) for key, value in changes.items()}


def with_overrides(given: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """The config's keys with these changed; dots lead into sections."""
    keys = [override.partition("=")[0].strip() for override in overrides]
    for key, override in zip(keys, overrides, strict=True):
        text = override.partition("=")[2].strip()
        if not (key and text):
            raise InputError(f"{override!r} is not KEY=VALUE, such as forward.epochs=20")
        if keys.count(key) > 1:
            raise InputError(f"{key} is given twice; keep one")
        change = _value(key, text)
        for part in reversed(key.split(".")):
            change = {part: change}
        given = _merged(given, change)
        if isinstance(stages := given.get("stages"), list) and key != "stages":
            given["stages"] = [_in_stage(stage, key, change) for stage in stages]
    return given


def _in_stage(stage: Any, key: str, change: dict[str, Any]) -> Any:
    if not isinstance(stage, dict):
        return stage  # the check of the stages names the fault
    if key in _OF_THE_WHOLE_RUN:
        return {name: value for name, value in stage.items() if name != key}
    return _merged(stage, change)
