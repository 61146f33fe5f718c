"""Speed and memory, as ratios to baselines timed in the same run. Use an idle machine."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy_baseline import scipy_coefficients

import surrogate
from benchmarks.common import Scorecard, best_time
from surrogate.segments.grid import DOMAIN_HIGH, DOMAIN_LOW
from surrogate.segments.study.paper_method import PaperMethod


def draw(count):
    return np.random.default_rng(0).uniform(DOMAIN_LOW, DOMAIN_HIGH, (count, 3))


def on_threads(threads, work):
    os.environ["KERR_SURROGATE_THREADS"] = str(threads)
    seconds = best_time(work, 5)
    del os.environ["KERR_SURROGATE_THREADS"]
    return seconds


def ratios(card):
    rows, paper = draw(200_000), PaperMethod()
    z = surrogate.forward(*rows.T, "exact")
    plain = np.array([scipy_coefficients(*row) for row in rows[:50]])
    card.add(
        "SciPy baseline minus ours",
        abs(plain - surrogate.coefficients(*rows[:50].T)).max(),
        high=1e-7,
    )
    each = {
        "SciPy c": best_time(lambda: [scipy_coefficients(*row) for row in rows[:50]]) / 50,
        "exact c": best_time(lambda: surrogate.coefficients(*rows.T)) / len(rows),
        "exact z": best_time(lambda: surrogate.forward(*rows.T, "exact")) / len(rows),
        "forward network": best_time(lambda: surrogate.forward(*rows.T, "network")) / len(rows),
        "paper's method": best_time(lambda: [paper.invert(row) for row in z[:300]], 1) / 300,
        "inverse network": best_time(lambda: surrogate.invert(z[:10_000], False)) / 10_000,
        "refined, batch": best_time(lambda: surrogate.invert(z[:10_000])) / 10_000,
        "refined, single": best_time(lambda: [surrogate.invert(row) for row in z[:300]]) / 300,
    }
    for name, seconds in each.items():
        card.add(f"{name}: µs a row", seconds * 1e6)
    for ours, baseline, target in (
        ("exact c", "SciPy c", 3000),
        ("refined, batch", "paper's method", 500),
        ("refined, single", "paper's method", 70),
        ("forward network", "exact z", -np.inf),
    ):
        card.add(f"{ours}: times faster than {baseline}", each[baseline] / each[ours], target)
    for name, work in (
        ("coefficients", lambda: surrogate.coefficients(*rows.T)),
        ("forward", lambda: surrogate.forward(*rows.T, "auto")),
        ("invert", lambda: surrogate.invert(z[:50_000])),
    ):
        card.add(f"{name}: two threads over one", on_threads(1, work) / on_threads(2, work), 1.7)


def large_batch(name, count):
    """Seconds a row, and the process's peak MB beyond the input and output."""
    rows = draw(count)
    given = rows if name == "forward" else surrogate.forward(*rows.T, "exact")
    call = (lambda p: surrogate.forward(*p.T, "auto")) if name == "forward" else surrogate.invert
    call(given[:10])
    start = time.perf_counter()
    result = call(given)
    seconds = time.perf_counter() - start
    outputs = [result] if name == "forward" else [rows, *vars(result).values()]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return seconds / count, (peak - given.nbytes - sum(out.nbytes for out in outputs)) / 1e6


def scaling(card):
    for name, count in (("forward", 10**7), ("invert", 10**6)):
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            small, large = pool.map(large_batch, [name] * 2, [count // 10, count])
        card.add(
            f"{name}, {count:.0e} rows: time a row over a tenth's", large[0] / small[0], high=1.25
        )
        card.add(f"{name}, {count:.0e} rows: MB beyond input and output", large[1], high=300)


def command_line(card):
    example = Path(__file__).parents[2] / "examples" / "m87_like.csv"
    command = [sys.executable, "-m", "surrogate", "fit", str(example), "--theta-g", "3.8"]
    seconds = best_time(lambda: subprocess.run(command, check=True, capture_output=True))
    card.add("command-line fit: seconds", seconds)


if __name__ == "__main__":
    scores = Scorecard()
    scaling(scores)
    ratios(scores)
    command_line(scores)
    scores.finish()
