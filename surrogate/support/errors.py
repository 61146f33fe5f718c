"""The errors that users see. Each message names the cause and a remedy."""

import importlib
import inspect
import warnings
from types import ModuleType


class InputError(ValueError):
    """A value, file or model folder that cannot be used."""


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}: install the '{extra}' extra, "
            f'with pip install ".[{extra}]" in the kerr-surrogate folder'
        ) from error


def printable(text: object) -> str:
    """Users' text with control characters escaped, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def warn_caller(message: str) -> None:
    """A UserWarning that points at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("surrogate."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
