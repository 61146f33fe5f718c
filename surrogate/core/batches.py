"""Large batches in chunks, on threads, so that working memory stays flat."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array

CHUNK_ROWS = 1024


def thread_count() -> int:
    """KERR_SURROGATE_THREADS, else OMP_NUM_THREADS, else the cores that this process may use."""
    own = os.environ.get("KERR_SURROGATE_THREADS", "")
    if own and not (own.isdecimal() and int(own) > 0):
        raise InputError(f"KERR_SURROGATE_THREADS is {own!r}; set it to a positive whole number")
    for value in (own, os.environ.get("OMP_NUM_THREADS", "")):
        if value.isdecimal() and int(value) > 0:
            return int(value)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def for_chunks(rows: int, work: Callable[[slice], None], size: int = CHUNK_ROWS) -> None:
    """Call `work` on consecutive slices that cover `rows`."""
    chunks = [slice(start, min(start + size, rows)) for start in range(0, rows, size)]
    threads = min(thread_count(), len(chunks)) if len(chunks) > 1 else 1
    if threads == 1:
        for chunk in chunks:
            work(chunk)
        return
    # A pool per call leaves no thread alive for a later fork to trip over.
    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(work, chunks))
    finally:
        pool.shutdown(cancel_futures=True)


def labels(*keys: Array) -> Array:
    """Consecutive numbers for the distinct combinations of whole-number keys."""
    combined = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        combined = np.unique(combined * (int(key.max()) + 1) + key, return_inverse=True)[1]
    return combined
