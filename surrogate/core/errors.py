"""The errors that users see. Each message names the cause and a remedy."""

import importlib
import inspect
import unicodedata
import warnings
from types import ModuleType

NO_MEMORY = (
    "the data do not fit in this machine's memory; crop or bin them, or use a larger machine"
)


class InputError(ValueError):
    """A value, file or model folder that cannot be used."""


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""


def _packages(extra: str) -> str:
    """Those of an extra by their own names, which works however this package was installed."""
    from importlib import metadata

    try:
        needs = [need.partition(";") for need in metadata.requires("kerr-surrogate") or ()]
    except metadata.PackageNotFoundError:
        return ""
    return " ".join(f'"{name.strip()}"' for name, _, when in needs if extra in when)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, of the '{extra}' extra; install it with: "
            f"python -m pip install {_packages(extra) or module.partition('.')[0]}"
        ) from error


def printable(text: object, kept: str = "") -> str:
    """Users' text with control characters escaped, so that it cannot drive a terminal."""
    return "".join(
        c if c.isprintable() or c in kept or unicodedata.category(c) == "Zs" else ascii(c)[1:-1]
        for c in str(text)
    )


def warn_caller(message: str) -> None:
    """A UserWarning that points at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("surrogate."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
