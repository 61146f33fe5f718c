"""How numerical kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, fastmath: set[str], **options: Any) -> Function:
    # Threads come from Python with the GIL released: numba's parallel=True breaks forked pools.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile on first call, and cache on disk where that is possible."""
    return _compile(function, {"contract"})


def inlined(function: Function) -> Function:
    """A kernel that is merged into its callers, so that their loops vectorise."""
    return _compile(function, {"contract"}, forceinline=True)


def reduction(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compile(function, {"contract", "reassoc", "nsz"})
