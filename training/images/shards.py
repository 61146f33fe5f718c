"""Making a training set in pieces, on several threads, so that a stopped run keeps its work."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

_SHARD = 250


def make_shards(
    make: Callable[[int, int, Path], None], total: int, stem: Path, threads: int, label: str
) -> list[Path]:
    """Call `make(number, count, path)` for each piece. Our kernels release the GIL."""
    counts = [min(_SHARD, total - start) for start in range(0, total, _SHARD)]
    paths = [stem.with_stem(f"{stem.stem}{n:04d}") for n in range(len(counts))]
    pool = ThreadPoolExecutor(threads)
    try:
        for n, _ in enumerate(pool.map(make, range(len(counts)), counts, paths), 1):
            if n % max(len(counts) // 10, 1) == 0:
                print(f"{label}: {sum(counts[:n])}/{total}", file=sys.stderr)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return paths
