"""How numerical kernels are compiled."""

import dis
import functools
import gc
import hashlib
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

try:
    from surrogate.core import numba_internals as internals
except (ImportError, AttributeError):  # another numba: kernels are then compiled in every process
    internals = None  # type: ignore[assignment]

multiply: Any = internals.multiply if internals else np.dot
Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from (surrogate[\w.]*) import (.*)", re.MULTILINE)
_ANY_ROUNDING = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}


class _Watcher(event.Listener):
    """Of kernels that are really compiled, as opposed to loaded from the cache.

    It says so once. It also rests the garbage collector, which would take a fifth of the time.
    """

    said = False
    depth = 0
    was_collecting = False

    def on_start(self, started: event.Event) -> None:
        if not self._is_ours(started):
            return
        if not self.said:
            self.said = True
            logging.getLogger("surrogate").info("Compiling the physics; later runs skip this wait.")
        if not self.depth:
            self.was_collecting = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, ended: event.Event) -> None:
        if self._is_ours(ended):
            self.depth -= 1
            if not self.depth and self.was_collecting:
                gc.enable()

    @staticmethod
    def _is_ours(compiling: event.Event) -> bool:
        return compiling.data["dispatcher"].py_func.__module__.startswith("surrogate.")


event.register("numba:compile", _Watcher())


@functools.cache
def _source(module: str) -> bytes:
    path = Path(__file__).resolve().parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@functools.cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source, and of every module of ours that it imports, however deeply."""
    found, waiting = set(), [module, "surrogate.core.numba_internals"]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            for parent, names in _IMPORT.findall(_source(name).decode()):
                waiting += [parent, *(f"{parent}.{child}" for child in names.split(", "))]
    return hashlib.sha256(b"".join(_source(name) for name in sorted(found))).hexdigest()


def _has_loop(function: Function) -> bool:
    return any(step.opname == "FOR_ITER" for step in dis.get_instructions(function))


def _plainly(function: Function, options: dict[str, Any]) -> Any:
    """By numba's public interface alone."""
    public = {name: value for name, value in options.items() if not name.startswith("_")}
    return numba.njit(nogil=True, error_model="numpy", **public)(function)


def as_part(function: Function, **options: Any) -> Function:
    """A kernel that only other kernels call."""
    if internals is None:
        return _plainly(function, options)
    return internals.part(function, _has_loop(function), options)


def _compile(function: Function, fastmath: set[str], **options: Any) -> Function:
    # Threads come from Python with the GIL released: numba's parallel=True breaks forked pools.
    options["fastmath"] = fastmath
    if internals is None:
        return _plainly(function, options)
    fingerprint = _fingerprint(function.__module__)
    return internals.whole(function, _has_loop(function), options, fingerprint)


def kernel(function: Function) -> Function:
    """Compile on first call, and cache on disk where that is possible.

    Fused multiply-adds are not allowed: where they fall depends on the order in which kernels
    were compiled, so that two processes would not give the same bits.
    """
    return _compile(function, set())


def inlined(function: Function) -> Function:
    """A kernel that is merged into its callers, so that their loops vectorise."""
    return _compile(function, set(), forceinline=True)


def no_alloc(function: Function) -> Function:
    """A kernel that makes and returns no array, so that it need not count references to any.

    For a `Metric`, which holds three, counting took more time than the formulas.
    """
    return _compile(function, set(), _nrt=False)


def no_alloc_inlined(function: Function) -> Function:
    """A `no_alloc` kernel that is merged into its callers."""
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
    """A `no_alloc` float32 kernel for the tracer and the imager; it trades the last bits for speed.

    One with no loop is merged into its callers.
    """
    is_merged = not _has_loop(function)
    return _compile(_in_float32(function), _ANY_ROUNDING, _nrt=False, forceinline=is_merged)
