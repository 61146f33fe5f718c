"""How numerical kernels are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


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


def _compile(function: Function, fastmath: set[str], **options: Any) -> Function:
    # Threads come from Python with the GIL released: numba's parallel=True breaks forked pools.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile on first call, and cache on disk where that is possible.

    Fused multiply-adds are not allowed: where they fall depends on the order in which kernels
    were compiled, so that two processes would not give the same bits.
    """
    return _compile(function, set())


def inlined(function: Function) -> Function:
    """A kernel that is merged into its callers, so that their loops vectorise."""
    return _compile(function, set(), forceinline=True)


def reduction(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compile(function, {"reassoc", "nsz"})
