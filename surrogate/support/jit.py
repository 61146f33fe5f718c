"""How numerical kernels are compiled."""

import functools
import hashlib
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from (surrogate[\w.]*) import (.*)", re.MULTILINE)
_ANY_ROUNDING = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}


class _Announcer(event.Listener):
    """Logs once when a kernel is really compiled, as opposed to loaded from the cache."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("surrogate."):
            self.said = True
            logging.getLogger("surrogate").info("Compiling the physics; later runs skip this wait.")

    def on_end(self, ended: event.Event) -> None:
        """Required by numba."""


event.register("numba:compile", _Announcer())


@functools.cache
def _source(module: str) -> bytes:
    path = Path(__file__).resolve().parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@functools.cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source, and of every module of ours that it imports, however deeply."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            for parent, names in _IMPORT.findall(_source(name).decode()):
                waiting += [parent, *(f"{parent}.{child}" for child in names.split(", "))]
    return hashlib.sha256(b"".join(_source(name) for name in sorted(found))).hexdigest()


def _or_else(step: Callable[..., Any], nothing: Callable[[], Any]) -> Callable[..., Any]:
    """A step of numba's cache, for which a damaged file or a full disk means compiling again."""

    def attempt(*arguments: Any) -> Any:
        try:
            return step(*arguments)
        except Exception:  # a file that was cut short can raise anything as it is unpickled
            return nothing()

    return attempt


def _compile(function: Function, fastmath: set[str], **options: Any) -> Function:
    # Threads come from Python with the GIL released: numba's parallel=True breaks forked pools.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
        # numba watches only the kernel's own file, yet merges in kernels and constants from others.
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _fingerprint(function.__module__))
        index._load_index = _or_else(index._load_index, dict)
        for name in ("load_overload", "save_overload"):
            setattr(compiled._cache, name, _or_else(getattr(compiled._cache, name), lambda: None))
    except (RuntimeError, AttributeError):  # nowhere to write a cache, or no way to keep it fresh
        compiled = numba.njit(**options)(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first call, and cache on disk where that is possible.

    Fused multiply-adds are not allowed: where they fall depends on the order in which kernels
    were compiled, so that two processes would not give the same bits.
    """
    return _compile(function, set())


def inlined(function: Function) -> Function:
    """A kernel that is merged into its callers, so that their loops vectorise."""
    return _compile(function, set(), forceinline=True)


def light(function: Function) -> Function:
    """A kernel that makes and returns no array, so that it need not count references to any.

    For a `Metric`, which holds three, counting took more time than the formulas.
    """
    return _compile(function, set(), _nrt=False)


def light_inlined(function: Function) -> Function:
    """A `light` kernel that is merged into its callers."""
    return _compile(function, set(), _nrt=False, forceinline=True)


def reduction(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compile(function, {"reassoc", "nsz"})


def _in_float32(function: Function) -> Function:
    """Make the function's float literals float32; one float64 would halve the vectors' width."""
    code = function.__code__
    constants = (np.float32(c) if isinstance(c, float) else c for c in code.co_consts)
    function.__code__ = code.replace(co_consts=tuple(constants))
    return function


def single(function: Function) -> Function:
    """A float32 kernel for the ray tracer and the imager, which trades the last bits for speed.

    It is always merged into its callers. Otherwise each caller keeps a copy that rounds in its own
    way, and the copy that runs depends on what a process compiled or loaded first. The imager
    magnifies that, so the same data would give other digits in a worker, or on a second run.
    """
    return _compile(_in_float32(function), _ANY_ROUNDING, forceinline=True)
