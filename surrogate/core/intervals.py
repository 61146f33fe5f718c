"""Summaries of weighted samples."""

from dataclasses import dataclass

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array

SDS_IN_95 = 1.96  # from the middle of a Gaussian to either end of its 95% interval


@dataclass(frozen=True)
class Estimate:
    """A posterior median and its 95% highest-density interval."""

    value: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Estimate":
        """The same in other units."""
        return Estimate(self.value * factor, self.low * factor, self.high * factor)


def shortest_interval(
    values: Array, weights: Array, level: float, bounds: tuple[float, float]
) -> tuple[float, float]:
    """The shortest interval that holds `level` of the weight.

    No sample lies exactly on a bound, so an interval that starts at a bound is preferred whenever
    it is as short to within the sampling noise, and one that ends next to a bound is extended.
    """
    if not 0 < level < 1:
        raise InputError(f"level = {level} must lie between 0 and 1, such as 0.95")
    # The narrowest of many noisy windows holds too little, by this much for Gaussian samples.
    shortfall = 1.8 * (level * (1 - level)) ** 0.5 * float(weights @ weights) ** (2 / 3)
    level += min(shortfall, (1 - level) / 2)
    order = np.argsort(values)
    values, mass = values[order], np.cumsum(weights[order]) - weights[order] / 2
    starts = np.linspace(0, 1 - level, 41)
    lows, highs = np.interp(starts, mass, values), np.interp(starts + level, mass, values)
    lows[0], highs[-1] = bounds
    widths = highs - lows
    widths[[0, -1]] *= 0.97
    best = widths.argmin()
    low, high, near = lows[best], highs[best], 0.1 * widths[best]
    return (
        float(bounds[0] if low - bounds[0] < near else low),
        float(bounds[1] if bounds[1] - high < near else high),
    )


def resampled(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices of `count` equally weighted draws, in random order."""
    marks = (np.arange(count) + rng.random()) / count
    return rng.permutation(np.searchsorted(np.cumsum(weights)[:-1], marks))


def moments(values: Array, weights: Array) -> tuple[Array, Array]:
    """Mean and variance along the first axis, for weights that sum to 1."""
    mean = weights @ values
    return mean, weights @ (values - mean) ** 2


def estimate(values: Array, weights: Array, bounds: tuple[float, float]) -> Estimate:
    """Median and 95% interval of weighted samples."""
    order = np.argsort(values)
    median = values[order][np.searchsorted(np.cumsum(weights[order])[:-1], 0.5)]
    return Estimate(float(median), *shortest_interval(values, weights, 0.95, bounds))
