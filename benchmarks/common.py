"""What the benchmarks share."""

import math
import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several timings, in seconds, after a warm-up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


class Scorecard:
    """Prints figures beside their targets, and exits with 1 if any is missed."""

    def __init__(self) -> None:
        self.missed = 0

    def add(self, name: str, value: float, low: float = -math.inf, high: float = math.inf) -> None:
        met = low <= value <= high
        self.missed += not met
        limits = [
            f"{sign} {end:.4g}" for sign, end in ((">=", low), ("<=", high)) if math.isfinite(end)
        ]
        verdict = ("met" if met else "MISSED") if limits else ""
        print(f"{name:58s} {value:10.4g}  {', '.join(limits):22s} {verdict}", flush=True)

    def coverage(self, name: str, inside: list[bool], level: float) -> None:
        """A coverage, against three binomial standard deviations."""
        error = 3 * math.sqrt(level * (1 - level) / len(inside))
        self.add(name, sum(inside) / len(inside), level - error, level + error)

    def at_least(self, name: str, inside: list[bool], level: float) -> None:
        """A coverage, which may fall two binomial standard deviations short."""
        error = 2 * math.sqrt(level * (1 - level) / len(inside))
        self.add(name, sum(inside) / len(inside), level - error)

    def finish(self) -> None:
        raise SystemExit(1 if self.missed else 0)
