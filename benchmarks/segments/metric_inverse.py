"""`invert` on 10⁴ rows of other metrics, against a search of every row for twins. One idle core."""

import os
import time
from unittest import mock

os.environ["KERR_SURROGATE_THREADS"] = "1"

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from surrogate.segments.inverse import atlas

METRICS = ("hayward:0.7", "kerr-sen:0.8", "f = 1 - 2*exp(-q/r)/r; q = 0.3")


def holes(spacetime, count, low, high):
    rows = np.random.default_rng(5).uniform(low, high, (count, 3)) * (spacetime.spin_limit, 1, 1)
    return surrogate.forward(*rows.T, spacetime=spacetime)


def timed(z, spacetime):
    """Seconds a row, and each row's count of solutions."""
    start = time.perf_counter()
    found = surrogate.invert(z, spacetime=spacetime)
    return (time.perf_counter() - start) / len(z), np.isfinite(found.alternatives[..., 0]).sum(1)


if __name__ == "__main__":
    card = Scorecard()
    for spacetime in map(surrogate.Spacetime, METRICS):
        z = holes(spacetime, 10_000, (0.01, 0.02, 0), (0.998, np.pi / 2, 1))
        near_fold = holes(spacetime, 400, (0.7, 0.3, 0), (0.9995, np.pi / 2, 0.2))
        timed(z[:2], spacetime)
        with mock.patch.object(atlas, "atlas_for", return_value=None):
            slow, searched = timed(z[:200], spacetime)[0], timed(near_fold, spacetime)[1]
        fast, mapped = timed(z, spacetime)[0], timed(near_fold, spacetime)[1]
        card.add(f"{spacetime}: µs a row, with the mapping", fast * 1e6)
        card.add("  times faster than the search", slow / fast, 30)
        card.add(f"  twins lost, of {searched.sum()}", (searched - mapped).clip(0).sum(), high=0)
    card.finish()
