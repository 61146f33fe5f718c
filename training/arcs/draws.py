"""Random arcs of random holes, from exact physics, under the priors that `fit` uses."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.jit import kernel
from surrogate.core.types import Array
from surrogate.spacetimes.curves.curve import make_curve, point, point_at
from surrogate.spacetimes.metric import with_q
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.spins import spin_limits

# Each range reaches past the one that is promised, so that its ends do not act as a prior.
COUNTS = (26, 1200)
_NOISES, _SCALE_SDS = (0.0015, 0.26), (0.001, 0.115)
_SHARES = (0.17, 1.2)  # of the ring; what is above 1 is the whole of it
_LAST_SHARE = 0.99999  # of the largest spin, as in `fit`
_STEPS = 96  # on half of the curve, over which its length is summed
_CELLS = 64  # of an arc, each with its own density of points


class Arcs(NamedTuple):
    """Arcs with one count of points."""

    exact: Array
    """(N, n) complex points, with no noise."""
    noise: Array
    sigma: Array
    """The noise as the network is told it; 0 if it is to be estimated."""
    scale_sd: Array
    truth: Array
    """(N, 2 or 3): the spin, the inclination, and perhaps q."""

    def inputs(self, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """Those of the network, with noise on the points."""
        points = np.stack([self.exact.real, self.exact.imag], axis=-1).astype(np.float32)
        noise = self.noise.astype(np.float32)[:, None, None]
        points += noise * rng.standard_normal(points.shape, np.float32)
        return points, self.sigma.astype(np.float32), self.scale_sd.astype(np.float32)


@kernel
def _points(metric: Any, holes: Array, qs: Array, places: Array, by_length: Array) -> Array:
    """At places in turns around each curve, which are even in its length or else in its phase."""
    out = np.empty(places.shape, np.complex128)
    phases, lengths = np.linspace(0, math.pi, _STEPS + 1), np.zeros(_STEPS + 1)
    for row in range(len(holes)):
        curve = make_curve(with_q(metric, qs, row), holes[row, 0], holes[row, 1])
        before = point(curve, 0.0, 1.0)
        for k in range(1, _STEPS + 1):
            now = point_at(curve, phases[k])
            step = math.hypot(now[0] - before[0], now[1] - before[1]) if by_length[row] else 1.0
            lengths[k], before = lengths[k - 1] + step, now
        for n in range(places.shape[1]):
            turns = places[row, n] - round(places[row, n])
            length = 2 * abs(turns) * lengths[-1]
            k = min(max(np.searchsorted(lengths, length), 1), _STEPS)
            share = (lengths[k] - length) / (lengths[k] - lengths[k - 1])
            alpha, beta, _, _ = point_at(curve, phases[k] - share * phases[1])
            out[row, n] = complex(alpha, math.copysign(beta, turns))
    return out


def parameter_ranges(spacetime: Spacetime) -> Array:
    """(2 or 3, 2): the ends of the priors of the spin, the inclination, and a family's q."""
    ranges = [(0.0, spacetime.spin_limit), (0.0, math.pi / 2)]
    return np.array(ranges + ([spacetime.q_range] if spacetime.is_family else []))


def _holes(spacetime: Spacetime, count: int, rng: np.random.Generator) -> Array:
    """At most `count` rows of the parameters."""
    low, high = parameter_ranges(spacetime).T
    truth = rng.uniform(low, high, (count, 2 + spacetime.is_family))
    return truth[truth[:, 0] < _LAST_SHARE * spin_limits(spacetime, truth[:, -1])]


def _spread(rows: int, count: int, rng: np.random.Generator) -> Array:
    """Places from 0 to 1: even or at random, with a density that may vary, and may have gaps."""
    jitter = rng.choice([0.0, 1.0, 0.0], (rows, 1)) * rng.uniform(-0.5, 0.5, (rows, count))
    even = (np.arange(count) + 0.5 + jitter) / count
    shares = np.where(rng.random((rows, 1)) < 0.6, rng.random((rows, count)), even)
    cells = (np.arange(_CELLS) + 0.5) / _CELLS
    waves = np.cos(math.pi * np.arange(1, 5)[:, None] * cells)
    strength = rng.choice([0.0, 0.2, 0.5], (rows, 1), p=[0.45, 0.3, 0.25])
    density = np.exp(strength * rng.normal(size=(rows, 4)) @ waves)
    gap = rng.uniform(0, 0.12, (rows, 1)) * (rng.random((rows, 1)) < 0.1)
    density[abs(cells - rng.uniform(0.2, 0.8, (rows, 1))) < gap] = 1e-6
    # The rows' cumulative densities are set end to end, to be inverted in one call.
    density /= density.sum(axis=1, keepdims=True)
    offsets, edges = np.arange(rows)[:, None], np.arange(rows * _CELLS + 1) / _CELLS
    return np.interp(shares + offsets, np.r_[0, density.cumsum()], edges) - offsets


def log_uniform(ends: tuple[float, float], size: Any, rng: np.random.Generator) -> Array:
    return np.exp(rng.uniform(np.log(ends[0]), np.log(ends[1]), size))


def draw_arcs(spacetime: Spacetime, most: int, count: int, rng: np.random.Generator) -> Arcs:
    """Up to `most` arcs of `count` points; holes with no horizon or with a cusp are left out."""
    truth = _holes(spacetime, most, rng)
    rows = len(truth)
    extent = np.minimum(rng.uniform(*_SHARES, (rows, 1)), 1)
    places = rng.random((rows, 1)) + extent * _spread(rows, count, rng)
    by_length = (rng.random(rows) < 0.85) | (extent[:, 0] < 0.5)
    holes = np.column_stack([truth[:, 0], np.sin(truth[:, 1])])
    exact = _points(spacetime.curves, holes, truth[:, 2:].flatten(), places, by_length)
    noise = log_uniform(_NOISES, rows, rng)
    scale_sd = log_uniform(_SCALE_SDS, rows, rng) * (rng.random(rows) < 0.6)
    exact *= rng.normal(1, scale_sd)[:, None]
    arcs = Arcs(exact, noise, noise * (rng.random(rows) < 0.5), scale_sd, truth)
    is_smooth = np.isfinite(exact).all(axis=1)
    return Arcs(*(column[is_smooth] for column in arcs))
